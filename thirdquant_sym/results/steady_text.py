"""A steady state in words and equations."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from sympy import Add, Determinant, Expr, Float, ImmutableMatrix, Rational, S, Symbol

from thirdquant_sym.algebra.names import Letters, latex_name, symbol_name
from thirdquant_sym.algebra.size import longer_than
from thirdquant_sym.exact.inequalities import relations
from thirdquant_sym.exact.signs import FALSE, Condition
from thirdquant_sym.exact.tidy import tidied
from thirdquant_sym.gaussian.dynamics.drive import time_in
from thirdquant_sym.gaussian.normal import normalisation
from thirdquant_sym.gaussian.steady.density import Density
from thirdquant_sym.gaussian.steady.moments import ExactMoments
from thirdquant_sym.gaussian.steady.quantities import entropy_of, symplectic_eigenvalues
from thirdquant_sym.limits import MAX_PRINTED_NODES
from thirdquant_sym.preparation.requests import parts_of
from thirdquant_sym.typeset.document import Advice, Block, Equation, Heading, Paragraph, Sum
from thirdquant_sym.typeset.prose import listed
from thirdquant_sym.typeset.render import formula, inline
from thirdquant_sym.typeset.snippets import left_out
from thirdquant_sym.wording.steady import without_density

if TYPE_CHECKING:
    from thirdquant_sym.gaussian.steady.numerical_moments import NumericalMoments

Moments: TypeAlias = "ExactMoments | NumericalMoments"

QUANTITIES = {
    "purity": ("The purity", "is", r"\operatorname{Tr}\rho^{2}"),
    "entropy": ("The von Neumann entropy", "is", "«S»"),
    "wehrl-entropy": ("The Wehrl entropy", "is", r"S_{\mathrm{Wehrl}}"),
    "entropy-production": (
        "The rate at which Wehrl entropy is produced",
        "is, with all the baths of a mode taken as one,",
        r"«\Pi»",
    ),
    "log-negativity": ("The logarithmic negativity", "is", r"E_{\mathcal{N}}"),
}
"""For each quantity, the subject and the verb that introduce it, and its symbol."""

_MOST_TERMS = 8000  # in a covariance that is printed
_MOST_ENTRIES = 250  # of a covariance, that are listed
_MOST_VARIABLES = 30  # of a numerical covariance that is printed whole
_MOST_DENOMINATOR = 10**12  # of an exact number that is printed as a fraction
_REMARK_TERMS = 60  # in the conditions of a remark
_SHORT_NODES = 150  # of a formula that is worth writing out where a definition would do
_ENTROPY_NODES = 30  # past which an entropy is printed through its symplectic eigenvalues
_MOST_LOST_DIGITS = 2  # of the six that are printed, in the exponent of a numerical density


class State(Protocol):
    """What is printed of a `SteadyState`."""

    @property
    def _moments(self) -> Moments: ...

    @property
    def parameters(self) -> tuple[Expr, ...]: ...

    @property
    def mean(self) -> ImmutableMatrix: ...

    @property
    def covariance(self) -> ImmutableMatrix: ...

    def quantity(self, name: str, *, between: Any = None) -> Expr: ...


def together(states: Mapping[str, State]) -> list[Block]:
    """One state in several representations, each under its heading. What is long or shared is said once."""
    first = next(iter(states.values()))
    return [
        block
        for title, state in states.items()
        for block in [Heading(title, 2), *SteadyText(state).blocks(None if state is first else first)]
    ]


class SteadyText:
    """The document of one steady state."""

    def __init__(self, state: State) -> None:
        self.state, self.moments, self.process = state, state._moments, state._moments.process
        self.exact = self.moments if isinstance(self.moments, ExactMoments) else None
        self.space, self.size, self.real = self.process.space, self.process.drift.rows, self.moments.real
        self.function = self.space.function if self.space else "p"
        self.label = f"steady-{self.space.name}-" if self.space else "steady-"
        self.own = Letters([*state.parameters, *self.process.variables, *(self.space.modes if self.space else ())])
        self.sigma = self.own(r"\Sigma")
        self.is_rounded = False

    def blocks(self, earlier: State | None = None) -> list[Block]:
        """Everything but the stability. What an earlier representation has said at length is not repeated."""
        blocks = (earlier and self._in_terms_of(earlier)) or [*self._mean(), *self._covariance()]
        blocks += self._density()
        if earlier is None:
            blocks += self._where_a_state()
        if self.is_rounded:
            blocks += [Paragraph("The decimals are rounded."), Advice("JSON and Python hold the exact moments.")]
        return blocks

    def quantity(self, name: str, between: str | None = None) -> list[Block]:
        """One of `QUANTITIES`."""
        (subject, verb, symbol), value = QUANTITIES[name], self.state.quantity(name, between=between)
        if between and self.space:
            modes = self.space.modes
            first, second = (", ".join(f"${latex_name(modes[k])}$" for k in part) for part in parts_of(between, modes))
            subject += f" of {first} against {second}"
        if self.moments.point and (longer_than(MAX_PRINTED_NODES, value) or value.has(Determinant)):
            return left_out(subject)
        definitions: list[Block] = []
        if name == "entropy" and self.exact and self.exact.point and longer_than(_ENTROPY_NODES, value):
            value, definitions = self._entropy_by_normal_modes(self.exact)
        equation = Equation(self.own.within(symbol), self._rounded(value), f"steady-{name}")
        return [Paragraph(f"{subject} {verb}"), equation, *definitions]

    def _entropy_by_normal_modes(self, moments: ExactMoments) -> tuple[Expr, list[Block]]:
        """The entropy in symbols for the symplectic eigenvalues, and the definitions of those."""
        counts, letter = Counter(symplectic_eigenvalues(moments)), self.own(r"\nu")
        names = [letter] if len(counts) == 1 else [f"{letter}_{{{k + 1}}}" for k in range(len(counts))]
        values = {Symbol(symbol_name(name)): value for name, value in zip(names, counts, strict=True)}
        entropy = Add(*(counts[value] * entropy_of(nu + S.Half, nu - S.Half) for nu, value in values.items()))
        words = "with the symplectic eigenvalue" + ("s" if len(values) > 1 else "")
        return entropy, [Paragraph(words), *(Equation(nu, value) for nu, value in values.items())]

    @property
    def _listed_variables(self) -> str:
        names, half = list(map(latex_name, self.process.variables)), self.size // 2
        if self.size > 8:
            names = [names[0], r"\ldots", names[half - 1], names[half], r"\ldots", names[-1]]
        return f"$({', '.join(names)})$"

    def _mean(self) -> list[Block]:
        if not any(self.state.mean):
            return [Paragraph(f"In the variables {self._listed_variables} the mean vanishes.")]
        is_periodic = time_in(self.state.mean) is not None
        mean = self._rounded(self.state.mean if is_periodic else self.moments.mean(nested=True))
        if longer_than(MAX_PRINTED_NODES, *mean):
            return left_out(f"The mean of {self._listed_variables}")
        rows = [k for k in range(self.size if self.real else self.size // 2) if mean[k]]
        verb = "follows the drive, and at the time $t$ is" if is_periodic else "is"
        blocks: list[Block] = [Paragraph(f"In the variables {self._listed_variables} the mean {verb}")]
        for k in rows:
            average = rf"\langle {latex_name(self.process.variables[k])}\rangle"
            blocks.append(Equation(average, tidied(mean[k]), f"{self.label}mean-{k + 1}"))
        return blocks if all(mean) else [*blocks, Paragraph("The other means vanish.")]

    def _covariance(self) -> list[Block]:
        if self.exact and self.exact.point and self.exact.terms > _MOST_TERMS:
            return left_out(f"The covariance ${self.sigma}$, with {self.exact.terms:,} terms,")
        if not isinstance(self.moments, ExactMoments) and self.size > _MOST_VARIABLES:
            return self._variances(self.moments.variances())
        matrix = self._rounded(self.moments.covariance(nested=True) if self.moments.point else self.state.covariance)
        if self.size > 6 or (self.size > 2 and longer_than(10 * self.size**2, *matrix)):
            return self._by_entries(matrix)
        return [
            Paragraph("The covariance is"),
            Equation(self.sigma, matrix.applyfunc(tidied), self.label + "covariance"),
        ]

    def _rounded(self, value: Any) -> Any:
        """Decimals in place of exact numbers that run to many digits."""
        if not self.exact or self.exact.point or not _has_many_digits(value):
            return value
        self.is_rounded = True
        return value.evalf()

    def _by_entries(self, matrix: ImmutableMatrix) -> list[Block]:
        """The entries that symmetry and conjugation do not give."""
        half = self.size // 2
        if self.real:
            places = sorted((j, k) for j, k in matrix.todok() if j <= k)
        else:
            places = sorted((j, k) for j, k in matrix.todok() if j < half and j <= k % half)
        if not places:
            return [Paragraph("The covariance is"), Equation(self.sigma, S.Zero, self.label + "covariance")]
        if len({matrix[at] for at in places}) > _MOST_ENTRIES:
            return self._variances(matrix)
        symmetries = "symmetry" if self.real else "symmetry and conjugation"
        closing = Paragraph(f"The other entries follow by {symmetries}, or vanish.")
        return [Paragraph("The covariance is"), *self._entries(matrix, places), closing]

    def _variances(self, matrix: ImmutableMatrix) -> list[Block]:
        half = self.size // 2
        places = [(j, j) for j in range(self.size)] if self.real else [(j, j + half) for j in range(half)]
        return [
            Paragraph("The covariance holds the variances"),
            *self._entries(matrix, places),
            Paragraph("Its other entries are too many to print."),
            Advice("JSON and Python hold the whole matrix."),
        ]

    def _entries(self, matrix: ImmutableMatrix, places: Sequence[tuple[int, int]]) -> list[Block]:
        """An equation for each place, with each value written once."""
        places_of: dict[Expr, list[tuple[int, int]]] = {}
        for at in places:
            places_of.setdefault(matrix[at], []).append(at)
        blocks: list[Block] = []
        for value, ((j, k), *others) in places_of.items():
            blocks.append(Equation(self._entry(j, k), tidied(value), f"{self.label}covariance-{j + 1}-{k + 1}"))
            blocks += [Equation(self._entry(*at), self._entry(j, k)) for at in others]
        return blocks

    def _entry(self, j: int, k: int) -> str:
        separator = "," if self.size > 9 else ""
        return f"{self.sigma}_{{{j + 1}{separator}{k + 1}}}"

    def _in_terms_of(self, earlier: State) -> list[Block] | None:
        """Σ as a multiple of the earlier one plus a constant, unless it is short enough to write out."""
        mine, other = self.space, earlier._moments.process.space
        is_short = self.size <= 2 or (self.exact and self.size <= 6 and self.exact.terms <= 30)
        if is_short or mine is None or other is None or mine.real != other.real or mine.axes != other.axes:
            return None
        ratio, step, letter = (
            S.One if mine.axes else mine.scale / other.scale,
            mine.vacuum - other.vacuum,
            self.own("X"),
        )
        if mine.axes:
            shift, meaning = 2 * step, "is the covariance of the vacuum's Wigner function"
        elif mine.real:
            shift, meaning = mine.scale**2 * step / 2, "is the unit matrix"
        else:
            shift, meaning = mine.scale**2 * step, "exchanges each variable with its conjugate"
        terms = ((ratio**2, f"{self.sigma}_{{{other.function}}}"), (shift, letter))
        mean = "as" if ratio == 1 or not any(earlier.mean) else f"{inline(ratio)} times that"
        return [
            Paragraph(f"The mean is {mean} for ${other.function}$, and the covariance is"),
            Equation(self.sigma, Sum(terms if shift else terms[:1]), self.label + "covariance"),
            *([Paragraph(f"where the matrix ${letter}$ {meaning}.")] if shift else []),
        ]

    @property
    def _stationary(self) -> str:
        """Q_ss, or W_{s,ss}."""
        letter, _, index = self.function.partition("_")
        return rf"{letter}_{{{index.strip('{}') + ',' if index else ''}\mathrm{{ss}}}}"

    def _density(self) -> list[Block]:
        if reason := self.moments.no_density:
            return [Paragraph(without_density(reason))]
        return (self._explicit() or self._through_covariance()) + self._where_a_density()

    def _explicit(self) -> list[Block]:
        """The density written out, if that is short."""
        if self.size > 8 or (self.exact and self.exact.terms > 100):
            return []
        variables, words = self.process.variables, "The distribution is"
        if any(self.state.mean):
            first, others = latex_name(variables[0]), " and so on" if self.size > 2 or self.real else ""
            words = rf"With $\delta {first} = {first} - \langle {first}\rangle${others}, the distribution is"
            names = [rf"\delta {latex_name(z)}" for z in variables]
            if not self.real:
                names[self.size // 2 :] = [name + "^*" for name in names[: self.size // 2]]
            variables = tuple(map(Symbol, names))
        density = self._centred(variables)
        if density is None or longer_than(_SHORT_NODES, density) or _has_many_digits(density):
            return []
        return [Paragraph(words), Equation(self._stationary, tidied(density), self.label + "density")]

    def _centred(self, variables: tuple[Symbol, ...]) -> Expr | None:
        """The density of the deviations from the mean, unless it needs names or more digits than are printed."""
        moments, origin = self.moments, ImmutableMatrix.zeros(self.size, 1)
        if not isinstance(moments, ExactMoments):
            return moments.density(variables, origin) if moments.lost_digits <= _MOST_LOST_DIGITS else None
        process = replace(self.process, variables=variables)
        density = Density(process, origin, self.state.covariance, moments.point, moments.positive)
        return None if density.parts.meanings or density.formula.has(Float) else density.formula

    def _through_covariance(self) -> list[Block]:
        top, bottom = (formula(part) for part in normalisation(self.process).as_numer_denom())
        bottom = "" if bottom == "1" else bottom
        sign = "-" if self.size // 2 % 2 and not self.real else ""
        height = rf"\frac{{{top}}}{{{bottom}\sqrt{{{sign}\det«\Sigma»}}}}"
        exponential = r"\exp\left(-\frac{1}{2}«v»^{T}«\Sigma»^{-1}«v»\right)"
        meaning = " less their means" if any(self.state.mean) else ""
        return [
            Paragraph(self.own.within(f"With $«v»$ the column of the variables{meaning}, the distribution is")),
            Equation(self._stationary, self.own.within(height + exponential), self.label + "density"),
        ]

    def _where_a_density(self) -> list[Block]:
        if not self.exact or (conditions := self.exact.definite_where) == []:
            return []
        opening = f"${self.function}$ is a probability density only where"
        if self.exact.symbolic_ordering:
            ending = "the variance that it gives to every quadrature is positive, as for $W$ and $Q$."
            return [Paragraph(f"{opening} {ending}")]
        return self._remark(f"{opening} no quadrature is squeezed", ", that is where", conditions, "classical")

    def _where_a_state(self) -> list[Block]:
        """The exact condition, or the sufficient one that no rate is negative if that is shorter."""
        if not self.exact:
            return []
        exactly, rates = self.exact.state_where()
        if exactly == []:
            return []
        if _terms(rates) < min(_terms(exactly), _REMARK_TERMS) and self.exact.may_be_completely_positive:
            law = "the equation is completely positive" if self.space else "the diffusion is positive"
            return self._remark(f"This is a state if it attracts and {law}", ", that is for", rates, "state")
        law = "obeys the uncertainty relation" if self.space else "is positive"
        return self._remark(f"This is a state only where its covariance {law}", ", that is for", exactly, "state")

    def _remark(self, sentence: str, link: str, conditions: list[Condition] | None, label: str) -> list[Block]:
        """A sentence with its conditions: in the line, on display, or left out, by their length."""
        if conditions is None or _terms(conditions) > _REMARK_TERMS or not self.exact:
            return [Paragraph(sentence + ".")]
        found = relations(conditions, self.exact.writer(nested=True))
        if not any(longer_than(12, relation) for relation in found):
            return [Paragraph(f"{sentence}{link} {listed(list(map(inline, found)))}.")]
        displays = [Equation(relation, label=f"{self.label}{label}-{k}") for k, relation in enumerate(found, 1)]
        return [Paragraph(sentence + link), *displays]


def _terms(conditions: list[Condition] | None) -> float:
    """The length of some conditions, which is infinite if they are unknown or false."""
    if conditions is None or conditions == [FALSE]:
        return math.inf
    return sum(condition.terms for condition in conditions)


def _has_many_digits(value: Any) -> bool:
    return any(n.q > _MOST_DENOMINATOR for n in value.atoms(Rational))
