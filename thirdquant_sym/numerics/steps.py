"""A formula as a list of elementary steps. No source text is generated, so any name is safe and the list pickles."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

import sympy
from sympy import Abs, Basic, Dummy, Expr, I, Piecewise, S, cos, cosh, im, log, pi, sin, sinh, sqrt
from sympy.core.function import AppliedUndef

from thirdquant_sym.algebra.scalars import TIME, parameters
from thirdquant_sym.errors import Refusal
from thirdquant_sym.exact.laguerre import Laguerre, SqueezedLaguerre
from thirdquant_sym.exact.roots import Root
from thirdquant_sym.numerics.balls import SPECIAL

_TERMS_AT_ONCE = 12  # so that the terms of a long sum are never all in memory


class Step(NamedTuple):
    """An operation of `doubles` and `balls` on the values of earlier steps; or an "input" or a "constant"."""

    operation: str
    operands: tuple[int, ...] = ()
    data: Any = None


class MatrixTest(NamedTuple):
    """The Boolean that a square matrix "is_stable" or "is_positive_definite", given its entries row by row."""

    operation: str
    entries: Sequence[Expr]


_x = Dummy("x")
_ASIN = -I * log(I * _x + sqrt(1 - _x**2))
_IN_SIMPLER_TERMS = {
    "tan": sin(_x) / cos(_x),
    "cot": cos(_x) / sin(_x),
    "sec": 1 / cos(_x),
    "csc": 1 / sin(_x),
    "tanh": sinh(_x) / cosh(_x),
    "coth": cosh(_x) / sinh(_x),
    "sech": 1 / cosh(_x),
    "csch": 1 / sinh(_x),
    "asin": _ASIN,
    "acos": pi / 2 - _ASIN,
    "atan": I * (log(1 - I * _x) - log(1 + I * _x)) / 2,
    "asinh": log(_x + sqrt(_x**2 + 1)),
    "acosh": log(_x + sqrt(_x + 1) * sqrt(_x - 1)),
    "atanh": (log(1 + _x) - log(1 - _x)) / 2,
    "arg": im(log(_x), evaluate=False),
    "sign": Piecewise((0, sympy.Eq(_x, 0)), (_x / Abs(_x), True)),
}
_ELEMENTARY = {"exp", "log", "cosh", "sinh", "cos", "sin", "conjugate", "Abs", "re", "im", *SPECIAL}
_SIGNS = {"StrictGreaterThan": (1,), "GreaterThan": (0, 1), "StrictLessThan": (-1,), "LessThan": (-1, 0)}
_SIGNS |= {"Equality": (0,), "Unequality": (1,)}  # of the modulus of the difference


class Compiler:
    """Gathers the steps of some formulas, with what they share once. A Boolean is the number 0 or 1.

    Args:
        names: the name of the input that each parameter and variable is.
        meanings: the formula for which each other symbol stands.

    Attributes:
        integrated: each undefined function that is integrated over, by the name of its value at the time t.
    """

    def __init__(self, names: Mapping[Expr, str], meanings: Mapping[Expr, Expr]) -> None:
        self._names, self._meanings = names, meanings
        self.steps: list[Step] = []
        self.integrated: dict[str, Any] = {}
        self._places: dict[Step, int] = {}
        self._known: dict[Basic, int] = {}

    def step(self, formula: Basic | MatrixTest) -> int:
        """The place of the step that gives a formula's value."""
        if isinstance(formula, MatrixTest):
            return self.emit(formula.operation, *map(self.step, formula.entries))
        if formula not in self._known:
            self._known[formula] = self._compiled(formula)
        return self._known[formula]

    def emit(self, operation: str, *operands: int, data: Any = None) -> int:
        """The place of a step, which is added unless it is there."""
        step = Step(operation, operands, data)
        if step not in self._places:
            self._places[step] = len(self.steps)
            self.steps.append(step)
        return self._places[step]

    def power(self, base: int, exponent: int) -> int:
        """A whole power, by squaring."""
        if exponent < 0:
            return self.power(self.emit("reciprocal", base), -exponent)
        if exponent < 2:
            return base if exponent else self.step(S.One)
        root = self.power(base, exponent // 2)
        square = self._product(root, root)
        return self._product(square, base) if exponent % 2 else square

    def applied(self, kind: str, *operands: int) -> int:
        """The function or operator of sympy's that has this name."""
        if kind in _ELEMENTARY:
            return self.emit(kind, *operands)
        if kind in _IN_SIMPLER_TERMS:
            outer, self._known = self._known, {_x: operands[0]}
            place, self._known = self.step(_IN_SIMPLER_TERMS[kind]), outer
            return place
        if kind in _SIGNS:
            difference = self.emit("add", operands[0], self._negative(operands[1]))
            tested = self.emit("Abs", difference) if kind in ("Equality", "Unequality") else difference
            return self.emit("has_sign", tested, data=_SIGNS[kind])
        if kind in ("Max", "Or"):
            return reduce(lambda x, y: self.emit("maximum", x, y), operands)
        if kind in ("Min", "And"):
            return self._negative(self.applied("Max", *map(self._negative, operands)))
        if kind == "Not":
            return self.applied("StrictLessThan", operands[0], self.step(S.Half))
        if kind == "atan2":
            return self.applied("arg", self.emit("add", operands[1], self._product(self.step(I), operands[0])))
        if kind == "Pow":
            return self.emit("exp", self._product(operands[1], self.emit("log", operands[0])))
        raise KeyError(kind)

    def root(self, index: int, coefficients: Sequence[int]) -> int:
        """`Root` number `index`, from 1."""
        return self.emit("item", self.emit("roots", *coefficients), data=index - 1)

    def _product(self, x: int, y: int) -> int:
        return self.emit("multiply", x, y)

    def _negative(self, x: int) -> int:
        return self._product(self.step(S.NegativeOne), x)

    def _compiled(self, expr: Any) -> int:
        kind = type(expr).__name__
        if expr in self._meanings:
            return self.step(self._meanings[expr])
        if expr.is_Symbol or (isinstance(expr, AppliedUndef) and not hasattr(expr, "_imp_")):
            return self.emit("input", data=self._names[expr])
        if expr.is_Atom and not isinstance(expr, sympy.CRootOf):
            return self.emit("constant", data=S(int(bool(expr))) if expr.is_Boolean else expr)
        if expr.is_Add:
            return self._sum(expr.args)
        if expr.is_Mul:
            return reduce(self._product, map(self.step, expr.args))
        if expr.is_Pow and expr.exp.is_Rational and expr.exp.q <= 2:
            base = self.step(expr.base)
            return self.power(base if expr.exp.q == 1 else self.emit("sqrt", base), expr.exp.p)
        if kind in {*_ELEMENTARY, *_IN_SIMPLER_TERMS, *_SIGNS, "Max", "Or", "Min", "And", "Not", "atan2", "Pow"}:
            return self.applied(kind, *map(self.step, expr.args))
        return self._special(expr)

    def _sum(self, terms: Sequence[Expr]) -> int:
        pending: list[int] = []
        for term in terms:
            if len(pending) == _TERMS_AT_ONCE:
                pending = [self.emit("add", *pending)]
            pending.append(self.step(term))
        return self.emit("add", *pending) if len(pending) > 1 else pending[0]

    def _special(self, expr: Any) -> int:
        if isinstance(expr, Root):
            return self.root(int(expr.args[0]), [self.step(c) for c in expr.args[1:]])
        if isinstance(expr, (Laguerre, SqueezedLaguerre)):
            operation = "laguerre" if isinstance(expr, Laguerre) else "squeezed_laguerre"
            return self.emit(operation, *map(self.step, expr.args[1:]), data=int(expr.args[0]))
        if isinstance(expr, sympy.laguerre) and expr.args[0].is_Integer and expr.args[0] >= 0:
            return self.emit(
                "laguerre", self._negative(self.step(expr.args[1])), self.step(S.One), data=int(expr.args[0])
            )
        if isinstance(expr, sympy.Determinant):
            return self.emit("determinant", *map(self.step, expr.arg))
        if isinstance(expr, sympy.hyper):
            operands = map(self.step, (expr.argument, *expr.ap, *expr.bq))
            return self.emit("hypergeometric", *operands, data=len(expr.ap))
        if isinstance(expr, sympy.Piecewise):
            value = self.step(S.NaN)
            for piece, condition in reversed(expr.args):
                value = self.emit("where", self.step(condition), self.step(piece), value)
            return value
        if isinstance(expr, sympy.Heaviside):
            return self.step(expr.rewrite(Piecewise))
        if isinstance(expr, sympy.UnevaluatedExpr):
            return self.step(expr.args[0])
        if function := getattr(type(expr), "_imp_", None):
            return self.emit("implemented", *map(self.step, expr.args), data=function)
        return self._by_sympy(expr)

    def _by_sympy(self, expr: Any) -> int:
        """An integral, a series or a special function, which is evaluated point by point."""
        if not isinstance(expr, Expr) or expr.has(sympy.Derivative, sympy.DiracDelta):
            raise Refusal(f"{type(expr).__name__} has no numerical value here. Use subs on this formula first.")
        free = tuple(p for p in parameters(expr) if expr.has(p) and p.free_symbols <= expr.free_symbols)
        for function in expr.atoms(AppliedUndef).difference(free):
            if (name := self._names.get(function.func(TIME))) is None:
                raise Refusal(f"{function} is summed over, so no one value serves. Give it a formula first.")
            self.integrated[name] = function.func
        between_limits = isinstance(expr, sympy.Integral) and [len(limit) for limit in expr.limits] == [3]
        return self.emit("integral" if between_limits else "by_sympy", *map(self.step, free), data=(expr, free))
