"""Sums over sites as a person writes them. What stands under each Σ is set by the ordinary printers."""

from collections.abc import Callable, Sequence

from sympy import Expr, I, Mul, S

from thirdquant_sym.algebra.liouvillian import adjoint_word, sides
from thirdquant_sym.algebra.scalars import expansion
from thirdquant_sym.algebra.weyl import Algebra, Polynomial
from thirdquant_sym.model.lindblad_form import Jump
from thirdquant_sym.model.summed_model import SummedModel
from thirdquant_sym.sums.groups import groups
from thirdquant_sym.sums.labels import Labels
from thirdquant_sym.sums.lattice import Piece, renamed
from thirdquant_sym.sums.places import Position, Site, filled, site_of, without_domain
from thirdquant_sym.typeset.document import Block, Equation, Formula, Sum
from thirdquant_sym.typeset.layout import side_by_side
from thirdquant_sym.typeset.operators import Summand, liouvillian_sum, operator_sum, operator_word
from thirdquant_sym.typeset.render import formula

Inside = Callable[[Polynomial, dict[str, str]], Sum]
"""Sets an ordinary polynomial. It is also given each of its modes, in order, with the formal mode that it shows."""


def summed(polynomial: Polynomial, labels: Labels, inside: Inside, tight: bool = False) -> Sum:
    """Each group of terms behind its Σ. `tight` is that of `groups`. Beside a free index, the sums come last."""
    found = groups(polynomial, labels.lattice, tight)
    terms: list[Summand] = []
    for group in sorted(found, key=lambda group: bool(group.bounds)) if labels.free else found:
        inner = inside(*shown(polynomial.algebra, group.terms, labels))
        if group.bounds:
            terms.append(behind(labels.sigma(group.bounds, group.relations), inner))
        else:
            terms += [(S.One, inner)] if inner.tail else inner.terms
    return Sum(tuple(terms))


def behind(sigma: str, inner: Sum) -> Summand:
    """Σ and its summand, as one term. The sign of a lone summand goes in front."""
    if len(inner.terms) == 1 and not inner.tail and inner.terms[0][0].could_extract_minus_sign():
        return S.NegativeOne, (sigma, Sum(((-inner.terms[0][0], inner.terms[0][1]),)))
    return S.One, (sigma, inner)


def shown(algebra: Algebra, terms: Sequence[Piece], labels: Labels) -> tuple[Polynomial, dict[str, str]]:
    """Some terms in ordinary modes and symbols, which print as the formal ones; and the formal name of each mode."""

    def order(mode: str) -> tuple[object, ...]:
        site = site_of(mode)
        return (1, site.species, labels.order(site.position)) if site else (0, mode)

    formal = sorted({mode for term in terms for mode, _ in term.word}, key=order)
    modes = {labels.site(site) if (site := site_of(mode)) else mode: mode for mode in formal}
    found = []
    for term in terms:
        scalar = Mul(labels.scalar(term.unit), *map(labels.delta, term.relations))
        found += [(renamed(term.word, labels.site), unit, term.number * q) for unit, q in expansion(scalar)]
    return Polynomial(algebra, found), modes


def operator(polynomial: Polynomial, labels: Labels) -> Sum:
    """A polynomial in the modes."""
    return summed(polynomial, labels, lambda p, modes: operator_sum(p, list(modes)), tight=True)


def master_equation(model: SummedModel, name: str) -> list[Block]:
    """The master equation, its Hamiltonian under the given name, and what closes a ring."""
    form, labels = model.form, Labels(model.lattice)
    terms: list[Summand] = [(-I, rf"[{name}, \rho]")] if form.hamiltonian else []
    under: dict[str, list[Summand]] = {}
    for jump in form.jumps:
        sigma, term = _dissipator(jump, model)
        under.setdefault(sigma, []).append(term)
    terms += [t for sigma, own in under.items() for t in ([behind(sigma, Sum(tuple(own)))] if sigma else own)]
    terms += summed(form.cross, labels, _cross_terms, tight=True).terms
    terms += summed(form.rest, labels, lambda p, modes: liouvillian_sum(p, list(modes)), tight=True).terms
    blocks: list[Block] = [Equation(r"\partial_{t}\rho", Sum(tuple(terms)), "master-equation")]
    if form.hamiltonian:
        blocks.append(Equation(name, operator(form.hamiltonian, labels), "hamiltonian"))
    for species, limit in model.lattice.species:
        own = model.lattice.ranges[limit]
        if own.ring and own.stated:
            beyond = formula(own.size) + (f"{own.last + 1:+d}" if own.last + 1 else "")
            blocks.append(Equation(filled(species, [beyond]), labels.site(Site(species, Position("", own.first)))))
    return blocks


def _dissipator(jump: Jump, model: SummedModel) -> tuple[str, Summand]:
    """The Σ in front of a typed jump, and its term."""
    domain, rate = without_domain(jump[0])
    free: dict[str, str] = {}
    for bound in domain.bounds:
        free[bound.name] = Labels(model.lattice, free).letter(f"{Position(bound.name).limit}#0")
    labels = Labels(model.lattice, free)
    word = rf"\mathcal{{D}}[{formula(operator(jump[1], labels))}]\rho"
    return labels.sigma(domain.bounds, domain.relations), (labels.scalar(rate), word)


def _cross_terms(polynomial: Polynomial, modes: dict[str, str]) -> Sum:
    """c (AρB − ½{BA, ρ}) for each c AρB, with BA as it stands."""
    terms: list[tuple[Expr, Formula]] = []
    for word, coefficient in polynomial.coefficients.items():
        a, b = sides(word)
        before, after = operator_word(a, list(modes)), operator_word(b, list(modes))
        no_jump = rf"\{{{side_by_side([after, before])}, \rho\}}"
        both = Sum(((S.One, side_by_side([before, r"\rho", after])), (-S.Half, no_jump)))
        terms.append((coefficient, rf"\mathcal{{D}}[{before}]\rho" if a == adjoint_word(b) else both))
    return Sum(tuple(terms))
