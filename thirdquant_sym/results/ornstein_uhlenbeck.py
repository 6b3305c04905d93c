"""The classical process dx = (f − βx)dt + σ dW, with D = σσᵀ/2, from its matrices."""

from typing import Any

import sympy
from sympy import Basic, Derivative, Expr, Function, ImmutableMatrix, MatrixBase, Symbol

from thirdquant_sym.algebra.names import Letters, identifier, latex_name, unused_symbol
from thirdquant_sym.algebra.scalars import Conjugation, depends_on_time, exact, expansion, is_zero, parameters
from thirdquant_sym.algebra.symbols import Superoperator
from thirdquant_sym.algebra.values import resolve
from thirdquant_sym.algebra.weyl import Algebra
from thirdquant_sym.errors import NotQuadratic, Refusal
from thirdquant_sym.gaussian.dynamics.states import Gaussian
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.results.evolution import Evolution
from thirdquant_sym.results.normal_form import NormalForm
from thirdquant_sym.results.result import Result
from thirdquant_sym.results.spectrum import Spectrum
from thirdquant_sym.results.stability import Stability
from thirdquant_sym.results.steady_state import SteadyState
from thirdquant_sym.typeset.document import Block, Equation, Paragraph, Style

_CLASSICAL = Algebra(("c'", "c"), ((0, 1, sympy.S.One),))  # c = x and c' = −∂, so [c, c'] = 1


class OrnsteinUhlenbeck(Result):
    """The classical process dx = (f − βx)dt + σ dW, whose density obeys ∂ₜP = ∂ᵀ[βx − f + D∂]P with D = σσᵀ/2.

    It has the results of a quadratic master equation, in real variables x.

    Args:
        drift: the square matrix β, as nested lists, a numpy array or a sympy matrix; a scalar in one dimension.
        diffusion: the symmetric matrix D. A scalar means that multiple of the unit matrix.
        offset: the constant force f.
        variables: their symbols or names; x₁, x₂, … by default.

    Raises:
        Refusal: a matrix has the wrong shape or is not real, or D is not symmetric or has a negative eigenvalue.
        NotQuadratic: an entry depends on time.

    Example:
        A damped oscillator at the temperature T, which reaches equipartition:

        >>> m, omega, gamma, T = sympy.symbols("m omega gamma T", positive=True)
        >>> kramers = OrnsteinUhlenbeck([[0, -1 / m], [m * omega**2, gamma]], [[0, 0], [0, gamma * m * T]], None, "x p")
        >>> kramers.steady_state().covariance.tolist()
        [[T/(m*omega**2), 0], [0, T*m]]
    """

    _process: Process

    def __init__(self, drift: Any, diffusion: Any, offset: Any = None, variables: Any = None) -> None:
        beta = _matrix(drift, "the drift")
        if not beta.is_square:
            raise Refusal(f"the drift is {beta.rows}×{beta.cols}, and it must be a square matrix.")
        size = beta.rows
        force = ImmutableMatrix.zeros(size, 1) if offset is None else _column(offset, size, "the offset")
        noise = _symmetric(diffusion, size, "the diffusion")
        self._process = Process(beta, noise, force, _variables(variables, size, parameters(beta, noise, force)))

    @property
    def drift(self) -> ImmutableMatrix:
        """The matrix β.

        Example:
            >>> OrnsteinUhlenbeck([[2]], [[3]], [5], "x").drift
            Matrix([[2]])
        """
        return self._process.drift

    @property
    def diffusion(self) -> ImmutableMatrix:
        """The symmetric matrix D.

        Example:
            >>> OrnsteinUhlenbeck([[2]], [[3]], [5], "x").diffusion
            Matrix([[3]])
        """
        return self._process.diffusion

    @property
    def offset(self) -> ImmutableMatrix:
        """The column f.

        Example:
            >>> OrnsteinUhlenbeck([[2]], [[3]], [5], "x").offset
            Matrix([[5]])
        """
        return self._process.offset

    @property
    def variables(self) -> tuple[Symbol, ...]:
        """The symbols of x.

        Example:
            >>> OrnsteinUhlenbeck([[2]], [[3]], [5], "x").variables
            (x,)
        """
        return self._process.variables

    @property
    def current(self) -> ImmutableMatrix:
        """The column J = (f − βx)P − D∂P of ∂ₜP + ∂ᵀJ = 0, for an undefined function P(x, t).

        Example:
            >>> OrnsteinUhlenbeck(3, 2).current[0]
            -3*x*P(x, t) - 2*Derivative(P(x, t), x)
        """
        time = unused_symbol(["t", "tau"], [*self.parameters, *self.variables], real=True)
        density = Function("P")(*self.variables, time)
        gradient = ImmutableMatrix([Derivative(density, x) for x in self.variables])
        return (self.offset - self.drift * ImmutableMatrix(self.variables)) * density - self.diffusion * gradient

    def subs(self, *replacements: Any, **named: Any) -> "OrnsteinUhlenbeck":
        """Give parameters values, as in sympy: `subs(gamma, 1)`, `subs({gamma: 1})`, or by name, `subs(gamma=1)`.

        Example:
            >>> OrnsteinUhlenbeck(sympy.Symbol("gamma"), 1).subs(gamma=3).drift
            Matrix([[3]])
        """
        values = resolve(replacements, named, self.parameters, self._values(), self.variables)
        drift, diffusion, offset = (matrix.xreplace(values) for matrix in self._values())
        return OrnsteinUhlenbeck(drift, diffusion, offset, self.variables)

    def steady_state(self, *, numeric: bool = False, max_size: float | None = None) -> SteadyState:
        """The Gaussian with mean β⁻¹f and βΣ + Σβᵀ = 2D.

        Args:
            numeric: solve in decimals, to an accuracy of 10⁻⁸. Every parameter must have a value.
            max_size: the limit on the size of an exact solution.

        Raises:
            NoSteadyState: some direction is not damped.
            TooLarge: the process is past `max_size`.

        Example:
            >>> state = OrnsteinUhlenbeck(drift=2, diffusion=3, offset=1).steady_state()
            >>> state.mean[0], state.covariance[0]
            (1/2, 3/2)
        """
        return SteadyState(self._process, max_size=max_size, numeric=numeric)

    def stability(self) -> Stability:
        """Relations that all hold just when every eigenvalue of β has a positive real part.

        Example:
            >>> list(OrnsteinUhlenbeck(sympy.Symbol("gamma") - 1, 1).stability())
            [gamma > 1]
        """
        return Stability(self._process)

    def spectrum(self, *, order: int = 2, eigenfunctions: bool = False) -> Spectrum:
        """The eigenvalues βᵢ of the drift with its Jordan blocks, and the eigenvalues −Σ nᵢβᵢ of the equation.

        Args:
            order: the largest Σ nᵢ that is listed.
            eigenfunctions: give those too.

        Example:
            >>> [rate.value for rate in OrnsteinUhlenbeck([[1, 1], [0, 2]], 1).spectrum().rates]
            [1, 2]
        """
        return Spectrum(self._process, order, eigenfunctions)

    def normal_form(self) -> NormalForm:
        """L = Σ βᵢ ζ'ᵢ ζᵢ in the superoperators cⱼ = xⱼ and c'ⱼ = −∂ⱼ.

        Example:
            >>> OrnsteinUhlenbeck([[2]], [[3]], [5], "x").normal_form().rates
            [2]
        """
        labels = [str(k + 1) for k in range(len(self.variables))]
        minus_gradient, position = ([Superoperator(_CLASSICAL, index, label) for label in labels] for index in (0, 1))
        return NormalForm(self._process, tuple(position), tuple(-c for c in minus_gradient))

    def evolve(self, mean: Any, covariance: Any = 0) -> Evolution:
        """The distribution at time t, from the point `mean`, or from a Gaussian about it.

        Its mean obeys dm/dt = f − βm, and its covariance dΣ/dt = 2D − βΣ − Σβᵀ.

        Args:
            mean: one entry for each variable.
            covariance: a symmetric matrix, or a scalar for that multiple of the unit matrix.

        Example:
            >>> OrnsteinUhlenbeck(2, 1).evolve(mean=3).mean[0]
            3*exp(-2*t)
        """
        size = len(self.variables)
        start = Gaussian(
            _column(mean, size, "the initial mean"), _symmetric(covariance, size, "the initial covariance")
        )
        return Evolution(self._process, start)

    def _values(self) -> list[Basic]:
        return [self.drift, self.diffusion, self.offset]

    @property
    def _variables(self) -> tuple[Expr, ...]:
        return self.variables

    def _blocks(self, style: Style) -> list[Block]:
        own, driven = Letters([*self.parameters, *self.variables]), bool(self.offset.values())
        force = " - «f»" if driven else ""
        equation = own.within(rf"\partial^{{T}}[«\beta»\mathbf{{x}}{force} + «D»\partial] «P»")
        blocks: list[Block] = [
            Equation(own.within(r"\partial_{t} «P»"), equation, "process"),
            Paragraph(rf"in the variables $\mathbf{{x}} = ({', '.join(map(latex_name, self.variables))})$, with"),
            Equation(own(r"\beta"), self.drift, "process-drift"),
            Equation(own("D"), self.diffusion, "process-diffusion"),
        ]
        return [*blocks, Equation(own("f"), self.offset, "process-offset")] if driven else blocks

    def _data(self) -> dict[str, Any]:
        return {"variables": self.variables, "drift": self.drift, "diffusion": self.diffusion, "offset": self.offset}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, OrnsteinUhlenbeck) and self._process == other._process

    def __hash__(self) -> int:
        return hash(self._process)


def _matrix(value: Any, name: str) -> ImmutableMatrix:
    """A real, constant matrix with exact entries. A flat list is a column, and a scalar is 1×1."""
    value = value.toarray() if hasattr(value, "toarray") else value
    value = value.as_explicit() if isinstance(value, sympy.MatrixExpr) else value
    rows = value.tolist() if hasattr(value, "tolist") else value
    rows = (
        [row.tolist() if hasattr(row, "tolist") else row for row in rows] if isinstance(rows, (list, tuple)) else [rows]
    )
    rows = [row if isinstance(row, (list, tuple)) else [row] for row in rows]
    if len(set(map(len, rows))) != 1 or not rows[0]:
        raise Refusal(f"{name} must be a matrix: rows of numbers or sympy expressions, all of one length.")
    matrix = ImmutableMatrix([[_entry(x, name) for x in row] for row in rows])
    conjugation = Conjugation.of(matrix)
    for (j, k), x in matrix.todok().items():
        if not is_zero(conjugation(x) - x, conjugation):
            raise Refusal(f"{name} has the entry {x} in row {j + 1}, column {k + 1}, and a classical process is real.")
    if varying := [p for p in parameters(matrix) if depends_on_time(p)]:
        raise NotQuadratic(f"{name} depends on time, through {varying[0]}, and only constant coefficients are solved.")
    return matrix


def _entry(value: Any, name: str) -> Expr:
    try:
        expansion(entry := exact(value))
    except (ValueError, OverflowError):
        entry = None
    if entry is None or not entry.is_commutative:
        raise Refusal(f"{name} holds {value!r}, which is not a finite number or a scalar sympy expression.")
    return entry


def _column(value: Any, size: int, name: str) -> ImmutableMatrix:
    matrix = _matrix(value, name)
    if sorted(matrix.shape) != [1, size]:
        raise Refusal(
            f"{name} is {matrix.rows}×{matrix.cols}, and it must have one entry for each of {size} variables."
        )
    return matrix.reshape(size, 1)


def _symmetric(value: Any, size: int, name: str) -> ImmutableMatrix:
    """A symmetric matrix with no evidently negative direction."""
    matrix = _matrix(value, name)
    if not isinstance(value, (list, tuple, MatrixBase)) and matrix.shape == (1, 1):
        matrix = ImmutableMatrix(sympy.diag(*[matrix[0]] * size))
    if matrix.shape != (size, size):
        raise Refusal(f"{name} is {matrix.rows}×{matrix.cols}, and it must be {size}×{size}, as the drift is.")
    for (j, k), x in matrix.todok().items():
        if not is_zero(x - matrix[k, j]):
            raise Refusal(
                f"{name} is not symmetric: it has {x} in row {j + 1}, column {k + 1}, and {matrix[k, j]} opposite. "
                "For a noise matrix σ, give σσᵀ/2."
            )
    if any(matrix[k, k].is_negative for k in range(size)) or (not parameters(matrix) and _is_indefinite(matrix)):
        raise Refusal(f"{name} has a negative eigenvalue, and it must be positive semidefinite.")
    return matrix


def _is_indefinite(matrix: ImmutableMatrix) -> bool:
    """Beyond rounding: a singular σσᵀ/2 that was worked out in floating point may be a little off."""
    import numpy as np

    values = np.linalg.eigvalsh(np.array(matrix.tolist(), dtype=complex))
    return bool(values[0] < -1e-13 * values[-1])


def _variables(given: Any, size: int, taken: tuple[Expr, ...]) -> tuple[Symbol, ...]:
    used = set(map(identifier, taken))
    if given is None:
        choices = ([x] if size == 1 else [f"{x}_{k + 1}" for k in range(size)] for x in ("x", "y", "q", r"\check{x}"))
        given = next((names for names in choices if not used & set(map(identifier, names))), [])
    given = given.replace(",", " ").split() if isinstance(given, str) else given
    given = list(given) if isinstance(given, (list, tuple, MatrixBase)) else [given]
    symbols = tuple(Symbol(x, real=True) if isinstance(x, str) else x for x in given)
    names = {identifier(x) for x in symbols if isinstance(x, Symbol) and x.is_commutative}
    if not len(names) == len(symbols) == size:
        raise Refusal(f"variables must be {size} different symbols or names, one for each row of the drift.")
    if clash := [x for x in symbols if identifier(x) in used]:
        raise Refusal(f"the variable {clash[0]} stands in the matrices, which must be constant. Give it another name.")
    return symbols
