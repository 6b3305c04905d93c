"""A `NormalForm` as a document."""

from collections.abc import Iterable, Iterator

from sympy import Expr, ImmutableMatrix, Symbol

from thirdquant_sym.algebra.names import latex_name
from thirdquant_sym.algebra.phase_space import mode_labels
from thirdquant_sym.algebra.size import size
from thirdquant_sym.algebra.symbols import Superoperator, superoperator_latex
from thirdquant_sym.errors import Refusal, TooLarge
from thirdquant_sym.exact import matrices
from thirdquant_sym.gaussian.dynamics.eigenvectors import written
from thirdquant_sym.gaussian.dynamics.ladder_operators import LadderOperators, Terms, ladder_operators_of
from thirdquant_sym.gaussian.dynamics.particular import rates_of
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.results.rates_text import definitions, rate_name, shown
from thirdquant_sym.typeset.document import Advice, Block, Equation, Paragraph, Sum
from thirdquant_sym.typeset.render import formula

_LONGEST_OPERATORS = 700  # nodes in all the ζ, past which the matrices alone are printed
_LONGEST_VECTORS = 20_000  # terms


def blocks(process: Process, multiply: tuple[Expr, ...], differentiate: tuple[Expr, ...]) -> list[Block]:
    """The general form, and then the eigenvectors and the operators as far as they are short."""
    try:
        details = list(_details(ladder_operators_of(process, multiply, differentiate)))
    except TooLarge as reason:
        details = [Paragraph("They are too long, and are not written out."), Advice(_sentence(reason))]
    except Refusal as reason:
        return [Paragraph(_sentence(reason))]
    rates = rates_of(process)
    within = rates.letters.within
    if rates.is_defective:
        total, jordan = r"\sum_{i,j} «J»_{ij} «\zeta»'_{i} «\zeta»_{j}", "$«J»$"
    else:
        total, jordan = rf"\sum_{{i}} {rate_name(rates, 'i')} «\zeta»'_{{i}} «\zeta»_{{i}}", "diagonal"
    z, d = (_listed(_labelled(process, x) for x in side) for side in (multiply, differentiate))
    facts, centred = [rf"$\mathbf{{z}} = ({z})$", rf"$\partial = ({d})$"], r"\mathbf{z}"
    if process.offset.values():
        facts.append(r"$«\beta» «m» = «f»$")
        centred += " - «m»"
    facts.append(r"$«\beta»«\Sigma» + «\Sigma»«\beta»^{T} = 2«D»$")
    return [
        Paragraph("The Liouvillian has the normal form"),
        Equation(r"\mathcal{L}", within(total), "normal-form-sum"),
        Paragraph(within(r"in operators with $[«\zeta»'_{i}, «\zeta»_{j}] = \delta_{ij}$:")),
        Equation(within(r"«\zeta»"), within(rf"«P»^{{-1}}({centred} + «\Sigma»\,\partial)"), "normal-form-zeta"),
        Equation(within(r"«\zeta»'"), within(r"«P»^{T}\partial"), "normal-form-zeta-prime"),
        Paragraph(within(rf"Here {', '.join(facts)}, and $«P»^{{-1}}«\beta» «P»$ is {jordan}.")),
        *details,
    ]


def _sentence(reason: Refusal) -> str:
    text = str(reason)
    return text[0].upper() + text[1:]


def _details(form: LadderOperators) -> Iterator[Block]:
    rates = form.rates
    if matrices.length(x for vector in form.basis for x in (*vector.column, *vector.row)) > _LONGEST_VECTORS:
        raise TooLarge("the eigenvectors are too long to print. Give some parameters values, with --set or subs.")
    if rates.is_defective:
        yield Equation(rates.letters("J"), form.jordan, "normal-form-jordan")
    if any(factor.degree > 2 for factor in rates.factors):
        yield from _by_factor(form)
    else:
        yield from _written_out(form)
    yield from definitions(rates, [offset for _, offset in rates.roots], "normal-form")
    if form.is_short:
        if not form.verify():
            raise AssertionError("the normal form does not give the Liouvillian back")
        how = "" if form.is_rational else ", to 40 digits at generic parameters"
        yield Paragraph(rf"Rewritten by the commutators, the sum gives $\mathcal{{L}}$ back{how}.")


def _written_out(form: LadderOperators) -> Iterator[Block]:
    """P and its inverse, and the operators themselves if they are short."""
    vectors, zeta = form.rates.letters("P"), form.rates.letters(r"\zeta")
    if form.columns == ImmutableMatrix.eye(len(form.basis)):
        yield Paragraph(f"In this model ${vectors} = 1$.")
    else:
        yield from shown(vectors, form.columns, "normal-form-P")
        yield from shown(f"{vectors}^{{-1}}", form.rows, "normal-form-P-inverse")
    if form.is_short and size(*(c for terms in form.lowering for c, _ in terms)) <= _LONGEST_OPERATORS:
        yield Paragraph("Written out,")
        for name, label, side in (zeta, "zeta", form.lowering), (f"{zeta}'", "zeta-prime", form.raising):
            for k, terms in enumerate(side, 1):
                yield Equation(f"{name}_{{{k}}}", _ordered(form.process, terms), f"normal-form-{label}-{k}")


def _by_factor(form: LadderOperators) -> Iterator[Block]:
    """The roots of one factor share their vectors, so each is printed once, as a function of the root."""
    rates = form.rates
    for k, vector in enumerate(form.basis):
        step, offsets = sum(vector.factor.blocks), vector.factor.offsets
        if vector.offset != offsets[0]:
            continue
        places = ", ".join(str(k + 1 + n * step) for n in range(len(offsets)))
        root = rates.letter if len(offsets) > 1 else vector.offset
        values = rf", with ${latex_name(root)}$ equal to {_each(offsets)} in turn" if len(offsets) > 1 else ""
        roles = rates.letters.within("column $i$ of $«P»$ is $«v»$, and row $i$ of $«P»^{-1}$ is $«u»/«n»$")
        yield Paragraph(f"For $i$ = {places}{values}, {roles}:")
        numerators, norm = rates.ring.cleared(vector.row)
        for name, entries in ("v", vector.column), ("u", map(rates.ring.fraction, numerators)):
            column = ImmutableMatrix([written(rates, x, root) for x in entries])
            yield from shown(rates.letters(name), column, f"normal-form-{name}-{k + 1}")
        yield from shown(rates.letters("n"), written(rates, rates.ring.fraction(norm), root), f"normal-form-n-{k + 1}")


def _labelled(process: Process, operator: Expr) -> Expr:
    """With the subscripts that the modes have in the other equations."""
    space = process.space
    labels = dict(zip(space.modes, mode_labels(space.modes), strict=True)) if space else {}
    names = {
        s: superoperator_latex(s.algebra.names[s.index], labels.get(s.mode, s.mode))
        for s in operator.atoms(Superoperator)
    }
    return operator.xreplace({s: Symbol(name, commutative=False) for s, name in names.items()})


def _ordered(process: Process, terms: Terms) -> Sum:
    parts = ((c, *x.as_independent(Superoperator, as_Add=False)) for c, x in terms)
    return Sum(tuple((c * scalar, "" if x == 1 else _labelled(process, x)) for c, scalar, x in parts))


def _listed(items: Iterable[Expr]) -> str:
    spelled = list(map(formula, items))
    return ", ".join(spelled if len(spelled) <= 4 else [spelled[0], r"\dots", spelled[-1]])


def _each(items: Iterable[Expr]) -> str:
    return ", ".join(f"${formula(item)}$" for item in items)
