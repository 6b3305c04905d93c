"""Formulas in the pieces that a person would name, such as the two sideband rates of optomechanics.

Numerator and denominator are sorted by their monomials in some chosen parameters, and divided by one coefficient of the
denominator. Each coefficient is then split into partial fractions, in whichever parameter gives the shortest.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence

from sympy import Add, Expr, Mul, Rational, S, Symbol

from thirdquant_sym.algebra.names import Letters
from thirdquant_sym.algebra.scalars import Conjugation, parameters
from thirdquant_sym.algebra.size import size
from thirdquant_sym.exact import matrices
from thirdquant_sym.exact.factored import Writer
from thirdquant_sym.exact.generators import Kind
from thirdquant_sym.exact.real_form import real_form
from thirdquant_sym.exact.ring import Fraction, Poly, Ring, irreducible_factors
from thirdquant_sym.exact.univariate import Univariate

_FEW_TERMS, _MANY_TERMS = 6, 400  # outside these, a fraction is left whole
_SHORT_PIECE = 16  # nodes of a piece that gets no name
_LETTERS = "ABCGKLRUV"


class Pieces:
    """Some formulas, each a sum of fractions, with names for their long pieces.

    Attributes:
        formulas: in terms of the names.
        definitions: what each name stands for.
    """

    def __init__(
        self, formulas: Sequence[Expr], chosen: Collection[Expr], taken: Sequence[Expr], conjugation: Conjugation
    ) -> None:
        self.ring = ring = Ring(*formulas, conjugation=conjugation)
        self.write = Writer(ring, nested=True)
        self.chosen = [k for k, g in enumerate(ring.generators) if g.base.has(*chosen)]
        self._pieces: list[Expr] = []
        split = [self._whole(formula) for formula in formulas]
        self.definitions = _named(self._pieces, Letters(taken))
        names = {piece: name for name, piece in self.definitions.items()}
        stand_ins = {_stand_in(k): names.get(piece, piece) for k, piece in enumerate(self._pieces)}
        self.formulas = [formula.xreplace(stand_ins) for formula in split]

    def _whole(self, formula: Expr) -> Expr:
        return Add(*(self._arranged(self.ring(term)) for term in Add.make_args(formula)))

    def _arranged(self, value: Fraction) -> Expr:
        """One fraction, in pieces if that is shorter."""
        length = matrices.length([value])
        if not _FEW_TERMS < length <= _MANY_TERMS or value != value.conjugate():
            return self._written(value)
        above, below = self._by_monomial(value.numerator), self._by_monomial(value.denominator)
        trials = [(self._divided(above, divisor), self._divided(below, divisor)) for _, divisor in below]
        top, bottom = min(trials, key=lambda trial: self._cost([*trial[0], *trial[1]]))
        if self._cost([*top, *bottom]) >= self._cost([value]):
            return self._written(value)
        return Add(*map(self._marked, top)) / Add(*map(self._marked, bottom))

    def _cost(self, terms: Sequence[Fraction]) -> float:
        """Their length on the page, where a piece is written once. Several short ones read better than a long one."""
        distinct = [x for k, x in enumerate(terms) if x not in terms[:k] and -x not in terms[:k]]
        return sum(size(self._written(x)) ** 1.5 for x in distinct)

    def _by_monomial(self, poly: Poly) -> list[tuple[Poly, Poly]]:
        """Each monomial in the chosen parameters, with its coefficient."""
        groups: dict[tuple[int, ...], dict[tuple[int, ...], int]] = defaultdict(dict)
        for powers, c in poly.terms():
            own = tuple(n if k in self.chosen else 0 for k, n in enumerate(powers))
            groups[own][tuple(n - m for n, m in zip(powers, own, strict=True))] = c
        context = self.ring.context
        return [(context.term(1, own), context.from_dict(rest)) for own, rest in groups.items()]

    def _divided(self, groups: Sequence[tuple[Poly, Poly]], divisor: Poly) -> list[Fraction]:
        fraction = self.ring.fraction
        return [fraction(monomial) * x for monomial, c in groups for x in self._apart(fraction(c, divisor))]

    def _apart(self, value: Fraction) -> list[Fraction]:
        """The shortest partial fractions, over the irreducible factors of the denominator."""
        factors = [f**n for f, n in irreducible_factors(value.denominator) if len(f) > 1]
        if len(factors) < 2:
            return [value]
        usable = (g for g in self.ring.generators if g.kind is Kind.PARAMETER and g.step == 1 and g.base.is_Symbol)
        trials = [list(_partial_fractions(value, factors, Univariate(self.ring, g.base))) for g in usable]
        return min([*trials, [value]], key=self._cost)

    def _written(self, value: Fraction) -> Expr:
        formula = real_form(value, self.write) if value and value == value.conjugate() else self.write(value)
        return Mul(*map(_lorentzian, Mul.make_args(formula)))

    def _marked(self, value: Fraction) -> Expr:
        """A term, with a stand-in for it if it is long. A multiple of an earlier one shares its stand-in."""
        formula = self._written(value)
        if len(value.denominator) == 1 or size(formula) <= _SHORT_PIECE:
            return formula
        number, rest = formula.as_coeff_Mul()
        piece = next((known for known in self._pieces if known.as_coeff_Mul()[1] == rest), abs(number) * rest)
        self._pieces.append(piece)
        return number / piece.as_coeff_Mul()[0] * _stand_in(self._pieces.index(piece))


def _stand_in(k: int) -> Symbol:
    return Symbol(f"<piece {k}>")


def _partial_fractions(value: Fraction, factors: Sequence[Poly], line: Univariate) -> Iterator[Fraction]:
    ring = line.ring
    for factor in (line.monic(f) for f in map(ring.fraction, factors) if line.degree(f) > 0):
        whole = value * factor
        inverse = line.inverse(ring.fraction(whole.denominator), factor)
        if inverse is not None:
            yield (piece := line.divide(ring.fraction(whole.numerator) * inverse, factor)[1] / factor)
            value -= piece
    if value:
        yield value


def _lorentzian(factor: Expr) -> Expr:
    """1/(κ² + 4δ²) as ¼/(κ²/4 + δ²)."""
    base, exponent = factor.as_base_exp()
    if not (base.is_Add and exponent.is_negative and is_sum_of_squares(base)):
        return factor
    largest = max(term.as_coeff_Mul()[0] for term in base.args)
    return Add(*(term / largest for term in base.args)) ** exponent * Rational(largest) ** exponent


def is_sum_of_squares(formula: Expr) -> bool:
    """Whether each term is a positive number times even powers."""
    terms = (term.as_coeff_Mul() for term in Add.make_args(formula))
    return all(c > 0 and all(f is S.One or f.as_base_exp()[1].is_even for f in Mul.make_args(x)) for c, x in terms)


def _named(pieces: Sequence[Expr], own: Letters) -> dict[Symbol, Expr]:
    """A name for each piece, unless there is only one use of one. Two that differ by a sign are A₊ and A₋."""
    pending = list(Counter(pieces)) if len(pieces) > 1 else []
    names: dict[Symbol, Expr] = {}
    for letter in (letter for letter in _LETTERS if own(letter) == letter):
        if not pending:
            break
        piece = pending.pop(0)
        twin = next((other for other in pending if _are_mirrored(piece, other)), None)
        if twin is None:
            names[Symbol(letter)] = piece
            continue
        pending.remove(twin)
        plus, minus = sorted([piece, twin], key=lambda x: sum(n.p < 0 for n in x.as_numer_denom()[1].atoms(Rational)))
        names |= {Symbol(f"{letter}_{{+}}"): plus, Symbol(f"{letter}_{{-}}"): minus}
    return names


def _are_mirrored(first: Expr, second: Expr) -> bool:
    ring = Ring(first, second)
    images = (ring(first.xreplace({p: -p})) for p in parameters(first) if p.is_Symbol and first.is_rational_function(p))
    return any(image in (ring(second), -ring(second)) for image in images)
