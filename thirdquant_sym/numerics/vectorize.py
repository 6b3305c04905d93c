"""Results and formulas as numpy functions of their parameters, for sweeps."""

import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sympy import And, Basic, Expr, MatrixBase

from thirdquant_sym.algebra.names import identifier, identifiers
from thirdquant_sym.algebra.scalars import TIME, Conjugation, parameters
from thirdquant_sym.algebra.values import find_parameter
from thirdquant_sym.errors import Refusal
from thirdquant_sym.gaussian.ordering import partners
from thirdquant_sym.numerics.program import Program
from thirdquant_sym.numerics.steps import MatrixTest

_NAMES_ONLY = ("variables", "time", "frequency", "modes", "roots")
_HOLD_THE_GAUSSIAN = ("density", "right", "generalized_right")
_ALL_HOLD = ("stability", "conditions")
_CONJUGATE, _OF_TIME = "_conj", "_t"
_TRIALS = 16  # sets of values for the parameters of a drift that a call leaves out

_Functions = Mapping[str, Callable[..., np.ndarray]]


def lambdify(formula: Any, *arguments: Expr | str) -> "Vectorized":
    """A vectorised numpy function of a formula, a matrix or a result. Each value is right to 10⁻⁸, or is nan.

    Where terms cancel or overflow in floating point, those points are computed again in higher precision. Where the
    formula is 0/0, as at an exceptional point, the value is its limit.

    Args:
        formula: a sympy formula or matrix, a list or dict of them, or a result. Only a result knows where it holds:
            a steady state is nan past threshold, and a density is nan where it is no function.
        arguments: the parameters and variables to take by position. The others are taken by their names in JSON.

    Raises:
        Refusal: the formula holds operators, or an argument is none of its parameters.

    Example:
        >>> variance = lambdify(cavity.steady_state("W").covariance[0, 1], "nbar")
        >>> variance([0, 1, 2])
        array([0.5, 1.5, 2.5])
    """
    return Vectorized.of(formula, arguments)


class Values(dict[str, Any]):
    """Arrays by name. `values.covariance` is `values["covariance"]`."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"{name} is not among {', '.join(self)}. A value needs its variables to be given.")
        return self[name]


@dataclass(frozen=True)
class _Array:
    """The formulas of a scalar, a vector or a matrix."""

    program: Program
    shape: tuple[int, ...]


@dataclass(frozen=True)
class Vectorized:
    """A numpy function, which pickles. Its arguments broadcast, and a vector or a matrix takes the last axes.

    A result with several values gives those of its JSON, less any whose variables (α, t, ω) are not given.
    What belongs to a steady state is nan where the drift is not stable, and a density where it is no function.

    A result gives its formulas by `_numerical_data()`, or else by `_data()`. It may also have:
        `_numerical_names`: the meanings of some symbols in those formulas.
        `_attracting_drift`: the matrix that has to be stable for them to hold.
        `_density_covariance`: the covariance that has to be positive for its `density`, or its `right`
            eigenfunctions, to be functions.

    Attributes:
        arguments: the names of those that are taken by position.
        parameters, variables: every name that it takes. α* is the conjugate of α unless it is given.
    """

    arguments: tuple[str, ...]
    parameters: tuple[str, ...]
    variables: tuple[str, ...]
    _real: frozenset[str]
    _tree: Any
    _drift: _Array | None
    _is_function: _Array | None = None

    @classmethod
    def of(cls, source: Any, arguments: Sequence[Any]) -> "Vectorized":
        """The function of a result, a sympy formula or matrix, or a list or dict of them."""
        if len(arguments) == 1 and isinstance(arguments[0], (list, tuple)):
            arguments = arguments[0]
        is_result = hasattr(source, "_data") and hasattr(source, "_variables")
        tree = getattr(source, "_numerical_data", source._data)() if is_result else _immutable(source)
        tree = _arranged(tree)
        if not (formulas := list(_leaves(tree))):
            raise Refusal(f"a {type(source).__name__} holds no formula to evaluate. Take one of its results.")
        meanings = getattr(source, "_numerical_names", {})
        used = [p for p in parameters(*formulas, *meanings.values()) if p not in meanings]
        if not all(p.is_commutative for p in used):
            raise Refusal("this holds operators, which are not numbers. Take its coefficients, or use to_qutip.")
        free = source.parameters if is_result else used
        known = list(dict.fromkeys([*free, *(source._variables if is_result else ()), *used]))
        if not is_result:  # a formula may be constant in a parameter of the sweep
            known += [x for x in arguments if getattr(x, "is_Symbol", False) and not find_parameter(x, known)]
            free = tuple(known)
        names = identifiers(known)
        conjugation = Conjugation.of(*source._values()) if is_result else Conjugation(frozenset(known))
        stable, is_function = (
            test and _Array(Program([test], names, meanings), ())
            for test in (_stability_test(source), _density_test(source, tree))
        )
        return cls(
            _positional(arguments, names),
            tuple(names[p] for p in free),
            tuple(names[z] for z in known if z not in free),
            frozenset(names[p] for p in free if conjugation.is_real(p)),
            _compiled(tree, names, meanings),
            stable,
            is_function,
        )

    def __repr__(self) -> str:
        others = [f"{name}=…" for name in (*self.parameters, *self.variables) if name not in self.arguments]
        return f"<numpy function of ({', '.join([*self.arguments, *others])})>"

    def __call__(self, /, *positional: Any, **named: Any) -> Any:
        inputs, functions = self._inputs(positional, named)
        try:
            np.broadcast_shapes(*(x.shape for x in inputs.values()))
        except ValueError:
            shapes = ", ".join(f"{name} {x.shape}" for name, x in inputs.items() if x.shape)
            raise Refusal(
                f"the shapes {shapes} do not broadcast. For a grid, give one of them as x[:, None]."
            ) from None
        return self._evaluated(self._tree, inputs, functions, _may_hold(self._drift, inputs))

    def _inputs(self, positional: Sequence[Any], named: Mapping[str, Any]) -> tuple[dict[str, np.ndarray], _Functions]:
        """The arrays by their names, and the Python functions that are given for functions of time."""
        if len(positional) > len(self.arguments):
            raise Refusal(f"{self!r} takes {len(self.arguments)} values by position, not {len(positional)}.")
        given, known = dict(zip(self.arguments, positional, strict=False)), (*self.parameters, *self.variables)
        for name, value in named.items():
            if name in given or (name not in known and name + _CONJUGATE not in known):
                raise Refusal(f"{name} is given twice." if name in given else f"{self!r} has no argument {name}.")
            given[name] = value
        functions = {
            name: _on_arrays(name, value, name in self._real)
            for name, value in given.items()
            if callable(value) and name.endswith(_OF_TIME)
        }
        inputs = {name: _numbers(name, x, name in self._real) for name, x in given.items() if name not in functions}
        if TIME.name in inputs:
            inputs |= {name: function(inputs[TIME.name]) for name, function in functions.items()}
        conjugates = {name + _CONJUGATE: x.conj() for name, x in inputs.items() if name + _CONJUGATE in known}
        return conjugates | inputs, functions

    def _evaluated(self, tree: Any, inputs: Mapping[str, np.ndarray], functions: _Functions, valid: Any) -> Any:
        if isinstance(tree, _Array):
            return self._array(tree, inputs, functions, valid)
        if isinstance(tree, dict):
            absent, values = set(self.variables) - inputs.keys(), Values()
            for key, x in tree.items():
                if not (isinstance(x, _Array) and x.program.inputs & absent):
                    exists = _may_hold(self._is_function, inputs) if key in _HOLD_THE_GAUSSIAN else True
                    values[key] = self._evaluated(x, inputs, functions, valid & exists)
            return values
        return [self._evaluated(x, inputs, functions, valid) for x in tree] if isinstance(tree, list) else tree

    def _array(self, array: _Array, inputs: Mapping[str, np.ndarray], functions: _Functions, valid: Any) -> Any:
        if missing := sorted(array.program.inputs - inputs.keys()):
            raise Refusal(f"{self!r} needs a value for {', '.join(missing)}.")
        used = (x.shape for name, x in inputs.items() if name in self.parameters or name in array.program.inputs)
        shape = np.broadcast_shapes(np.shape(valid), *used)
        return array.program.with_functions(functions)(inputs, shape, valid).reshape(shape + array.shape)[()]


def _may_hold(test: _Array | None, inputs: Mapping[str, np.ndarray]) -> Any:
    """Where a test holds. If it needs parameters that are not given, where some of a few trial values make it hold.

    A photon number does not depend on the cavity's frequency, and is still wrong past threshold at any frequency.
    """
    if test is None:
        return True
    program = test.program
    if test.shape:  # release 1 stored the drift itself
        program = program.tested("is_stable")
    given = {name: inputs[name] for name in program.inputs & inputs.keys()}
    shape = np.broadcast_shapes(*(x.shape for x in given.values()))
    if not (missing := sorted(program.inputs - inputs.keys())):
        return program(given, shape)[..., 0]
    rng, holds = random.Random(0), np.zeros(shape, dtype=bool)
    for trial in range(_TRIALS):
        left = {name: np.broadcast_to(x, shape)[~holds] for name, x in given.items()}
        unit = np.max([abs(x) for x in left.values()], axis=0, initial=0) if left else np.zeros(())
        for name in missing:
            sign = rng.choice([1, -1]) if trial >= _TRIALS // 2 else 1
            left[name] = np.where(unit > 0, unit, 1) * sign * 10 ** rng.uniform(-trial / 2 - 1, trial / 2 + 1)
        holds[~holds] = program(left, unit.shape)[..., 0]
        if holds.all():
            break
    return holds


def gap(drift: np.ndarray) -> np.ndarray:
    """min Re βᵢ over the largest entry of β, for a stack of matrices. It is nan where an entry is not finite."""
    finite = np.isfinite(drift).all(axis=(-2, -1))
    drift = np.where(finite[..., None, None], drift, 0)
    size = abs(drift).max(axis=(-2, -1))
    return np.where(finite, np.linalg.eigvals(drift).real.min(axis=-1) / np.where(size > 0, size, 1), np.nan)


def _is_steady_state(source: Any) -> bool:
    return hasattr(type(source), "stability") and hasattr(source, "process")


def _stability_test(source: Any) -> MatrixTest | None:
    """That the drift of a result is stable."""
    drift = source.process.drift if _is_steady_state(source) else getattr(source, "_attracting_drift", None)
    return None if drift is None else MatrixTest("is_stable", list(drift))


def _density_test(source: Any, tree: Any) -> MatrixTest | None:
    """That ⟨δz δz†⟩ is positive definite, for the Gaussian in the density of a result."""
    if not isinstance(tree, dict) or ("density" in tree and tree["density"] is None):
        return None
    covariance = source.covariance if _is_steady_state(source) else getattr(source, "_density_covariance", None)
    if covariance is None:
        return None
    order = partners(source.process)
    return MatrixTest("is_positive_definite", [row[k] for row in covariance.tolist() for k in order])


def _leaves(tree: Any) -> Iterator[Basic]:
    """The formulas in a tree of dicts and lists."""
    if isinstance(tree, Basic):
        yield tree
    elif isinstance(tree, (dict, list)):
        for item in tree.values() if isinstance(tree, dict) else tree:
            yield from _leaves(item)


def _immutable(source: Any) -> Any:
    if source is None:
        raise Refusal("there is no formula here, but None. Print the result that gave it, to see why.")
    return source.as_immutable() if isinstance(source, MatrixBase) else source


def _positional(arguments: Sequence[Any], names: Mapping[Expr, str]) -> tuple[str, ...]:
    found = [find_parameter(argument, list(names)) for argument in arguments]
    for argument, parameter in zip(arguments, found, strict=True):
        if parameter is None or found.count(parameter) > 1:
            fault = f"there is no parameter {argument}" if parameter is None else f"{argument} is named twice"
            raise Refusal(f"{fault}. The parameters and variables are: {', '.join(names.values()) or 'none'}.")
    return tuple(names[parameter] for parameter in found)


def _numbers(name: str, value: Any, real: bool) -> np.ndarray:
    try:
        if value is None or np.asarray(value).dtype.kind in "SU":
            raise TypeError
        array = np.asarray(value, dtype=complex)
    except (TypeError, ValueError):
        raise Refusal(f"{name} is {value!r}, and it must be a number or an array of numbers.") from None
    if real and array.imag.any():
        raise Refusal(f"{name} has a complex value, but the result was derived for a real {name}. Declare it complex.")
    return array if array.imag.any() else array.real


def _on_arrays(name: str, function: Callable[[float], Any], real: bool) -> Callable[[Any], np.ndarray]:
    """A Python function of one time, for an array of times."""
    return lambda times: _numbers(name, np.vectorize(function, otypes=[complex])(np.real(times)), real)


def _arranged(tree: Any) -> Any:
    """A tree with matrices as lists, conditions as one, and a list of like records as one record of lists."""
    if isinstance(tree, MatrixBase):
        return list(tree) if tree.cols == 1 else tree.tolist()
    if isinstance(tree, Mapping):
        items = {identifier(k) if isinstance(k, Basic) else k: x for k, x in tree.items() if k not in _NAMES_ONLY}
        items = {k: And(*x) if k in _ALL_HOLD else _arranged(x) for k, x in items.items()}
        return next(iter(items.values())) if list(items) == ["stability"] else items
    if not isinstance(tree, (list, tuple)):
        return tree.doit(deep=False) if getattr(tree, "is_abbreviated", False) else tree
    if (
        tree
        and all(isinstance(x, Mapping) and x.keys() == tree[0].keys() for x in tree)
        and any(isinstance(x, Basic) for x in tree[0].values())
    ):
        return {key: [_arranged(x[key]) for x in tree] for key in tree[0]}
    return [_arranged(x) for x in tree]


def _shape(tree: Any) -> tuple[int, ...] | None:
    """The shape of nested lists of formulas, or None for anything else."""
    if not isinstance(tree, list):
        return () if isinstance(tree, Basic) else None
    inner = set(map(_shape, tree)) or {()}
    return None if len(inner) > 1 or (shape := inner.pop()) is None else (len(tree), *shape)


def _compiled(tree: Any, names: Mapping[Expr, str], meanings: Mapping[Expr, Expr]) -> Any:
    if (shape := _shape(tree)) is not None:
        return _Array(Program(list(_leaves(tree)), names, meanings), shape)
    if isinstance(tree, dict):
        return {key: _compiled(x, names, meanings) for key, x in tree.items()}
    return [_compiled(x, names, meanings) for x in tree] if isinstance(tree, list) else tree
