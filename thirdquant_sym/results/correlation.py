"""A two-time correlation function in the steady state, and its spectrum."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import groupby
from typing import Any

from sympy import Basic, Expr, Symbol

from thirdquant_sym.algebra.names import Letters, latex_name, unused_symbol
from thirdquant_sym.algebra.scalars import parameters
from thirdquant_sym.algebra.size import longer_than
from thirdquant_sym.errors import TooLarge
from thirdquant_sym.gaussian.dynamics.portable import check_json_size
from thirdquant_sym.gaussian.exact_process import Exact
from thirdquant_sym.gaussian.ordering import normally_ordered
from thirdquant_sym.gaussian.process import Process, process_of
from thirdquant_sym.gaussian.steady import existence
from thirdquant_sym.model.model import Model
from thirdquant_sym.moments.closed_set import ClosedRegression
from thirdquant_sym.moments.regression import InFrequency, InTime
from thirdquant_sym.moments.wick import Product, Products
from thirdquant_sym.progress import advance
from thirdquant_sym.results import rates_text
from thirdquant_sym.results.result import Result
from thirdquant_sym.results.shortening import advice_on
from thirdquant_sym.typeset.document import Advice, Block, Equation, Paragraph, Style, Sum
from thirdquant_sym.typeset.operators import gathered, operator_word
from thirdquant_sym.typeset.quadratures import correlation_sum
from thirdquant_sym.typeset.snippets import left_out, shown

_LONGEST = 1_200  # nodes of a C(τ) that is printed, or terms of a spectrum
_LATE = r"\infty"
_FIX = "Give some parameters values, with --set or subs, or take fewer modes or operators."


@dataclass(frozen=True, repr=False)
class Correlation(Result):
    r"""C(τ) = ⟨A(τ)B(0)⟩ in the steady state, and its spectrum ∫ dτ e^{−iωτ} [C(τ) − C(∞)].

    `MasterEquation.expect` returns one for an operator with two times. In a quadratic model any product of operators at
    those times will do, and they keep the order in which they were written. In any other, the equation of the later
    operator has to close. Each part is worked out when it is first asked for.

    Attributes:
        value, normalized: C(τ) and C(τ)/C(∞), for τ ≥ 0, in the symbol `time`.
        spectrum, even_spectrum: the transforms of C(τ) and of C(|τ|), in the symbol `frequency`.
        limit: C(∞).

    Raises:
        NotQuadratic, NoSteadyState: the moments do not close, or do not relax.
        TooLarge: that part has too many terms. The printed result leaves such a part out.

    Example:
        >>> first = cavity.expect(r"a^\dagger(\tau) a(0)").subs(omega=0, kappa=2)
        >>> first.value, first.spectrum
        (nbar*exp(-tau), 2*nbar/(omega**2 + 1))
        >>> cavity.expect(r"a^\dagger(0) a^\dagger(\tau) a(\tau) a(0)").normalized
        1 + exp(-kappa*tau)
    """

    _model: Model
    _products: tuple[tuple[Expr, Product], ...]
    _delay: str = "tau"

    def __post_init__(self) -> None:
        if not self._closed:
            existence.witness(Exact.of(self._process))

    @property
    def time(self) -> Symbol:
        r"""The symbol that was typed for the delay τ, or another if a parameter has that name.

        Example:
            >>> cavity.expect(r"a^\dagger(\tau) a(0)").time
            tau
        """
        return unused_symbol([self._delay, "tau", "t"], self._taken, real=True)

    @property
    def frequency(self) -> Symbol:
        r"""The symbol ω, or ν if a parameter has that name.

        Example:
            >>> cavity.expect(r"a^\dagger(\tau) a(0)").frequency
            nu
        """
        return unused_symbol(["omega", "nu", "Omega"], [*self._taken, self.time], real=True)

    @cached_property
    def value(self) -> Expr:
        r"""C(τ) for τ ≥ 0.

        Example:
            >>> cavity.expect(r"a^\dagger(\tau) a(0)").subs(omega=0, kappa=2).value
            nbar*exp(-tau)
        """
        return self._in_time.explicit(self._in_time.value())

    @property
    def normalized(self) -> Expr | None:
        r"""C(τ)/C(∞), which is g²(τ) for ⟨a†(0)a†(τ)a(τ)a(0)⟩. None where C(∞) = 0.

        Example:
            >>> cavity.expect(r"a^\dagger(0) a^\dagger(\tau) a(\tau) a(0)").normalized
            1 + exp(-kappa*tau)
        """
        ratio = self._in_time.normalized()
        return None if ratio is None else self._in_time.explicit(ratio)

    @cached_property
    def limit(self) -> Expr:
        r"""C(∞), which adds 2πC(∞)δ(ω) to the full spectrum.

        Example:
            >>> cavity.expect(r"a^\dagger(0) a^\dagger(\tau) a(\tau) a(0)").limit
            nbar**2
        """
        return self._in_frequency(lambda solved: solved.limit())

    @cached_property
    def spectrum(self) -> Expr:
        r"""∫ dτ e^{−iωτ} (C(τ) − C(∞)), over all τ.

        Example:
            >>> cavity.expect(r"a^\dagger(\tau) a(0)").subs(omega=0, kappa=2).spectrum
            2*nbar/(omega**2 + 1)
        """
        return self._in_frequency(lambda solved: solved.spectrum())

    @cached_property
    def even_spectrum(self) -> Expr:
        r"""The spectrum of C(|τ|): what photodetectors record of ⟨a†(0)a†(τ)a(τ)a(0)⟩, whichever clicks first.

        Example:
            >>> cavity.expect(r"a^\dagger(0) a^\dagger(\tau) a(\tau) a(0)").subs(kappa=1, nbar=1, omega=0).even_spectrum
            2/(omega**2 + 1)
        """
        return self._in_frequency(lambda solved: solved.spectrum(even=True))

    def as_expr(self) -> Expr:
        r"""C(τ).

        Example:
            >>> cavity.expect(r"a^\dagger(\tau) a(0)").subs(omega=0, kappa=2).as_expr()
            nbar*exp(-tau)
        """
        return self.value

    @cached_property
    def _process(self) -> Process:
        return normally_ordered(process_of(self._model, "has no correlation functions in closed form", "P"))

    @cached_property
    def _closed(self) -> ClosedRegression | None:
        """What solves a model that is not quadratic."""
        if self._model.is_quadratic or not self._model.physical:
            return None
        return ClosedRegression(self._model, self._products, self.time, self.frequency, [*self._taken, self.frequency])

    @property
    def _has_spectrum(self) -> bool:
        return self._closed is None or self._closed.has_spectrum

    @property
    def _in_time(self) -> InTime | ClosedRegression:
        if self._closed:
            return self._closed
        taken = (*self._taken, self.frequency)
        return _or_refusal("C(τ)", lambda: _in_time(self._process, self._products, self.time, taken))

    def _in_frequency(self, part: Callable[[InFrequency | ClosedRegression], Any]) -> Any:
        def solved() -> InFrequency | ClosedRegression:
            return self._closed or _in_frequency(self._process, self._products, self.frequency)

        return _or_refusal("the spectrum", lambda: part(solved()))

    def _frequency_data(self) -> dict[str, Any]:
        even = {"even_spectrum": self.even_spectrum} if self._out_of_order == ["<"] or not self._has_spectrum else {}
        return {"limit": self.limit, "spectrum": self.spectrum if self._has_spectrum else None, **even}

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
        """With the names of the rates left in, since their decimals would lose digits where terms cancel."""

        def in_time() -> dict[str, Any]:
            return {"value": self._in_time.value(), "normalized": self._in_time.normalized()}

        parts, _ = _those_that_fit(in_time, self._frequency_data)
        return {key: x for part in parts for key, x in part.items()}

    @property
    def _numerical_names(self) -> dict[Symbol, Expr]:
        try:
            return self._in_time.propagator.meanings
        except TooLarge:
            return {}

    @property
    def _attracting_drift(self) -> Any:
        return self._closed.drift if self._closed else self._process.drift

    def _data(self) -> dict[str, Any]:
        data: dict[str, Any] = {"time": self.time, "frequency": self.frequency}
        data |= dict.fromkeys(["value", "normalized", "limit", "spectrum"])
        parts, reasons = _those_that_fit(self._time_data, self._frequency_data)
        return data | {key: x for part in parts for key, x in part.items()} | {"reason": " ".join(reasons) or None}

    def _time_data(self) -> dict[str, Any]:
        propagator, ratio = self._in_time.propagator, self._in_time.normalized()
        value = _or_refusal("C(τ)", lambda: propagator.portable(self._in_time.value()))
        _or_refusal("C(τ)", lambda: check_json_size(value))
        data = {"value": value, "normalized": None if ratio is None else propagator.portable(ratio)}
        if roots := rates_text.root_data(propagator.rates):
            data["roots"] = roots
        return data

    @cached_property
    def _letters(self) -> Letters:
        return Letters(self._taken)

    def _at(self, argument: str) -> str:
        """C(argument), in LaTeX."""
        return f"{self._letters('C')}({argument})"

    def _blocks(self, style: Style) -> list[Block]:
        parts, reasons = _those_that_fit(self._time_blocks, self._frequency_blocks)
        blocks: list[Block] = [*self._definition(), *(block for part in parts for block in part)]
        for reason in reasons:
            cause = reason.removesuffix(_FIX).strip().replace("C(τ)", f"${self._at(latex_name(self.time))}$")
            blocks += [Paragraph(cause[0].upper() + cause[1:]), Advice(_FIX)]
        return blocks

    def _definition(self) -> list[Block]:
        equation = Equation(self._at(latex_name(self.time)), self._written(), "correlation-definition")
        return [Paragraph("In the steady state, wherever that attracts, let"), equation]

    def _about_spectrum(self) -> str:
        tau, omega = latex_name(self.time), latex_name(self.frequency)
        integrand = self._at(tau) if self.limit == 0 else f"[{self._at(tau)} - {self._at(_LATE)}]"
        return rf"Its spectrum, $\int d{tau}\, e^{{-i{omega} {tau}}} {integrand}$ over all ${tau}$,"

    def _written(self) -> Sum:
        modes, tau = self._model.modes, latex_name(self.time)
        in_quadratures = correlation_sum(self._products, modes, {axes.mode: axes for axes in self.origin.axes}, tau)
        return in_quadratures or spelled_products(self._products, modes, tau, "0")

    def _time_blocks(self) -> list[Block]:
        solved, tau = self._in_time, latex_name(self.time)
        propagator, left = solved.propagator, self._at(tau)
        if solved.length > _LONGEST // 2:
            return left_out(f"${left}$")
        value = propagator.in_decimals(solved.value(nested=True))
        if longer_than(_LONGEST, value):
            return left_out(f"${left}$")
        blocks: list[Block] = [Paragraph(rf"For ${tau} \geq 0$,"), Equation(left, value, "correlation")]
        if self._out_of_order and (ratio := solved.normalized(nested=True)) is not None:
            blocks.append(
                Equation(f"{left}/{self._at(_LATE)}", propagator.in_decimals(ratio), "correlation-normalized")
            )
        functions = {name: x for name, x in propagator.functions.items() if value.has(name)}
        if functions:
            blocks.append(Paragraph("where"))
        blocks += [Equation(name, x, f"correlation-function-{k}") for k, (name, x) in enumerate(functions.items(), 1)]
        return blocks + rates_text.definitions(propagator.rates, [value, *functions.values()], "correlation")

    def _frequency_blocks(self) -> list[Block]:
        tau, omega, letter = latex_name(self.time), latex_name(self.frequency), self._letters("S")
        if self._in_frequency(lambda solved: solved.length) > _LONGEST:
            return left_out("Its spectrum")
        if not self._has_spectrum:
            sentence = f"The regression theorem does not give ${tau} < 0$. The spectrum of ${self._at(f'|{tau}|')}$ is"
            even = shown(rf"{letter}_{{\mathrm{{even}}}}({omega})", self.even_spectrum, "correlation-even")
            return [Paragraph(sentence), *even]
        spectrum = self._in_frequency(lambda solved: solved.spectrum(nested=True))
        blocks: list[Block] = [Paragraph(f"{self._about_spectrum()} is")]
        blocks += shown(f"{letter}({omega})", spectrum, "correlation-spectrum")
        blocks += advice_on(spectrum, self._attracting_drift, [self.frequency])
        if self.limit != 0:
            limit = self._in_frequency(lambda solved: solved.limit(nested=True))
            blocks += [Paragraph("with"), *shown(self._at(_LATE), limit, "correlation-limit")]
        signs = self._out_of_order
        if not signs or (signs == ["<"] and self._in_frequency(lambda solved: solved.is_even)):
            return blocks
        sentence = (
            f"For {' and '.join(f'${tau} {sign} 0$' for sign in signs)} the operators are out of time order. They are "
            "kept as written and paired by Wick's theorem, which takes the baths to be linear."
        )
        if signs != ["<"]:
            return [*blocks, Paragraph(sentence)]
        even = self._in_frequency(lambda solved: solved.spectrum(nested=True, even=True))
        blocks.append(Paragraph(f"{sentence} Detectors record ${self._at(f'|{tau}|')}$, whose spectrum is"))
        return blocks + shown(rf"{letter}_{{\mathrm{{even}}}}({omega})", even, "correlation-even")


_in_time, _in_frequency = lru_cache(4)(InTime), lru_cache(4)(InFrequency)


def spelled_products(products: Products, modes: Sequence[str], late_time: str, early_time: str) -> Sum:
    """Σ c ⟨…⟩, with each operator at its time."""

    def spelled(product: Product) -> str:
        factors = (
            operator_word(((mode, powers),), modes) + f"({late_time if late else early_time})"
            for late, word in product
            for k in (0, 1)
            for mode, n in word
            if any(powers := (n[0] * (1 - k), n[1] * k))
        )
        return r"\langle " + r"\, ".join(factors) + r"\rangle" if product else ""

    return gathered((c, spelled(product)) for c, product in products)


def _those_that_fit(*parts: Callable[[], Any]) -> tuple[list[Any], list[str]]:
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


def _or_refusal(subject: str, compute: Callable[[], Any]) -> Any:
    advance(f"Finding {subject}", 0, 0)
    try:
        return compute()
    except TooLarge:
        raise TooLarge(f"{subject} is too large to find exactly. {_FIX}") from None
