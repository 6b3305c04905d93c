"""What a limit leaves of each kind of result: its values, its lines on the page, and its JSON."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import singledispatch
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import sympy
from sympy import Basic, Expr, I, ImmutableMatrix, Rational, S

from thirdquant_sym.algebra.names import Letters, latex_name
from thirdquant_sym.algebra.scalars import Conjugation, is_zero
from thirdquant_sym.errors import NoSteadyState, Refusal
from thirdquant_sym.exact.factored import Writer, factored
from thirdquant_sym.exact.inequalities import relations
from thirdquant_sym.exact.leading import leading
from thirdquant_sym.exact.leading_roots import FollowedRoot, leading_roots
from thirdquant_sym.exact.real_form import real_form
from thirdquant_sym.exact.ring import Ring
from thirdquant_sym.exact.signs import simplified
from thirdquant_sym.gaussian.dynamics.levels import indices, level
from thirdquant_sym.gaussian.ordering import normally_ordered
from thirdquant_sym.results.correlation import Correlation
from thirdquant_sym.results.expectation import Expectation
from thirdquant_sym.results.potential_solution import PotentialSolution
from thirdquant_sym.results.response import Response
from thirdquant_sym.results.result import Result
from thirdquant_sym.results.spectrum import Rate, Spectrum
from thirdquant_sym.results.stability import Stability
from thirdquant_sym.results.steady_state import SteadyState
from thirdquant_sym.stored import Stored
from thirdquant_sym.typeset.document import Block, Equation, Paragraph


@dataclass(frozen=True)
class Scaling(Stored):
    """Powers of parameters that are all of order ε, or of order 1/ε, and how many orders are kept."""

    small: tuple[Expr, ...]
    large: tuple[Expr, ...]
    terms: int

    @property
    def weights(self) -> dict[Expr, Rational]:
        """The power of ε that each parameter counts as."""
        signed = [(x, 1) for x in self.small] + [(x, -1) for x in self.large]
        return {x.as_base_exp()[0]: sign / x.as_base_exp()[1] for x, sign in signed}


class Cutter:
    """Takes some limits in turn, and then puts in the values that were `given` since."""

    def __init__(self, scalings: Sequence[Scaling], held: Sequence[Basic], given: Sequence[tuple[Expr, Expr]]) -> None:
        self.scalings, self.conjugation, self.given = scalings, Conjugation.of(*held), dict(given)

    def __call__(self, formula: Expr, skip: int = 0) -> Expr:
        """A scalar in the limits, from the one after the first `skip`."""
        for scaling in self.scalings[skip:]:
            terms = leading(formula, scaling.weights, scaling.terms, self.conjugation)
            formula = sympy.Add(*(real_form(x) if x == x.conjugate() else factored(x) for x in terms))
        return self.put(formula)

    def put(self, value: Any) -> Any:
        """With the values that were given."""
        return value.xreplace(self.given)

    def matrix(self, matrix: ImmutableMatrix) -> ImmutableMatrix:
        """Each entry by itself."""
        cut = {entry: self(entry) for entry in set(matrix)}
        return matrix.applyfunc(cut.__getitem__)

    def conditions(self, exact: Sequence[Any]) -> list[Any]:
        """Strict inequalities, each by the leading terms of the difference of its sides."""
        ordered = [
            relation for relation in exact if isinstance(relation, sympy.StrictGreaterThan | sympy.StrictLessThan)
        ]
        values = [self(relation.gts - relation.lts) for relation in ordered]
        ring = Ring(*values, conjugation=self.conjugation)
        write = Writer(ring, nested=True)
        others = [self.put(relation) for relation in exact if relation not in ordered]
        return [*relations(simplified(map(ring, values), write), write), *(x for x in others if x is not S.true)]

    def roots(self, matrix: ImmutableMatrix) -> list[FollowedRoot]:
        """The eigenvalues. A later limit cuts the real and the imaginary part each by itself."""
        first, found = self.scalings[0], []
        for root in leading_roots(matrix, first.weights, first.terms, self.conjugation):
            if root.parts is None:
                found.append(FollowedRoot(self(root.value, skip=1), None))
                continue
            real, imaginary = (self(part, skip=1) for part in root.parts)
            found.append(FollowedRoot(real + I * imaginary, (real, imaginary)))
        return found


class Line(NamedTuple):
    """An equation whose right side is one formula, or a real and an imaginary part."""

    left: str
    parts: tuple[Expr, ...]
    label: str


@dataclass(frozen=True)
class Cut:
    """A result in a limit.

    Attributes:
        values: by the names that they have in Python.
        data: gives the JSON, with the keys of the exact result.
        held: the variables that stay fixed as well, such as a frequency.
    """

    values: dict[str, Any]
    lines: list[Line | Block]
    data: Callable[[], dict[str, Any]]
    held: tuple[Expr, ...] = field(default=())


@singledispatch
def cut_of(result: Result, cut: Cutter) -> Cut:
    """What a limit leaves of a result."""
    raise Refusal("a limit is taken of a steady state or value, of the stability, of a spectrum or of a response.")


@cut_of.register
def _(result: Expectation, cut: Cutter) -> Cut:
    if result.value is None:
        raise NoSteadyState(f"there is no steady value to take a limit of: {result.reason}.")
    value, (name, naming) = cut(result.value), result._own_name()
    lines: list[Line | Block] = [*naming[:2], Paragraph("has the steady value" if naming else "The steady value is")]
    lines.append(Line(name, (value,), "limit-value"))
    return Cut({"value": value}, lines, lambda: result._data() | {"value": value})


@cut_of.register
def _(result: Correlation, cut: Cutter) -> Cut:
    values = {"spectrum": cut(result.spectrum), "limit": cut(result.limit)}
    lines: list[Line | Block] = [*result._definition(), Paragraph(f"{result._about_spectrum()} is")]
    lines.append(
        Line(f"{result._letters('S')}({latex_name(result.frequency)})", (values["spectrum"],), "limit-spectrum")
    )
    lines += [Line(result._at(r"\infty"), (values["limit"],), "limit-late")] if result.limit != 0 else []
    data = {"time": result.time, "frequency": result.frequency, "value": None, "normalized": None, **values}
    return Cut(values, lines, lambda: data | {"reason": "a limit is taken of the spectrum only."}, (result.frequency,))


@cut_of.register
def _(result: Stability, cut: Cutter) -> Cut:
    conditions = cut.conditions(result.conditions)
    return Cut({"conditions": conditions}, [*stability_lines(conditions)], lambda: {"stability": conditions})


def stability_lines(conditions: Sequence[Any]) -> list[Block]:
    """The conditions that a limit leaves."""
    if list(conditions) in ([], [S.false]):
        return [Paragraph(f"In this limit {'no' if conditions else 'the'} steady state attracts.")]
    equations = [Equation(relation, label=f"limit-stability-{k}") for k, relation in enumerate(conditions, 1)]
    return [Paragraph("In this limit the steady state attracts if"), *equations]


@cut_of.register(SteadyState)
@cut_of.register(PotentialSolution)
def _(result: SteadyState | PotentialSolution, cut: Cutter) -> Cut:
    mean, covariance = cut.matrix(result.mean), cut.matrix(result.covariance)
    lines: list[Line | Block] = list(_moment_lines(result, mean, covariance))
    lines.append(Paragraph("The other moments vanish, or are conjugates of these." if lines else "All moments vanish."))
    values = {"mean": mean, "covariance": covariance}
    data = {"mean": list(mean), "covariance": covariance.tolist(), "density": None}
    return Cut(values | {"stability": cut.conditions(list(result.stability))}, lines, lambda: data)


def _moment_lines(state: Any, mean: ImmutableMatrix, covariance: ImmutableMatrix) -> Iterator[Line]:
    """The means and the central second moments, with one of each conjugate pair."""
    names, size = list(map(latex_name, state.variables)), len(mean)
    shift = 0 if state.variables[0].is_real else size // 2
    for j in range(size - shift):
        if mean[j] != 0:
            yield Line(rf"\langle {names[j]}\rangle", (mean[j],), f"limit-mean-{j + 1}")
    for j, k in combinations_with_replacement(range(size), 2):
        if covariance[j, k] != 0 and [j, k] <= sorted([(j + shift) % size, (k + shift) % size]):
            left = rf"\langle \delta {names[j]}\,\delta {names[k]}\rangle"
            yield Line(left, (covariance[j, k],), f"limit-covariance-{j + 1}-{k + 1}")


@cut_of.register
def _(result: Spectrum, cut: Cutter) -> Cut:
    roots = cut.roots(normally_ordered(result.process).drift)
    rates = [root.value for root in roots]
    letter = Letters(result.parameters)(r"\beta")
    sentence = "The rates, which are the eigenvalues of the drift, are followed until their damping shows:"
    lines: list[Line | Block] = [Paragraph(sentence)]
    for k, root in enumerate(roots):
        is_complex = root.parts is not None and root.parts[1] != 0
        mirror = cut.conjugation(root.value)
        earlier = next((j for j in range(k) if is_complex and is_zero(rates[j] - mirror, cut.conjugation)), None)
        left, label = f"{letter}_{{{k + 1}}}", f"limit-rate-{k + 1}"
        if earlier is None:
            lines.append(Line(left, root.parts or (root.value,), label))
        else:
            lines.append(Equation(left, f"{letter}_{{{earlier + 1}}}^{{*}}", label))
    damping = dict.fromkeys(root.parts[0] if root.parts else sympy.re(root.value, evaluate=False) for root in roots)
    gap = sympy.Min(*damping, evaluate=False) if len(damping) > 1 else next(iter(damping))
    levels = {index: level(rates, index) for index in indices(len(rates), result.order, eigenfunctions=False)}

    def data() -> dict[str, Any]:
        return {
            "variables": result.variables,
            "polynomial": list(map(cut, result.polynomial)),
            "rates": [{"value": rate, "blocks": [1]} for rate in rates],
            "gap": gap,
            "eigenvalues": [{"index": index, "value": value} for index, value in levels.items()],
        }

    return Cut({"rates": [Rate(rate, (1,)) for rate in rates], "gap": gap, "eigenvalues": levels}, lines, data)


@cut_of.register
def _(result: Response, cut: Cutter) -> Cut:
    scattering = cut.matrix(result.scattering)
    emission = {port: cut(spectrum) for port, spectrum in result.emission.items()}
    homodyne = {port: cut(spectrum) for port, spectrum in result.homodyne.items()}
    values = {"scattering": scattering, "emission": emission, "homodyne": homodyne}
    names, lines = result._text, list[Line | Block]([Paragraph("The scattering amplitudes are")])
    for j, k in ((j, k) for j in range(len(emission)) for k in range(scattering.cols) if scattering[j, k] != 0):
        lines.append(Line(names.amplitude(j, k), (scattering[j, k],), f"limit-scattering-{j + 1}-{k + 1}"))
    lines.append(Paragraph("The emission and homodyne spectra are"))
    for j, port in enumerate(result.ports):
        lines.append(Line(names.emission(j), (emission[port],), f"limit-emission-{j + 1}"))
        lines.append(Line(names.homodyne(j), (homodyne[port],), f"limit-homodyne-{j + 1}"))
    return Cut(values, lines, lambda: result._names_data() | values, (result.frequency,))
