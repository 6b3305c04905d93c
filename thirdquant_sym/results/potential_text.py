"""A potential solution in words and equations. Its three constants are named, and defined once."""

from collections.abc import Mapping
from dataclasses import replace

from sympy import Abs, Expr, Mul, Pow, S, Symbol, exp, pi, sqrt

from thirdquant_sym.algebra.liouvillian import OPERATORS
from thirdquant_sym.algebra.names import Letters, latex_name, unused_symbol
from thirdquant_sym.algebra.scalars import Conjugation
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.exact.recurrent_sum import RecurrentSum
from thirdquant_sym.model.model import Model
from thirdquant_sym.phase_space.potential import Potential
from thirdquant_sym.phase_space.project import space_of
from thirdquant_sym.typeset.decimals import decimal
from thirdquant_sym.typeset.document import Block, Equation, Paragraph
from thirdquant_sym.typeset.prose import listed
from thirdquant_sym.typeset.render import inline

_SPELLINGS = {"c": ["c", "u", "w"], "epsilon": [r"\epsilon", r"\xi", "v"], "g": ["g", r"\chi", r"\zeta"]}


class PotentialText:
    """The documents that rest on one potential solution."""

    def __init__(self, potential: Potential, model: Model, further: tuple[Expr, ...] = ()) -> None:
        self.potential, self.model = potential, model
        taken = [*model.all_parameters, *further, *map(Symbol, model.modes)]
        values = {key: getattr(potential, key) for key in _SPELLINGS}
        names = {key: unused_symbol(_SPELLINGS[key], taken, complex=True) for key in values if values[key] != 0}
        self.definitions = [Equation(name, values[key], f"potential-{key}") for key, name in names.items()]
        self.named = replace(potential, conjugation=Conjugation.of(*model.liouvillian.units), **names)
        self.own = Letters(taken)

    def solution(self) -> list[Block]:
        """The complex-P function, the lowest moments, the Wigner function, and when the state is unique."""
        mode = self.model.modes[0]
        a = latex_name(mode)
        moments = {(0, 1): a, (1, 1): rf"{a}^{{\dagger}} {a}", (0, 2): f"{a}^{{2}}"}
        blocks = [*self._complex_p(), *self.definitions, *self._series(), Paragraph("The lowest moments are")]
        for (m, n), name in moments.items():
            operator = OPERATORS.polynomial({((mode, (m, n)),): S.One})
            blocks += self._value(rf"\langle {name}\rangle", Symbol("x"), {Symbol("x"): operator}, f"moment-{m}-{n}")
        return [*blocks, *self._wigner(), self._uniqueness()]

    def value(self, name: str, formula: Expr, operators: Mapping[Expr, Polynomial]) -> list[Block]:
        """The steady value of a formula in the averages of some operators."""
        opening = Paragraph("The potential conditions hold on the complex-P equation, so the steady value is exactly")
        value = self._value(name, formula, operators, "value")
        return [opening, *value, Paragraph("where"), *self.definitions, *self._series(), self._uniqueness()]

    def _value(self, name: str, formula: Expr, operators: Mapping[Expr, Polynomial], label: str) -> list[Block]:
        in_names = self._with_named_series(self.named.value_of(formula, operators))
        prefix = "potential" if self.potential.is_closed else "series"
        blocks: list[Block] = [Equation(name, in_names, f"{prefix}-{label}")]
        if not self.model.parameters and in_names.free_symbols:
            number = self.potential.value_of(formula, operators).evalf(15, chop=True)
            blocks.append(Equation(name, decimal(number), f"potential-{label}-decimal", relation=r"\approx"))
        return blocks

    def _with_named_series(self, formula: Expr) -> Expr:
        letter = self.own("S")
        return formula.replace(RecurrentSum, lambda m, n, *_: Symbol(f"{letter}_{{{m},{n}}}", complex=True))

    def _complex_p(self) -> list[Block]:
        alpha, plus = space_of(self.model, "positive-P").variables
        c, epsilon, g = self.named.c, self.named.epsilon, self.named.g
        if g == 0:
            factor = alpha ** (c - 2) * exp(epsilon / alpha)
        elif epsilon == 0:
            factor = (alpha**2 - g) ** (c / 2 - 1)
        else:
            r = sqrt(g)
            factor = (alpha**2 - g) ** (c / 2 - 1) * ((alpha + r) / (alpha - r)) ** (epsilon / (2 * r))
        x, y, p = latex_name(alpha), latex_name(plus), self.own("p")
        product = rf"$e^{{2{x}{y}}}{p}({x})\,{p}^{{*}}({y})$"
        sentence = (
            "The model is not quadratic, but the potential conditions hold on its complex-P equation. So the steady "
            f"state is exact: on contours in ${x}$ and ${y}$, its P function is proportional to {product}, with"
        )
        return [Paragraph(sentence), Equation(f"{p}({x})", factor, "potential"), Paragraph("and")]

    def _series(self) -> list[Block]:
        if self.potential.is_closed:
            return []
        c, epsilon, g = (latex_name(x) if x != 0 else "" for x in (self.named.c, self.named.epsilon, self.named.g))
        s, f = self.own("S"), self.own("M")
        terms = [f"{epsilon} {f}_{{k}}"] * bool(epsilon) + [f"k {g} {f}_{{k-1}}"] * bool(g)
        step = f"{f'({c} + k)' if c else 'k '}{f}_{{k+1}} = {' + '.join(terms)}"
        start = f"${f}_{{0}} = 1$" if c else f"${f}_{{0}} = 0$ and ${f}_{{1}} = 1$"
        series = rf"{s}_{{m,n}} = \sum_{{k=0}}^{{\infty}} \frac{{2^{{k}}}}{{k!}} {f}^{{*}}_{{m+k}} {f}_{{n+k}}"
        return [Paragraph(f"Here ${series}$, which always converges, with ${step}$ from {start}.")]

    def _wigner(self) -> list[Block]:
        space = space_of(self.model, "W")
        if self.named.c == 0:
            return []
        alpha, conjugate = space.variables
        f = self.named.generating(2 * conjugate)
        square = S.One if f == 1 else Pow(Abs(f, evaluate=False), 2, evaluate=False)
        norm = self._with_named_series(self.named.weight(0, 0))
        wigner = Mul(2, 1 / pi, 1 / norm, square, exp(-2 * alpha * conjugate), evaluate=False)
        return [Paragraph("The Wigner function is"), Equation(space.function, wigner, "potential-W")]

    def _uniqueness(self) -> Paragraph:
        conditions = list(map(inline, self.potential.conditions))
        provided = f", provided that {listed(conditions)}" if conditions else ""
        return Paragraph(f"This steady state is the only one{provided}.")
