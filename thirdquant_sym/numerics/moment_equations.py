"""A closed set of moment equations as the right-hand side that `scipy.integrate.solve_ivp` takes."""

import math
from collections.abc import Mapping, Sequence
from numbers import Number
from typing import Any

import numpy as np
from scipy import sparse
from sympy import Expr, Mul, S, Symbol, sift

from thirdquant_sym.algebra.liouvillian import dagger
from thirdquant_sym.algebra.names import identifier
from thirdquant_sym.algebra.scalars import Conjugation, expansion, parameters
from thirdquant_sym.algebra.symbols import from_expr
from thirdquant_sym.algebra.weyl import Word
from thirdquant_sym.errors import Refusal
from thirdquant_sym.numerics.coefficients import Functions, OfTime, in_time, number, require_values
from thirdquant_sym.numerics.program import Program
from thirdquant_sym.numerics.vectorize import Values


class MomentEquations:
    """dy/dt = f(t, y). The vector y is real, so every method of `solve_ivp` takes it.

    It holds the real part of each moment in `names`, and then the imaginary parts of those that have one.
    `start` and `vector` make such a vector, and `moments` and `value` read one, or a whole `solution.y`.

    Args:
        equations: the rate of each moment, as a polynomial in the moments.
        operators: the operator whose mean each moment is.
        names: that of each moment in JSON.
        observable: what was asked for, as a formula in the moments.
        modes: the names of the model's modes.
        functions: a Python function for each undefined one.
        hermitian: whether ρ stays Hermitian, so that one of two conjugate moments is enough.

    Attributes:
        names: those of the moments in y, such as `mean_adag_a`.
    """

    def __init__(
        self,
        equations: Mapping[Symbol, Expr],
        operators: Mapping[Symbol, Expr],
        names: Mapping[Symbol, str],
        observable: Expr,
        modes: Sequence[str],
        functions: Functions,
        *,
        hermitian: bool,
    ) -> None:
        formulas = [*equations.values(), observable, *(operators[moment] for moment in equations)]
        require_values([p for p in parameters(*formulas) if p.is_commutative and p not in equations], functions)
        polynomials = {moment: from_expr(operators[moment]) for moment in equations}
        by_operator = {operator: moment for moment, operator in polynomials.items()} if hermitian else {}
        conjugates = {moment: by_operator.get(dagger(x, Conjugation())) for moment, x in polynomials.items()}
        kept: dict[Symbol, int] = {}
        for moment in equations:
            if conjugates[moment] not in kept:
                kept[moment] = len(kept)
        self._places = {
            moment: len(kept) + kept[conjugates[moment]] for moment in equations if moment not in kept
        } | kept
        self.names, self._modes = tuple(names[moment] for moment in kept), tuple(modes)
        self._complex = np.array([conjugates[moment] != moment for moment in kept], dtype=bool)
        self._operators = [{w: number(c) for w, c in polynomials[moment].coefficients.items()} for moment in kept]
        self._rates = _Polynomials([equations[moment] for moment in kept], self._places, functions)
        self._observable = Program([observable], {moment: str(k) for moment, k in self._places.items()})

    def __repr__(self) -> str:
        return f"<function of (t, y) for {', '.join(self.names)}>"

    def __call__(self, t: float, y: Any) -> np.ndarray:
        return self._packed(self._rates(t, self._unpacked(y)))

    def start(self, **amplitudes: complex) -> np.ndarray:
        """The y of a product of coherent states, as in `start(a=2)`. A mode that is not named is in its vacuum."""
        modes = {identifier(mode): mode for mode in self._modes}
        alpha = {modes[name]: z for name, z in _checked(amplitudes, list(modes), "mode").items()}

        def moment(word: Word) -> complex:
            return math.prod(alpha.get(mode, 0j).conjugate() ** m * alpha.get(mode, 0j) ** n for mode, (m, n) in word)

        means = [sum(c * moment(word) for word, c in operator.items()) for operator in self._operators]
        return self._packed(np.array(means, dtype=complex))

    def vector(self, **moments: complex) -> np.ndarray:
        """The y with these moments, as in `vector(mean_adag_a=3)`. The others are 0."""
        given = _checked(moments, list(self.names), "moment")
        values = np.array([given.get(name, 0) for name in self.names], dtype=complex)
        if np.any(wrong := ~self._complex & (values.imag != 0)):
            raise Refusal(f"{self.names[wrong.argmax()]} is the mean of a Hermitian operator, and must be real.")
        return self._packed(values)

    def moments(self, y: Any) -> Values:
        """Each moment by its name."""
        rows = zip(self.names, self._unpacked(y), self._complex, strict=True)
        return Values({name: z if is_complex else z.real for name, z, is_complex in rows})

    def value(self, y: Any) -> Any:
        """The mean that was asked for, in the same closure."""
        z = self._unpacked(y)
        return self._observable({str(k): x for k, x in enumerate([*z, *z.conj()])}, z.shape[1:])[..., 0][()]

    def _packed(self, z: np.ndarray) -> np.ndarray:
        return np.concatenate([z.real, z[self._complex].imag])

    def _unpacked(self, y: Any) -> np.ndarray:
        y, count = np.asarray(y), len(self.names)
        if y.shape[:1] != (length := count + int(self._complex.sum()),) or y.dtype.kind not in "fiu":
            raise Refusal(f"y must hold {length} real numbers. Make it with start(…) or vector(…).")
        z = y[:count].astype(complex)
        z[self._complex] += 1j * y[count:]
        return z


class _Polynomials:
    """Some polynomials in the moments z and their conjugates, as a sparse matrix on their terms."""

    def __init__(self, sums: Sequence[Expr], places: Mapping[Symbol, int], functions: Functions) -> None:
        varying: dict[Expr, int] = {S.One: 0}
        rows, numbers, kinds, products = [], [], [], []
        for row, polynomial in enumerate(sums):
            for unit, rational in expansion(polynomial):
                moments, others = sift(Mul.make_args(unit), lambda x: x.as_base_exp()[0] in places, binary=True)
                constant, function = in_time(Mul(*others))
                rows.append(row)
                numbers.append(number(constant) * (int(rational.p) / int(rational.q)))
                kinds.append(varying.setdefault(function, len(varying)))
                products.append([places[z] for z, n in (x.as_base_exp() for x in moments) for _ in range(n)])
        width = max(map(len, products), default=0)
        self._factors = np.full((len(products), width), -1)  # the last entry of the moments' array is 1
        for k, product in enumerate(products):
            self._factors[k, : len(product)] = product
        self._matrix = sparse.csr_array((numbers, (rows, range(len(rows)))), (len(sums), len(rows)), dtype=complex)
        self._kinds = np.array(kinds, dtype=int)
        conjugation = Conjugation.of(*varying)
        self._functions = [OfTime(function, functions, conjugation) for function in list(varying)[1:]]

    def __call__(self, t: float, z: np.ndarray) -> np.ndarray:
        terms = np.concatenate([z, z.conj(), np.ones((1, *z.shape[1:]))])[self._factors].prod(axis=1)
        weights = np.array([1, *(function(t) for function in self._functions)])[self._kinds]
        return self._matrix @ (terms.T * weights).T


def _checked(given: Mapping[str, Any], known: list[str], kind: str) -> dict[str, complex]:
    for name, value in given.items():
        if name not in known:
            raise Refusal(f"there is no {kind} {name} here. The {kind}s are: {', '.join(known)}.")
        if not (isinstance(value, Number) or getattr(value, "is_number", False)):
            raise Refusal(f"{name} is {value!r}, and it must be a number.")
    return {name: complex(value) for name, value in given.items()}
