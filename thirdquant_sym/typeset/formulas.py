"""From sympy values and ordered sums to boxes."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache

import sympy
from sympy import Add, Basic, Expr, I, S
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from thirdquant_sym.algebra.names import latex_name
from thirdquant_sym.algebra.scalars import spellable
from thirdquant_sym.algebra.values import Compound
from thirdquant_sym.typeset.document import Applied, Formula, Raised, Sum
from thirdquant_sym.typeset.grouping import Product, grouped
from thirdquant_sym.typeset.layout import Box, Bracket, Fraction, Grid, Root, Row, Terms, is_tall, raised, typeset
from thirdquant_sym.typeset.markup import width

_RELATIONS = {"==": "=", "!=": r"\neq", "<": "<", "<=": r"\leq", ">": ">", ">=": r"\geq"}
_FUNCTIONS = {
    **{name: "\\" + name for name in re.findall(r"\w+", "sin cos tan cot sec csc sinh cosh tanh coth arg")},
    **{f"a{name}": rf"\arc{name}" for name in ("sin", "cos", "tan")},
    **{f"a{name}": rf"\operatorname{{ar{name}}}" for name in ("sinh", "cosh", "tanh")},
    **{name: rf"\operatorname{{{name}}}" for name in ("sech", "csch")},
    "log": r"\ln",
    "re": r"\operatorname{Re}",
    "im": r"\operatorname{Im}",
    "sign": r"\operatorname{sgn}",
    "Max": r"\max",
    "Min": r"\min",
}
_LONGEST_EXPONENT = 110.0  # points at full size; a longer one is set as exp(…)


def box(formula: Formula) -> Box:
    """Lay out any formula."""
    if isinstance(formula, str):
        return formula
    if isinstance(formula, tuple):
        return Row(tuple(_factor(box(item)) if len(formula) > 1 else box(item) for item in formula))
    if isinstance(formula, Sum):
        return _ordered_sum(formula)
    if isinstance(formula, Applied):
        return _applied(formula)
    if isinstance(formula, Raised):
        return Bracket(box(formula.base), "" if formula.power == 1 else str(formula.power))
    if isinstance(formula, sympy.MatrixBase):
        cells = {place: box(entry) for place, entry in formula.todok().items()}
        return Grid(tuple(tuple(cells.get((i, j), "0") for j in range(formula.cols)) for i in range(formula.rows)))
    if isinstance(formula, Relational):
        return Terms((("+", box(formula.lhs)), (_RELATIONS[formula.rel_op], box(formula.rhs))), scalar=False)
    if isinstance(formula, (sympy.And, sympy.Or)):
        word = rf"\quad\text{{{type(formula).__name__.lower()}}}\quad"
        parts = [Bracket(box(x)) if isinstance(x, (sympy.And, sympy.Or)) else box(x) for x in formula.args]
        return Terms(tuple((word if k else "+", part) for k, part in enumerate(parts)), scalar=False)
    value = sympy.sympify(formula, strict=True)
    return _scalar(value) if isinstance(value, Expr) else sympy.latex(value)


@lru_cache(1 << 12)
def _scalar(value: Expr) -> Box:
    return _sum(grouped(value))


def _sum(products: Sequence[Product]) -> Box:
    if len(products) == 1 and products[0].is_negative:
        products = [_sign_absorbed(products[0])]
    items = tuple(item for product in products for item in _signed(product))
    commuting = all(base.is_commutative for product in products for base, _ in product.powers)
    return items[0][1] if len(items) == 1 and items[0][0] == "+" else Terms(items, scalar=commuting)


def _signed(product: Product) -> list[tuple[str, Box]]:
    """A product after its sign. One that is ±1 times a sum gives the terms of that sum, each with its own sign."""
    negative = product.is_negative
    body = _product(-product if negative else product)
    if not isinstance(body, Terms):
        return [("-" if negative else "+", body)]
    return [("-" if (sign == "-") != negative else "+", term) for sign, term in body.items]


def _sign_absorbed(product: Product) -> Product:
    """−x(Γ↑ − Γ↓) as x(Γ↓ − Γ↑), where that adds no minus sign. A denominator keeps its orientation."""
    for k, (base, exponent) in enumerate(product.powers):
        if (
            base.is_Add
            and exponent == 1
            and 2 * sum(t.as_coeff_Mul()[0].is_negative for t in base.args) >= len(base.args)
        ):
            return Product(-product.number, (*product.powers[:k], (-base, exponent), *product.powers[k + 1 :]))
    return product


def _factor(item: Box) -> Box:
    return Bracket(item) if isinstance(item, Terms) else item


@lru_cache(1 << 12)
def _product(product: Product) -> Box:
    """A product whose number is positive, as one fraction with its exponential and its operators after it."""
    number, powers = product.number, _with_moduli(dict(product.powers))
    for base in [b for b, n in powers.items() if n is S.Half and b.is_Integer and number.is_Rational]:
        if number.q % base == 0:  # √2/2 is 1/√2
            number, powers[base] = number * base, -S.Half
    scalars = {b: n for b, n in powers.items() if b.is_commutative and not isinstance(b, sympy.exp)}
    exponents = [b.exp * n for b, n in powers.items() if isinstance(b, sympy.exp)]
    after = [_exponential(exponent)] if exponents and (exponent := Add(*exponents)) != 0 else []
    is_plain_exponential = bool(after) and isinstance(after[0], str)
    after += [_factor(_power(b, n)) for b, n in product.powers if not b.is_commutative]

    top, bottom = (spellable(number).p, number.q) if number.is_Rational else (number, 1)
    divisors = {b: -n for b, n in scalars.items() if n.is_negative}
    above = _factors(top, {b: n for b, n in scalars.items() if b not in divisors})
    if bottom == 1 and not divisors:
        return _row(above + after)
    if is_plain_exponential and divisors and not above:
        above, after = after[:1], after[1:]  # e^{−κt}/κ, and not (1/κ)e^{−κt}
    return _row([Fraction(_row(above), _row(_factors(bottom, divisors))), *after])


def _with_moduli(powers: dict[Expr, Expr]) -> dict[Expr, Expr]:
    """z z* as |z|², in the place of z."""
    starred = {base: z for base in powers if (z := _unstarred(base, powers)) in powers}
    pairs = {base: z for base, z in starred.items() if powers[base].is_Integer and powers[base] == powers[z]}
    if not pairs:
        return powers
    joined: dict[Expr, Expr] = {}
    for base, n in powers.items():
        if base in pairs.values():
            base, n = sympy.Abs(base, evaluate=False), 2 * n
        if base not in pairs:
            joined[base] = joined.get(base, S.Zero) + n
    return {base: n for base, n in joined.items() if n != 0}


def _unstarred(base: Expr, others: Iterable[Expr]) -> Expr | None:
    """z, if the base is z*."""
    if isinstance(base, sympy.conjugate):
        return base.args[0]
    if base.is_Symbol and base.name.endswith("^*"):
        return next((b for b in others if b.is_Symbol and b.name == base.name[:-2]), None)
    return None


def _row(items: list[Box]) -> Box:
    return Row(tuple(map(_factor, items))) if len(items) > 1 else items[0] if items else "1"


def _factors(number: Expr | int, powers: dict[Expr, Expr]) -> list[Box]:
    """One side of a fraction, with its square roots under one sign where that is the same."""
    leading: list[Box] = [] if (digits := _number(number)) == "1" else [digits]
    plain = [_power(base, n) for base, n in powers.items() if n is not S.Half]
    radicands = [base for base, n in powers.items() if n is S.Half]
    if not radicands:
        return leading + plain
    if all(base.is_Integer for base in radicands):
        return [*leading, Root(_row(list(map(box, radicands)))), *plain]  # 2√2 κ
    if all(base.is_Atom and base.is_real is not False and not _is_complex(base) for base in radicands):
        return [*leading, *plain, Root(_row(list(map(box, radicands))))]
    return [*leading, *plain, *(Root(box(base)) for base in radicands)]  # √x √y is not √(xy) for negative x and y


def _is_complex(atom: Expr) -> bool:
    """Whether a symbol was declared complex. Any other that stands alone under a root is taken to be positive."""
    return bool(atom.is_Symbol and atom.is_complex and not atom.is_real)


def _number(number: Expr | int) -> str:
    if isinstance(number, int):
        return str(number)
    digits, _, exponent = f"{float(number):.6g}".partition("e")
    return rf"{digits}\times 10^{{{int(exponent)}}}" if exponent else digits


def _exponential(exponent: Expr) -> Box:
    inner = box(exponent)
    small = _slashed(inner)
    return (
        f"e^{{{small}}}"
        if width(small) <= _LONGEST_EXPONENT and r"\frac" not in small
        else Bracket(inner, function=r"\exp")
    )


def _slashed(item: Box) -> str:
    """LaTeX for a superscript, where a simple fraction takes a slash."""
    if isinstance(item, Terms):
        return typeset(Terms(tuple((sign, _slashed(term)) for sign, term in item.items)))
    if isinstance(item, Row) and not any(isinstance(factor, Fraction) for factor in item.items):
        return typeset(Row(tuple(map(_slashed, item.items))))
    if isinstance(item, Bracket):
        return typeset(replace(item, inner=_slashed(item.inner)))
    if isinstance(item, Fraction) and isinstance(item.denominator, str) and not is_tall(item.numerator):
        return f"{typeset(_factor(item.numerator))}/{item.denominator}"
    return typeset(item)


def _power(base: Expr, exponent: Expr) -> Box:
    if isinstance(base, Compound):  # Σⱼ κⱼ takes brackets wherever a sum does
        total = Terms((("+", latex_name(base)),), scalar=False)
        return total if exponent is S.One else Bracket(total, _slashed(box(exponent)))
    if exponent is S.One and base.is_Symbol:
        return latex_name(base)
    power = "" if exponent is S.One else _slashed(box(exponent))
    if base.is_Add or base.is_Mul or base.is_Pow or (base.is_Number and not (base.is_Integer and base > 0)):
        if not base.is_finite and base.is_Number:
            return str(sympy.latex(base))
        return Bracket(box(base), power) if power else box(base)
    if isinstance(base, sympy.Abs):
        inside = box(base.args[0])
        return Bracket(inside, power, shape="‖" if "|" in typeset(inside) else "|")
    if isinstance(base, sympy.hyper):
        return Bracket(_hypergeometric(base), power) if power else _hypergeometric(base)
    if function := _FUNCTIONS.get(type(base).__name__):
        arguments = Terms(tuple(("," if k else "+", box(x)) for k, x in enumerate(base.args)), scalar=False)
        inside = arguments if len(base.args) > 1 else box(base.args[0])
        if exponent.is_Integer:
            return Bracket(inside, function=raised(function, power or 1), shape="(")
        return Bracket(Bracket(inside, function=function, shape="("), power)
    mark = "*" if isinstance(base, sympy.conjugate) else r"\dagger" if isinstance(base, sympy.adjoint) else ""
    inner = base.args[0] if mark else base
    if (inner.is_Symbol and not isinstance(inner, Compound)) or isinstance(inner, AppliedUndef):
        name = raised(raised(latex_name(inner.name), mark or 1), power or 1)
        return name if inner.is_Symbol else f"{name}({', '.join(_slashed(box(arg)) for arg in inner.args)})"
    whole = Bracket(box(inner), mark) if mark else "i" if base is I else _as_sympy_sets_it(base)
    if not power:
        return whole
    return raised(whole, power) if base.is_Atom and isinstance(whole, str) else Bracket(whole, power)


def _hypergeometric(function: Expr) -> Box:
    """₁F₂(a; b, c; z), and ₀F₂(b, c; z)."""
    groups = [group for group in (function.ap, function.bq, (function.argument,)) if group]
    items = [("," if k else ";", _slashed(box(x))) for group in groups for k, x in enumerate(group)]
    inside = Terms((("+", items[0][1]), *items[1:]), scalar=False)
    return Bracket(inside, function=rf"{{}}_{{{len(function.ap)}}}F_{{{len(function.bq)}}}", shape="(")


def _as_sympy_sets_it(expr: Basic) -> str:
    return str(sympy.latex(expr, symbol_names={s: latex_name(s) for s in expr.atoms(sympy.Symbol)}))


def _ordered_sum(formula: Sum) -> Box:
    items = [item for coefficient, factor in formula.terms for item in _term(coefficient, factor)]
    if formula.tail:
        items.append(("+", rf"\text{{{formula.tail}}}"))
    if len(items) == 1 and items[0][0] == "+":
        return items[0][1]
    return Terms(tuple(items), scalar=False) if items else "0"


def _term(coefficient: Expr, factor: Formula) -> list[tuple[str, Box]]:
    """coefficient × factor after its sign; several such, if the factor is 1 and the coefficient a sum."""
    products = grouped(sympy.sympify(coefficient, strict=True))
    if factor in ("", "1"):
        return [item for product in products for item in _signed(product)]
    sign = "-" if all(product.is_negative for product in products) else "+"
    scalar = _sum([-product for product in products] if sign == "-" else products)
    word = _factor(box(factor))
    if scalar == "1":
        return [(sign, word)]
    before = scalar.items if isinstance(scalar, Row) else (_factor(scalar),)
    return [(sign, Row((*before, *([r"\,"] if _needs_space(before[-1], word) else []), word)))]


def _needs_space(coefficient: Box, word: Box) -> bool:
    """A thin space sets a symbolic coefficient off from its operators."""
    if isinstance(word, str) and re.match("d[A-Zt]", word):  # a differential
        return True
    numeric = isinstance(coefficient, str) and (coefficient.isdecimal() or coefficient == "i")
    return not (numeric or isinstance(word, Bracket) or typeset(word).startswith(("[", "(", r"\{")))


def _applied(formula: Applied) -> Box:
    operator, operand = box(formula.operator), box(formula.operand)
    if operator == "0":
        return operator
    if isinstance(operator, Terms) and len(operator.items) == 1:
        return Terms(((operator.items[0][0], Row((operator.items[0][1], r"\,", operand))),), scalar=False)
    return Row((Bracket(operator, shape="["), operand) if isinstance(operator, Terms) else (operator, r"\,", operand))
