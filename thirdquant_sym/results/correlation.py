"""A two-time correlation function in the steady state of a quadratic model, and its spectrum."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import groupby
from typing import Any

from sympy import Basic, Expr, Symbol

from thirdquant_sym.algebra.names import latex_name, unused_symbol
from thirdquant_sym.algebra.scalars import parameters
from thirdquant_sym.errors import NotQuadratic, TooLarge
from thirdquant_sym.gaussian.exact_process import Exact
from thirdquant_sym.gaussian.ordering import normally_ordered
from thirdquant_sym.gaussian.process import Process, process_of
from thirdquant_sym.gaussian.steady import existence
from thirdquant_sym.model.model import Model
from thirdquant_sym.moments.regression import InFrequency, InTime
from thirdquant_sym.moments.wick import Product
from thirdquant_sym.results.result import Result
from thirdquant_sym.typeset import naming
from thirdquant_sym.typeset.document import Block, Equation, Paragraph, Style, Sum
from thirdquant_sym.typeset.operators import gathered, operator_word
from thirdquant_sym.typeset.snippets import ELSEWHERE, too_long

_LONGEST = 1_200  # nodes of a C(τ) that is printed, or terms of a spectrum
_QUICK = 200_000  # the size of a covariance, as `Exact.check_size` counts it
_FIX = "Give some parameters values, with --set or subs, or take fewer modes or operators."


@dataclass(frozen=True, repr=False)
class Correlation(Result):
    """C(τ) in the steady state, with the operators in the order in which they were written.

    Raises:
        NotQuadratic, NoSteadyState: the model has no Gaussian steady state.
    """

    _model: Model
    _products: tuple[tuple[Expr, Product], ...]
    _delay: str = "tau"

    def __post_init__(self) -> None:
        existence.witness(Exact.of(self._process))

    @property
    def time(self) -> Symbol:
        """The symbol that was typed for the delay τ, or another if a parameter has that name."""
        return unused_symbol([self._delay, "tau", "t"], self._taken, real=True)

    @property
    def frequency(self) -> Symbol:
        """The symbol ω, or ν if a parameter has that name."""
        return unused_symbol(["omega", "nu", "Omega"], [*self._taken, self.time], real=True)

    @cached_property
    def value(self) -> Expr:
        """C(τ) for τ ≥ 0."""
        return self._in_time.explicit(self._in_time.value())

    @property
    def normalized(self) -> Expr | None:
        """C(τ)/C(∞), which is g²(τ) for ⟨a†(0)a†(τ)a(τ)a(0)⟩. None where C(∞) = 0."""
        ratio = self._in_time.normalized()
        return None if ratio is None else self._in_time.explicit(ratio)

    @cached_property
    def limit(self) -> Expr:
        """C(∞), which adds 2πC(∞)δ(ω) to the full spectrum."""
        return self._in_frequency(InFrequency.limit)

    @cached_property
    def spectrum(self) -> Expr:
        """∫ dτ e^{−iωτ} (C(τ) − C(∞)), over all τ."""
        return self._in_frequency(InFrequency.spectrum)

    @cached_property
    def even_spectrum(self) -> Expr:
        """The same for C(|τ|): what photodetectors record of ⟨a†(0)a†(τ)a(τ)a(0)⟩, whichever clicks first."""
        return self._in_frequency(lambda solved: solved.spectrum(even=True))

    def as_expr(self) -> Expr:
        """C(τ)."""
        return self.value

    @cached_property
    def _process(self) -> Process:
        try:
            return normally_ordered(process_of(self._model, "has no correlation functions in closed form", "P"))
        except NotQuadratic as error:
            advice = "`expect` without time arguments works as it is."
            raise NotQuadratic(str(error).replace("`derive` and `expect` work as it is.", advice)) from None

    @property
    def _in_time(self) -> InTime:
        taken = (*self._taken, self.frequency)
        return _or_refusal("C(τ)", lambda: _in_time(self._process, self._products, self.time, taken))

    @property
    def _affordable_in_time(self) -> InTime:
        """The same where it comes with the spectrum, which should not wait for a C(τ) that would fill a book."""
        _or_refusal("C(τ)", lambda: Exact.of(self._process).check_size(_QUICK))
        return self._in_time

    def _in_frequency(self, part: Callable[[InFrequency], Any]) -> Any:
        return _or_refusal("the spectrum", lambda: part(_in_frequency(self._process, self._products, self.frequency)))

    def _frequency_data(self) -> dict[str, Any]:
        even = {"even_spectrum": self.even_spectrum} if self._out_of_order == ["<"] else {}
        return {"limit": self.limit, "spectrum": self.spectrum, **even}

    @property
    def _out_of_order(self) -> list[str]:
        """The signs of τ at which later operators enclose an earlier one, beyond the regression theorem."""
        stretches = [[late for late, _ in groupby(late for late, _ in product)] for _, product in self._products]
        return [sign for sign, later in ((">", True), ("<", False)) if any(s.count(later) > 1 for s in stretches)]

    @property
    def _taken(self) -> tuple[Expr, ...]:
        return (*self.parameters, *map(Symbol, self._model.modes))

    def _values(self) -> list[Basic]:
        return [*self._model.liouvillian.units, *(c for c, _ in self._products)]

    @property
    def _variables(self) -> tuple[Expr, ...]:
        return self.time, self.frequency

    @property
    def parameters(self) -> tuple[Expr, ...]:
        """The free parameters, in a stable order."""
        return parameters(*self._values())

    def _numerical_data(self) -> dict[str, Any]:
        parts, _ = self._each(
            lambda: self._affordable_in_time and {"value": self.value, "normalized": self.normalized},
            self._frequency_data,
        )
        return {key: x for part in parts for key, x in part.items()}

    @property
    def _attracting_drift(self) -> Any:
        return self._process.drift

    def _data(self) -> dict[str, Any]:
        data: dict[str, Any] = {"time": self.time, "frequency": self.frequency}
        data |= dict.fromkeys(["value", "normalized", "limit", "spectrum"])
        parts, reasons = self._each(self._time_data, self._frequency_data)
        return data | {key: x for part in parts for key, x in part.items()} | {"reason": " ".join(reasons) or None}

    def _time_data(self) -> dict[str, Any]:
        motion, ratio = self._affordable_in_time.motion, self._in_time.normalized()
        value = motion.portable(self._in_time.value())
        _or_refusal("C(τ)", lambda: naming.check_json_size(value))
        roots = naming.root_data(motion.rates)
        return {"value": value, "normalized": ratio and motion.portable(ratio), **({"roots": roots} if roots else {})}

    @staticmethod
    def _each(*parts: Callable[[], Any]) -> tuple[list[Any], list[str]]:
        """The parts that are not too large, and why the others are. It is a refusal only if all are."""
        found, reasons = [], []
        for part in parts:
            try:
                found.append(part())
            except TooLarge as error:
                reasons.append(str(error))
        if not found:
            raise TooLarge(reasons[0])
        return found, reasons

    def _blocks(self, style: Style) -> list[Block]:
        tau = latex_name(self.time)
        parts, reasons = self._each(self._time_blocks, self._frequency_blocks)
        return [
            Paragraph("In the steady state, wherever that attracts, let"),
            Equation(f"C({tau})", self._written(), "correlation-definition"),
            *(block for part in parts for block in part),
            *(Paragraph(reason[0].upper() + reason[1:]) for reason in reasons),
        ]

    def _written(self) -> Sum:
        def spelled(product: Product) -> str:
            factors = (
                operator_word(((mode, powers),), self._model.modes) + f"({latex_name(self.time) if late else 0})"
                for late, word in product
                for k in (0, 1)
                for mode, n in word
                if any(powers := (n[0] * (1 - k), n[1] * k))
            )
            return r"\langle " + r"\, ".join(factors) + r"\rangle" if product else ""

        return gathered((c, spelled(product)) for c, product in self._products)

    def _time_blocks(self) -> list[Block]:
        solved, tau = self._affordable_in_time, latex_name(self.time)
        printed = solved.motion.in_decimals
        if solved.length > _LONGEST // 2 or naming.size(value := printed(solved.value(nested=True))) > _LONGEST:
            return [Paragraph(f"$C({tau})$ is too long to print. {ELSEWHERE}")]
        blocks: list[Block] = [Paragraph(rf"For ${tau} \geq 0$,"), Equation(f"C({tau})", value, "correlation")]
        if self._out_of_order and (ratio := solved.normalized(nested=True)) is not None:
            blocks.append(Equation(rf"C({tau})/C(\infty)", printed(ratio), "correlation-normalized"))
        functions = {name: x for name, x in solved.motion.functions.items() if value.has(name)}
        blocks += [Paragraph("where")] * bool(functions)
        blocks += [Equation(name, x, f"correlation-function-{k}") for k, (name, x) in enumerate(functions.items(), 1)]
        return blocks + naming.definitions(solved.motion.rates, [value, *functions.values()], "correlation")

    def _frequency_blocks(self) -> list[Block]:
        tau, omega = latex_name(self.time), latex_name(self.frequency)
        if self._in_frequency(lambda solved: solved.length) > _LONGEST:
            return [Paragraph(f"Its spectrum is too long to print. {ELSEWHERE}")]

        def shown(left: str, label: str, part: Callable[[InFrequency], Expr]) -> Block:
            return too_long(f"${left}$", value := self._in_frequency(part)) or Equation(left, value, label)

        integrand = f"C({tau})" if self.limit == 0 else rf"[C({tau}) - C(\infty)]"
        integral = rf"\int d{tau}\, e^{{-i{omega} {tau}}} {integrand}"
        blocks: list[Block] = [Paragraph(f"Its spectrum, ${integral}$ over all ${tau}$, is")]
        blocks.append(shown(f"S({omega})", "correlation-spectrum", lambda solved: solved.spectrum(nested=True)))
        if self.limit != 0:
            blocks.append(Paragraph("with"))
            blocks.append(shown(r"C(\infty)", "correlation-limit", lambda solved: solved.limit(nested=True)))
        signs = self._out_of_order
        if not signs or (signs == ["<"] and self._in_frequency(lambda solved: solved.is_even)):
            return blocks
        sentence = (
            f"For {' and '.join(f'${tau} {sign} 0$' for sign in signs)} the operators are out of time order. They are "
            "kept as written and paired by Wick's theorem, which takes the baths to be linear."
        )
        if signs != ["<"]:
            return [*blocks, Paragraph(sentence)]
        even = shown(
            rf"S_{{\mathrm{{even}}}}({omega})", "correlation-even", lambda s: s.spectrum(nested=True, even=True)
        )
        return [*blocks, Paragraph(f"{sentence} Detectors record $C(|{tau}|)$, whose spectrum is"), even]


_in_time, _in_frequency = lru_cache(4)(InTime), lru_cache(4)(InFrequency)


def _or_refusal(subject: str, compute: Callable[[], Any]) -> Any:
    try:
        return compute()
    except TooLarge:
        raise TooLarge(f"{subject} is too large to find exactly. {_FIX}") from None
