"""A `NormalForm` as a document."""

from collections.abc import Iterable, Iterator

from sympy import Expr, ImmutableMatrix, Symbol

from thirdquant_sym.algebra.names import latex_name
from thirdquant_sym.algebra.phase_space import mode_labels
from thirdquant_sym.algebra.symbols import Superoperator, superoperator_latex
from thirdquant_sym.errors import Refusal, TooLarge
from thirdquant_sym.exact import matrices
from thirdquant_sym.gaussian.dynamics.eigenvectors import written
from thirdquant_sym.gaussian.dynamics.particular import rates_of
from thirdquant_sym.results.normal_form import Form, NormalForm, Terms
from thirdquant_sym.results.spectrum_text import rate_name
from thirdquant_sym.typeset import naming
from thirdquant_sym.typeset.document import Block, Equation, Paragraph, Sum
from thirdquant_sym.typeset.render import formula

_LONGEST_OPERATORS = 700  # nodes in all the ζ, past which the matrices alone are printed
_LONGEST_VECTORS = 20_000  # terms


def blocks(normal: NormalForm) -> list[Block]:
    """The general form, and then the eigenvectors and the operators as far as they are short."""
    rates, driven = rates_of(normal.process), bool(normal.process.offset.values())
    defective = any(factor.blocks[0] > 1 for factor in rates.factors)
    try:
        details = list(_details(normal, defective))
    except TooLarge as reason:
        details = [Paragraph(f"They are not written out: {reason}")]
    except Refusal as reason:
        return [Paragraph(str(reason)[0].upper() + str(reason)[1:])]
    total = rf"\sum_{{i}} {rate_name(rates, 'i')} \zeta'_{{i}} \zeta_{{i}}"
    z, d = (_listed(_labelled(normal, x) for x in side) for side in (normal._multiply, normal._differentiate))
    facts = [rf"$\mathbf{{z}} = ({z})$", rf"$\partial = ({d})$", *[r"$\beta m = f$"] * driven]
    facts.append(r"$\beta\Sigma + \Sigma\beta^{T} = 2D$")
    return [
        Paragraph("The Liouvillian has the normal form"),
        Equation(r"\mathcal{L}", r"\sum_{i,j} J_{ij} \zeta'_{i} \zeta_{j}" if defective else total, "normal-form-sum"),
        Paragraph(r"in operators with $[\zeta'_{i}, \zeta_{j}] = \delta_{ij}$:"),
        Equation(r"\zeta", rf"P^{{-1}}(\mathbf{{z}}{' - m' * driven} + \Sigma\,\partial)", "normal-form-zeta"),
        Equation(r"\zeta'", r"P^{T}\partial", "normal-form-zeta-prime"),
        Paragraph(rf"Here {', '.join(facts)}, and $P^{{-1}}\beta P$ is {'$J$' if defective else 'diagonal'}."),
        *details,
    ]


def _details(normal: NormalForm, defective: bool) -> Iterator[Block]:
    form = normal._form
    if matrices.length(x for vector in form.basis for x in (*vector.column, *vector.row)) > _LONGEST_VECTORS:
        raise TooLarge("the eigenvectors are too long to print. Give some parameters values, with --set or subs.")
    if defective:
        yield Equation("J", form.jordan, "normal-form-jordan")
    shown = [offset for _, offset in form.rates.roots]
    if any(factor.degree > 2 for factor in form.rates.factors):
        yield from _by_factor(form)
    else:
        if form.columns == ImmutableMatrix.eye(len(form.basis)):
            yield Paragraph("In this model $P = 1$.")
        else:
            yield naming.printed("P", form.columns, "normal-form-P")
            yield naming.printed("P^{-1}", form.rows, "normal-form-P-inverse")
        if form.is_short and naming.size(*(c for terms in form.lowering for c, _ in terms)) <= _LONGEST_OPERATORS:
            yield Paragraph("Written out,")
            for name, label, side in (r"\zeta", "zeta", form.lowering), (r"\zeta'", "zeta-prime", form.raising):
                for k, terms in enumerate(side, 1):
                    yield Equation(f"{name}_{{{k}}}", _ordered(normal, terms), f"normal-form-{label}-{k}")
    yield from naming.definitions(form.rates, shown, "normal-form")
    if form.is_short:
        if not normal.verify():
            raise AssertionError("the normal form does not give the Liouvillian back")
        how = "" if form.is_rational else ", to 40 digits at generic parameters"
        yield Paragraph(rf"Rewritten by the commutators, the sum gives $\mathcal{{L}}$ back{how}.")


def _by_factor(form: Form) -> Iterator[Block]:
    """The roots of one factor share their vectors, so each is printed once, as a function of the root."""
    rates = form.rates
    for k, vector in enumerate(form.basis):
        step, offsets = sum(vector.factor.blocks), vector.factor.offsets
        if vector.offset != offsets[0]:
            continue
        places = ", ".join(str(k + 1 + n * step) for n in range(len(offsets)))
        root = rates.letter if len(offsets) > 1 else vector.offset
        values = rf", with ${latex_name(root)}$ equal to {_each(offsets)} in turn" if len(offsets) > 1 else ""
        yield Paragraph(f"For $i$ = {places}{values}, column $i$ of $P$ is $v$, and row $i$ of $P^{{-1}}$ is $u/n$:")
        numerators, norm = rates.ring.cleared(vector.row)
        for name, entries in ("v", vector.column), ("u", map(rates.ring.fraction, numerators)):
            column = ImmutableMatrix([written(rates, x, root) for x in entries])
            yield naming.printed(name, column, f"normal-form-{name}-{k + 1}")
        yield naming.printed("n", written(rates, rates.ring.fraction(norm), root), f"normal-form-n-{k + 1}")


def _labelled(normal: NormalForm, operator: Expr) -> Expr:
    """With the subscripts that the modes have in the other equations."""
    space = normal.process.space
    labels = dict(zip(space.modes, mode_labels(space.modes), strict=True)) if space else {}
    names = {
        s: superoperator_latex(s.algebra.names[s.index], labels.get(s.mode, s.mode))
        for s in operator.atoms(Superoperator)
    }
    return operator.xreplace({s: Symbol(name, commutative=False) for s, name in names.items()})


def _ordered(normal: NormalForm, terms: Terms) -> Sum:
    parts = ((c, *x.as_independent(Superoperator, as_Add=False)) for c, x in terms)
    return Sum(tuple((c * scalar, "" if x == 1 else _labelled(normal, x)) for c, scalar, x in parts))


def _listed(items: Iterable[Expr]) -> str:
    spelled = list(map(formula, items))
    return ", ".join(spelled if len(spelled) <= 4 else [spelled[0], r"\dots", spelled[-1]])


def _each(items: Iterable[Expr]) -> str:
    return ", ".join(f"${formula(item)}$" for item in items)
