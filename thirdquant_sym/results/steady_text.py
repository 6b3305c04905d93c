"""A steady state in words and equations."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from sympy import Add, Determinant, Expr, Float, ImmutableMatrix, Mul, Rational, S, Symbol

from thirdquant_sym.algebra.names import latex_name, unused_symbol
from thirdquant_sym.exact.inequalities import relations
from thirdquant_sym.exact.signs import FALSE, Condition
from thirdquant_sym.gaussian.normal import normalisation
from thirdquant_sym.gaussian.steady.density import Density
from thirdquant_sym.gaussian.steady.moments import ExactMoments, FloatingMoments
from thirdquant_sym.typeset import prose
from thirdquant_sym.typeset.document import Block, Equation, Heading, Paragraph, Sum
from thirdquant_sym.typeset.prose import listed
from thirdquant_sym.typeset.render import formula, inline
from thirdquant_sym.typeset.snippets import ELSEWHERE, MOST_PRINTED, longer_than, too_long

if TYPE_CHECKING:
    from thirdquant_sym.results.steady_state import SteadyState

QUANTITIES = {
    "purity": ("The purity is", r"\operatorname{Tr}\rho^{2}"),
    "entropy": ("The von Neumann entropy is", "S"),
    "wehrl-entropy": ("The Wehrl entropy is", r"S_{\mathrm{Wehrl}}"),
    "entropy-production": ("With all the baths of a mode taken as one, Wehrl entropy is produced at the rate", r"\Pi"),
    "log-negativity": ("The logarithmic negativity is", r"E_{\mathcal{N}}"),
}
"""For each quantity, the words and the symbol that introduce it."""

_MOST_TERMS = 8000  # in a covariance that is printed
_MOST_ENTRIES = 250
_MOST_VARIABLES = 30  # of a numerical covariance that is printed whole
_MOST_DENOMINATOR = 10**12
_FEW_TERMS = 60  # in the conditions of a remark
_SHORT = 150  # nodes of a formula that is worth writing out where a definition would do


def together(states: Mapping[str, SteadyState]) -> list[Block]:
    """One state in several representations, each under its heading. What is long or shared is said once."""
    first = next(iter(states.values()))
    return [
        block
        for title, state in states.items()
        for block in [Heading(title, 2), *SteadyText(state).blocks(None if state is first else first)]
    ]


class SteadyText:
    """The document of one `SteadyState`."""

    def __init__(self, state: SteadyState) -> None:
        self.state, self.moments, self.space = state, state._moments, state.process.space
        self.size, self.function = len(state.variables), self.space.function if self.space else "p"
        self.is_rounded = False
        self.label = f"steady-{self.space.name}-" if self.space else "steady-"

    def blocks(self, earlier: SteadyState | None = None) -> list[Block]:
        """Everything but the stability. What an earlier representation has said at length is not repeated."""
        blocks = (earlier and self._in_terms_of(earlier)) or [*self._mean(), *self._covariance()]
        blocks += [*self._density(), *([] if earlier else self._state())]
        return (
            blocks + [Paragraph("The decimals are rounded. JSON and Python hold the exact moments.")] * self.is_rounded
        )

    def quantity(self, name: str) -> list[Block]:
        """One of `QUANTITIES`."""
        (words, symbol), value = QUANTITIES[name], self.state.quantity(name)
        if self.moments.point and (longer_than(MOST_PRINTED, value) or value.has(Determinant)):
            return [Paragraph(f"{words} ${symbol}$, which is too long to print. {ELSEWHERE}")]
        return [Paragraph(words), Equation(symbol, self._rounded(value), f"steady-{name}")]

    def _mean(self) -> list[Block]:
        names = [latex_name(z) for z in self.state.variables]
        shown = (
            names
            if self.size <= 8
            else [names[0], r"\ldots", *names[self.size // 2 - 1 : self.size // 2 + 1], r"\ldots", names[-1]]
        )
        variables = f"$({', '.join(shown)})$"
        if not any(self.state.mean):
            return [Paragraph(f"In the variables {variables} the mean vanishes, and the covariance is")]
        mean = self._rounded(self.moments.mean(nested=True))
        rows = [k for k in range(self.size if self.moments.real else self.size // 2) if mean[k]]
        if sentence := too_long("The mean", mean):
            return [sentence, Paragraph(f"The covariance of {variables} is")]
        values, definitions = self._with_denominators_named([mean[k] for k in rows], "m")
        blocks: list[Block] = [Paragraph("The mean is")]
        blocks += [
            Equation(rf"\langle {names[k]}\rangle", x, f"{self.label}mean-{k + 1}")
            for k, x in zip(rows, values, strict=True)
        ]
        rest = "The other means vanish. " if not all(mean) else ""
        return [*blocks, *definitions, Paragraph(f"{rest}The covariance of {variables} is")]

    def _covariance(self) -> list[Block]:
        if (
            isinstance(self.moments, ExactMoments)
            and (terms := self.moments.terms) > _MOST_TERMS
            and self.moments.point
        ):
            return [Paragraph(f"too long to print, with {terms:,} terms. {ELSEWHERE}")]
        if isinstance(self.moments, FloatingMoments) and self.size > _MOST_VARIABLES:
            return self._entries(self.moments.variances(), only_variances=True)
        matrix = self.moments.covariance(nested=True) if self.moments.point else self.state.covariance
        matrix = self._rounded(matrix)
        if self.size <= 2 or (self.size <= 6 and not longer_than(10 * self.size**2, *matrix)):
            values, definitions = self._with_denominators_named(list(matrix), "d")
            return [
                Equation(r"\Sigma", ImmutableMatrix(self.size, self.size, values), self.label + "covariance"),
                *definitions,
            ]
        return self._entries(matrix)

    def _rounded(self, value: Any) -> Any:
        """Decimals in place of exact numbers that run to many digits."""
        if self.state.numeric or self.moments.point or not _has_many_digits(value):
            return value
        self.is_rounded = True
        return value.evalf()

    def _entries(self, matrix: ImmutableMatrix, only_variances: bool = False) -> list[Block]:
        """The entries that symmetry and conjugation do not give, each value once."""
        half, real = self.size // 2, self.moments.real
        places: dict[Expr, list[tuple[int, int]]] = {}
        for (j, k), x in sorted(matrix.todok().items(), key=lambda item: item[0]):
            if j <= k if real else j < half and j <= k % half:
                places.setdefault(x, []).append((j, k))
        closing = "The other entries follow by symmetry" + ("" if real else " and conjugation") + ", or vanish."
        if only_variances or len(places) > _MOST_ENTRIES:
            variances = [(j, j if real else j + half) for j in range(self.size if real else half)]
            places = {}
            for at in variances:
                places.setdefault(matrix[at], []).append(at)
            closing = "These are the variances. The JSON and the Python result hold the whole matrix."
        if not places:
            return [Equation(r"\Sigma", S.Zero, self.label + "covariance")]
        values, definitions = self._with_denominators_named(list(places), "d")
        blocks: list[Block] = []
        for value, (first, *others) in zip(values, places.values(), strict=True):
            blocks.append(Equation(self._entry(*first), value, f"{self.label}covariance-{first[0] + 1}-{first[1] + 1}"))
            blocks += [Equation(self._entry(*at), self._entry(*first)) for at in others]
        return [*blocks, *definitions, Paragraph(closing)]

    def _entry(self, j: int, k: int) -> str:
        return rf"\Sigma_{{{j + 1}{',' * (self.size > 9)}{k + 1}}}"

    def _with_denominators_named(self, values: Sequence[Expr], letter: str) -> tuple[list[Expr], list[Block]]:
        """The values with a name for each long sum by which several are divided, and the definitions of the names."""
        counts = Counter(base for value in dict.fromkeys(values) for base in _long_denominators(value))
        shared = [base for base, count in counts.items() if count > 1 or longer_than(_SHORT, base)]
        taken = [*self.state.parameters, *self.state.variables]
        subscripts = [f"_{k + 1}" for k in range(len(shared))] if len(shared) > 1 else [""] * len(shared)
        spellings = [letter, "q", "h"] if letter == "d" else ["u", "v", "w"]
        names = {
            base: unused_symbol([s + sub for s in spellings], taken)
            for base, sub in zip(shared, subscripts, strict=True)
        }
        definitions: list[Block] = [Equation(name, base) for base, name in names.items()]
        return [value.xreplace(names) for value in values], [Paragraph("with"), *definitions] if names else []

    def _in_terms_of(self, earlier: SteadyState) -> list[Block] | None:
        """Σ as a multiple of the earlier one plus a constant, unless it is short enough to write out."""
        mine, other = self.space, earlier.process.space
        short = self.size <= 2 or (
            isinstance(self.moments, ExactMoments) and self.size <= 6 and self.moments.terms <= 30
        )
        if short or mine is None or other is None or mine.real != other.real:
            return None
        ratio, shift = mine.scale / other.scale, mine.scale**2 * (mine.vacuum - other.vacuum) / (2 if mine.real else 1)
        terms = ((ratio**2, rf"\Sigma_{{{other.function}}}"), (shift, "X"))
        mean = "as" if ratio == 1 or not any(earlier.mean) else f"{inline(ratio)} times that"
        meaning = "is the unit matrix" if mine.real else "exchanges each variable with its conjugate"
        return [
            Paragraph(f"The mean is {mean} for ${other.function}$, and the covariance is"),
            Equation(r"\Sigma", Sum(terms if shift else terms[:1]), self.label + "covariance"),
            *([Paragraph(f"where the matrix $X$ {meaning}.")] if shift else []),
        ]

    def no_density(self, *, plain: bool = False) -> str:
        """Why the state has no density in this representation, or nothing if it has one."""
        name = f"${self.function}$"
        if self.space and self.space.independent:
            reason = (
                "These are the normally ordered moments. The positive-$P$ distribution is not fixed by them: it lives "
                "on twice as many real variables, and depends on how the noise is chosen."
            )
        elif (rank := self.moments.rank) == 0:
            coherent = ": the state is coherent" if self.space and self.space.vacuum == 0 else ""
            reason = f"The covariance vanishes, so {name} is a delta function at the mean{coherent}."
        elif self.moments.never_definite:
            reason = (
                f"The state is squeezed, so {name} is no probability density: its Gaussian would grow without bound. "
                "It is a distribution more singular than a delta function, with these moments."
            )
        elif rank < self.size:
            reason = (
                f"The covariance is singular, so {name} has no density: it is a delta function in "
                f"{self.size - rank} of its {self.size} real directions."
            )
        else:
            return ""
        return prose.as_text(reason) if plain else reason

    @property
    def _stationary(self) -> str:
        """Q_ss, or W_{s,ss}."""
        letter, _, index = self.function.partition("_")
        return rf"{letter}_{{{index.strip('{}') + ',' if index else ''}\mathrm{{ss}}}}"

    def _density(self) -> list[Block]:
        if reason := self.no_density():
            return [Paragraph(reason)]
        small = self.size <= 8 and (not isinstance(self.moments, ExactMoments) or self.moments.terms <= 100)
        return ((small and self._explicit()) or self._through_covariance()) + self._positivity()

    def _explicit(self) -> list[Block]:
        """The density written out, if that is short."""
        process, words, first = self.state.process, "The distribution is", latex_name(self.state.variables[0])
        if any(self.state.mean):
            names = [rf"\delta {latex_name(z)}" for z in process.variables]
            names[self.size // 2 :] = (
                names[self.size // 2 :] if self.moments.real else [n + "^*" for n in names[: self.size // 2]]
            )
            process = replace(process, variables=tuple(map(Symbol, names)))
            others = " and so on" * (self.size > 2 or self.moments.real)
            words = rf"With $\delta {first} = {first} - \langle {first}\rangle${others}, {words.lower()}"
        density = Density(process, ImmutableMatrix.zeros(self.size, 1), self.state.covariance, self.moments.point)
        if density.names or longer_than(_SHORT, density.formula) or _has_many_digits(density.formula):
            return []
        if density.formula.has(Float) and not self.state.numeric:
            return []
        return [Paragraph(words), Equation(self._stationary, density.formula, self.label + "density")]

    def _through_covariance(self) -> list[Block]:
        modes = self.size // 2
        top, bottom = (formula(part) for part in normalisation(self.state.process).as_numer_denom())
        bottom = "" if bottom == "1" else bottom
        sign = "-" if modes % 2 and not self.moments.real else ""
        exponential = r"\exp\left(-\frac{1}{2}v^{T}\Sigma^{-1}v\right)"
        meaning = "less their means" if any(self.state.mean) else ""
        return [
            Paragraph(f"With $v$ the column of the variables {meaning}".strip() + ", the distribution is"),
            Equation(
                self._stationary,
                rf"\frac{{{top}}}{{{bottom}\sqrt{{{sign}\det\Sigma}}}}{exponential}",
                self.label + "density",
            ),
        ]

    def _positivity(self) -> list[Block]:
        if not isinstance(self.moments, ExactMoments) or (conditions := self.moments.definite_where) == []:
            return []
        opening = f"${self.function}$ is a probability density only where"
        if self.moments.symbolic_ordering:
            return [
                Paragraph(f"{opening} the variance that it gives to every quadrature is positive, as for $W$ and $Q$.")
            ]
        return self._displayed(f"{opening} no quadrature is squeezed", ", that is where", conditions, "classical")

    def _state(self) -> list[Block]:
        if not isinstance(self.moments, ExactMoments):
            return []
        exactly, rates = self.moments.state_where()
        if exactly == []:
            return []
        if self._length(rates) < min(self._length(exactly), _FEW_TERMS) and self.moments.may_be_completely_positive:
            law = "the equation is completely positive" if self.space else "the diffusion is positive"
            return self._displayed(f"This is a state if it attracts and {law}", ", that is for", rates, "state")
        law = "obeys the uncertainty relation" if self.space else "is positive"
        return self._displayed(f"This is a state only where its covariance {law}", ", that is for", exactly, "state")

    def _length(self, conditions: list[Condition] | None) -> float:
        if conditions is None or conditions == [FALSE]:
            return math.inf
        return sum(len(f.value.numerator) for c in conditions for f in c.factors)

    def _displayed(self, sentence: str, link: str, conditions: list[Condition] | None, label: str) -> list[Block]:
        if conditions is None or self._length(conditions) > _FEW_TERMS or not isinstance(self.moments, ExactMoments):
            return [Paragraph(sentence + ".")]
        found = relations(conditions, self.moments.writer(nested=True))
        if not any(longer_than(12, relation) for relation in found):
            return [Paragraph(f"{sentence}{link} {listed(list(map(inline, found)))}.")]
        return [
            Paragraph(sentence + link),
            *(Equation(r, label=f"{self.label}{label}-{k}") for k, r in enumerate(found, 1)),
        ]


def _has_many_digits(value: Any) -> bool:
    return any(n.q > _MOST_DENOMINATOR for n in value.atoms(Rational))


def _long_denominators(value: Expr) -> list[Expr]:
    powers = (factor.as_base_exp() for term in Add.make_args(value) for factor in Mul.make_args(term))
    return list(dict.fromkeys(base for base, n in powers if n.is_negative and base.is_Add and longer_than(9, base)))
