"""Modes and superoperators as noncommuting sympy symbols, and the way between such expressions and polynomials.

With `rho`, a dissipator can be written out term by term:

>>> a = modes("a")
>>> loss = a * rho * a.dag() - (a.dag() * a * rho + rho * a.dag() * a) / 2
>>> MasterEquation(terms=loss) == MasterEquation(0, [a])
True
"""

import re
import sys
from collections.abc import Mapping
from functools import cache
from typing import Any

import sympy
from sympy import Add, Expr, Indexed, IndexedBase, Mul, Pow, S, Symbol, adjoint, sift

from thirdquant_sym.algebra.liouvillian import OPERATORS, SIDES, dagger, left, right, sides
from thirdquant_sym.algebra.names import identifier, latex_name
from thirdquant_sym.algebra.scalars import Conjugation, exact, in_sympy_order, parameters
from thirdquant_sym.algebra.sympy_private import product_as_given, sum_as_given, uncached_symbol
from thirdquant_sym.algebra.weyl import Algebra, Polynomial, Word
from thirdquant_sym.errors import Refusal

rho = Symbol("rho", commutative=False)
"""The density matrix ρ, which commutes with no mode. It is for the `terms` of a `MasterEquation`, Σ c AρB.

Each term must hold it exactly once, and any other is refused. The top of this module has an example.
"""

SUPEROPERATOR_NAME = re.compile(r"(?P<letter>[A-Za-z])(?P<mark>['†]?)(?:_(?P<label>[A-Za-z0-9]{1,8}))?")


class Mode(Symbol):
    """The annihilation operator of a bosonic mode."""

    __slots__ = ()

    def __new__(cls, name: str, **_: bool) -> "Mode":
        return super().__new__(cls, name, commutative=False)

    def dag(self) -> Expr:
        """The creation operator, `Dagger(self)`."""
        from sympy.physics.quantum import Dagger  # slow to import, and the command line never needs it

        return Dagger(self)

    def __getitem__(self, index: Any) -> "ModeOnSite":
        """The mode of this name on a site, for a `Sum` over any number of them."""
        return ModeOnSite(IndexedBase(self.name, commutative=False), index)

    __iter__ = None  # or Python would iterate by `__getitem__`, without end


class ModeOnSite(Indexed):
    """a[j]."""

    dag = Mode.dag


class Superoperator(Symbol):
    """Generator number `index` of a basis, for one mode. It carries its commutators with it."""

    __slots__ = ("algebra", "index", "mode")

    def __new__(cls, algebra: Algebra, index: int, mode: str) -> "Superoperator":
        name = superoperator_latex(algebra.names[index], identifier(mode).replace("_", ""))
        symbol = uncached_symbol(cls, name, commutative=False)
        symbol.algebra, symbol.index, symbol.mode = algebra, index, mode
        return symbol

    def __getnewargs_ex__(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (self.algebra, self.index, self.mode), {}

    def _hashable_content(self) -> tuple[Any, ...]:
        return (*super()._hashable_content(), self.mode, self.algebra.names, str(self.algebra.pairs))

    def _sympystr(self, _printer: object) -> str:
        return f"{self.algebra.names[self.index]}[{self.mode}]"


def modes(names: str) -> Any:
    """Annihilation operators of bosonic modes, with [a, a†] = 1. Those of different modes commute.

    Args:
        names: as in `sympy.symbols`. "a" gives one mode; "a b" and "a1:4" give tuples.

    Raises:
        Refusal: `names` names nothing.

    Example:
        >>> a, b = modes("a b")
        >>> normal_order(a * a.dag() - a.dag() * a), normal_order(a * b.dag() - b.dag() * a)
        (1, 0)
    """
    try:
        return sympy.symbols(names, cls=Mode)
    except (ValueError, TypeError) as error:
        raise Refusal(f'cannot name modes {names!r}: {error}. Write, for example, modes("a b").') from None


def superoperator_latex(name: str, mode_label: str = "") -> str:
    r"""Typeset a name from a rule table: `c'_0` of mode 1 is `\mathbf{c}'_{0,1}`."""
    parts = SUPEROPERATOR_NAME.fullmatch(name)
    if parts is None:
        return latex_name(name)
    label = rf"\mathrm{{{parts['label']}}}" if parts["label"] and parts["label"].isalpha() else parts["label"]
    subscript = ",".join(filter(None, [label, mode_label]))
    mark = r"^{\dagger}" if parts["mark"] == "†" else parts["mark"]
    return rf"\mathbf{{{parts['letter']}}}{mark}" + (f"_{{{subscript}}}" if subscript else "")


def normal_order(expr: Expr) -> Expr:
    """The same operator, multiplied out and with each a† moved to the left by aa† = a†a + 1.

    In a polynomial of superoperators, those that become derivatives go to the left.

    Args:
        expr: a polynomial in `modes`, in sympy's `BosonOp`s, or in `B(0)`, `Bd(0)`, … of `sympy.physics.secondquant`;
            the result is in the same kind. It may be linear in `rho`, or a polynomial in the `superoperators` of one
            basis. A decimal is taken as the fraction that it spells.

    Raises:
        Refusal: a factor is no such polynomial, as cos(a + a†) or a fermion operator is not.
        TooLarge: a power is above 24, or a product has more than 200,000 terms.

    Example:
        >>> a = modes("a")
        >>> normal_order(a * (a.dag() + a))
        1 + a**2 + Dagger(a)*a
    """
    expr = exact(expr)
    polynomial = from_expr(expr)
    kinds = _quantum("boson", "BosonOp") + _second_quantized("BosonicOperator")
    return as_expr(polynomial, dict(map(_ladder_of, expr.atoms(*kinds))) if kinds else {})


def _ladder_of(operator: Any) -> tuple[str, tuple[Expr, Expr]]:
    """The mode of one of sympy's own operators, and its a† and a in the same kind."""
    if isinstance(operator, _quantum("boson", "BosonOp")):
        return str(operator.name), (operator.func(operator.name, False), operator.func(operator.name))
    if not operator.state.is_Integer:
        raise Refusal(
            f"the index of B({operator.state}) is no whole number, so it may or may not equal another one. "
            'Number the modes, as in B(0), or name them with modes("a b").'
        )
    (create,), (annihilate,) = _second_quantized("CreateBoson"), _second_quantized("AnnihilateBoson")
    return f"b_{operator.state}", (create(operator.state), annihilate(operator.state))


def from_expr(expr: Expr) -> Polynomial:
    """The polynomial of a sympy expression: an operator, a Liouvillian if it holds ρ, or one in superoperators.

    Raises:
        Refusal: a factor is not polynomial in bosonic modes.
    """
    if expr.is_commutative and not expr.has(Mode):
        return OPERATORS.scalar(expr)
    if isinstance(expr, Mode):
        return OPERATORS.generator(1, expr.name)
    if isinstance(expr, Superoperator):
        return expr.algebra.generator(expr.index, expr.mode)
    if expr.is_Add:
        return added([from_expr(term) for term in expr.args], expr)
    if expr.is_Mul:
        scalars, operators = sift(expr.args, lambda f: f.is_commutative and (f.is_Atom or not f.has(Mode)), binary=True)
        product, *others = map(from_expr, operators)
        for factor in others:
            product = multiplied(product, factor, expr)
        return product * Mul(*scalars) if scalars else product
    if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0 and not expr.has(rho):
        return from_expr(expr.base) ** int(expr.exp)
    if isinstance(expr, adjoint) and isinstance(expr.args[0], Mode):
        return OPERATORS.generator(0, expr.args[0].name)
    if isinstance(expr, adjoint) and not expr.has(Superoperator):
        inner = from_expr(expr.args[0])
        return dagger(inner, Conjugation(frozenset(parameters(*inner.units))))  # as sympy conjugates
    if expr == rho:
        return SIDES.scalar(1)
    return _from_quantum(expr)


def _from_quantum(expr: Expr) -> Polynomial:
    """The classes of `sympy.physics.quantum` and `secondquant`, and the refusal of everything else."""
    if isinstance(expr, _quantum("boson", "BosonOp") + _second_quantized("BosonicOperator")):
        mode, ladder = _ladder_of(expr)
        return OPERATORS.generator(int(expr != ladder[0]), mode)
    if isinstance(expr, _quantum("operator", "IdentityOperator")):
        return OPERATORS.scalar(1)
    commutators = _quantum("commutator", "Commutator") + _second_quantized("Commutator")
    for kinds, sign in (commutators, -1), (_quantum("anticommutator", "AntiCommutator"), 1):
        if isinstance(expr, kinds):
            x, y = (from_expr(arg) for arg in expr.args)
            return multiplied(x, y, expr) + multiplied(y, x, expr) * sign
    if isinstance(expr, _quantum("pauli", "SigmaOpBase") + _quantum("spin", "SpinOpBase")):
        raise Refusal(f"{expr} is a spin operator, and only bosonic modes are supported.")
    if isinstance(expr, _quantum("fermion", "FermionOp") + _second_quantized("FermionicOperator")):
        raise Refusal(f"{expr} is a fermion operator, and only bosonic modes are supported.")
    if expr.is_Symbol or isinstance(expr, _quantum("operator", "Operator")):
        raise Refusal(f'the operator {expr} is not a bosonic mode. Make modes with modes("a b") or with BosonOp.')
    if expr.has(rho):
        raise Refusal(f"the factor {expr} is not linear in ρ.")
    raise Refusal(f"the factor {expr} is not polynomial in the modes. MasterEquation(…, expand=4) expands it.")


def _quantum(module: str, name: str) -> Any:
    """A class of `sympy.physics.quantum`, if its module is loaded; if it is not, nothing is an instance of it."""
    loaded = sys.modules.get(f"sympy.physics.quantum.{module}")
    return (getattr(loaded, name),) if loaded else ()


def _second_quantized(name: str) -> Any:
    """A class of `sympy.physics.secondquant` in a tuple for `isinstance`, which is empty unless that is loaded."""
    loaded = sys.modules.get("sympy.physics.secondquant")
    return (getattr(loaded, name),) if loaded else ()


def added(terms: list[Polynomial], expr: Expr) -> Polynomial:
    """The sum of the terms of `expr`, which have to be of one kind."""
    algebras = {term.algebra for term in terms if term.modes or term.algebra != OPERATORS} or {OPERATORS}
    if SIDES in algebras and any(term.algebra != SIDES for term in terms):
        raise Refusal(f"some terms of {expr} hold ρ and some do not. Each needs ρ exactly once.")
    if len(algebras) > 1:
        raise _mixed(expr)
    return algebras.pop().sum(terms)


def multiplied(x: Polynomial, y: Polynomial, expr: Expr) -> Polynomial:
    """The product of two factors of `expr`, of which one may hold ρ."""
    if x.algebra == y.algebra:
        if x.algebra == SIDES:
            raise Refusal(f"the term {expr} is not linear in ρ.")
        return x * y
    if {x.algebra, y.algebra} == {OPERATORS, SIDES}:
        return left(x) * y if y.algebra == SIDES else right(y) * x
    scalar, other = (x, y) if x.algebra == OPERATORS else (y, x)
    if scalar.algebra != OPERATORS or scalar.modes:
        raise _mixed(expr)
    return other * scalar


def _mixed(expr: Expr) -> Refusal:
    return Refusal(f"{expr} mixes modes with superoperators, or two bases of them. Write it in one kind.")


def as_expr(polynomial: Polynomial, ladders: Mapping[str, tuple[Expr, Expr]] | None = None) -> Expr:
    """The sympy expression of an operator, of a Liouvillian acting on `rho`, or of a polynomial in superoperators.

    `ladders` has a† and a of the modes that are not to be written as a `Mode`. No two terms or factors can be combined,
    so the expression is put together as sympy would leave it, in a tenth of the time.
    """
    algebra = polynomial.algebra
    in_modes = algebra in (OPERATORS, SIDES)

    @cache
    def power(index: int, mode: str, exponent: int) -> Expr:
        if exponent > 1:
            return Pow(power(index, mode, 1), exponent)
        if not in_modes:
            return Superoperator(algebra, index, mode)
        if ladders and mode in ladders:
            return ladders[mode][index]
        return Mode(mode) if index else Mode(mode).dag()

    def factors(word: Word) -> list[Expr]:
        return [power(k, mode, n[k]) for k in indices for mode, n in word if n[k]]

    indices, on_state = range(2 if in_modes else len(algebra.names)), algebra == SIDES
    terms: list[Expr] = []
    for word, c in polynomial.coefficients.items():
        if on_state:
            before, after = sides(word)
            operators = [*factors(before), rho, *factors(after)]
        elif not (operators := factors(word)):
            terms += Add.make_args(c)
            continue
        terms.append(product_as_given(operators if c is S.One else [*Mul.make_args(c), *operators], commutative=False))
    return sum_as_given(in_sympy_order(terms), commutative=all(term.is_commutative for term in terms))
