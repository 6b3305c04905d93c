"""What leaves a quadratic model through its ports: the scattering matrix, and the spectra that detectors record."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sympy import Basic, Expr, ImmutableMatrix, Symbol

from thirdquant_sym.algebra.names import unused_symbol
from thirdquant_sym.algebra.scalars import parameters
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.errors import Refusal
from thirdquant_sym.gaussian.ordering import normally_ordered
from thirdquant_sym.gaussian.process import process_of
from thirdquant_sym.model.model import Model
from thirdquant_sym.moments.input_output import InputOutput, at_phase, least
from thirdquant_sym.moments.observable import OneTime, from_latex, from_sympy
from thirdquant_sym.moments.ports import ports_of
from thirdquant_sym.results.response_text import ResponseText
from thirdquant_sym.results.result import Result
from thirdquant_sym.results.variables_text import provenance
from thirdquant_sym.typeset.document import Block, Style


@dataclass(frozen=True, repr=False)
class Response(Result):
    r"""The quantum Langevin equations of a stable quadratic model, and what follows at its ports.

    A cavity obeys ∂ₜa = −(iΔ + κ/2)a + √κ a_in, with a_out = a_in − √κ a and a(ω) = ∫ dt e^{iωt} a(t). The spectra
    are those of the fluctuations. `MasterEquation.response` returns one.

    Example:
        >>> cavity.response().emission
        {'a': nbar}
    """

    _model: Model
    _given: tuple[tuple[str, Polynomial], ...] = ()

    @classmethod
    def of(cls, model: Model, ports: Mapping[str, Any] | None) -> "Response":
        """With each port's operator in sympy or LaTeX."""
        if not isinstance(ports, Mapping | None):
            raise Refusal(r'ports is a dict from each name to its operator, as in {"ex": r"\sqrt{\kappa_e} a"}.')
        given, notes = [], provenance(model)
        for name, operator in (ports or {}).items():
            if not isinstance(name, str) or not re.fullmatch("[A-Za-z0-9][A-Za-z0-9_]{0,19}", name):
                raise Refusal(f"{name!r} cannot name a port. Take a few letters and digits, such as ex.")
            read = from_latex(model, operator) if isinstance(operator, str) else from_sympy(model, operator)
            if not isinstance(read.value, OneTime) or read.value.formula is not None:
                raise Refusal(rf"the port {name} is no operator. Give one such as \sqrt{{\kappa_e}} a.")
            given.append((name, read.value.operator))
            notes["assumptions"] = tuple(dict.fromkeys([*notes["assumptions"], *read.assumptions]))
        return cls(model, tuple(given), **notes)

    def __post_init__(self) -> None:
        _ = self._solved

    @cached_property
    def _solved(self) -> InputOutput:
        process = normally_ordered(process_of(self._model, "has no linear response", "P"))
        conjugation = self._model.conjugation.joined(*self._values())
        return InputOutput(process, ports_of(self._model, dict(self._given)), self.frequency, conjugation)

    def _values(self) -> list[Basic]:
        jumps = [x for rate, jump in self._model.form.jumps for x in (rate, *jump.units)]
        return [*self._model.liouvillian.units, *jumps, *(unit for _, port in self._given for unit in port.units)]

    @cached_property
    def _taken(self) -> list[Expr]:
        return [*parameters(*self._values()), *map(Symbol, self._model.modes)]

    @property
    def _variables(self) -> tuple[Expr, ...]:
        return self.frequency, self.phase

    @property
    def ports(self) -> tuple[str, ...]:
        """Their names, in order.

        Example:
            >>> cavity.response().ports
            ('a',)
        """
        return self._solved.ports.names

    @property
    def frequency(self) -> Symbol:
        """The symbol ω, or another if a parameter has that name.

        Example:
            >>> cavity.response().frequency
            nu
        """
        return unused_symbol(["omega", "nu", "Omega"], self._taken, real=True)

    @property
    def phase(self) -> Symbol:
        """The symbol θ of the local oscillator's phase, or another if a parameter has that name.

        Example:
            >>> cavity.response().phase
            theta
        """
        return unused_symbol(["theta", "phi", "psi"], self._taken, real=True)

    @cached_property
    def susceptibility(self) -> ImmutableMatrix:
        """χ = (β − iω)⁻¹, for the modes and then their daggers.

        Example:
            >>> cavity.subs(omega=0).response().susceptibility[0, 0]
            1/(kappa/2 - I*omega)
        """
        return self._solved.explicit(self._solved.susceptibility)

    @cached_property
    def scattering(self) -> ImmutableMatrix:
        """The S of ξ_out(ω) = S ξ_in(ω), where ξ lists the ports and then their daggers.

        Example:
            >>> cavity.subs(omega=0).response().scattering[0, 0]
            -kappa/(kappa/2 - I*omega) + 1
        """
        return self._solved.explicit(self._solved.scattering)

    @property
    def correlations(self) -> ImmutableMatrix:
        """The matrix of ⟨ξⱼ†(t) ξₖ(t′)⟩/δ(t − t′) for the inputs.

        Example:
            >>> cavity.response().correlations.tolist()
            [[nbar, 0], [0, nbar + 1]]
        """
        return self._solved.ports.correlations

    @cached_property
    def emission(self) -> dict[str, Expr]:
        """For each port, ∫ dτ e^{iωτ} ⟨b_out†(0) b_out(τ)⟩: the photons that leave, per unit of time and bandwidth.

        Example:
            >>> cavity.subs(nbar=0).response().emission["a"]
            0
        """
        return {port: self._solved.emission(k) for k, port in enumerate(self.ports)}

    @cached_property
    def _quadratures(self) -> list[tuple[Expr, Expr, Expr]]:
        return [self._solved.quadratures(k) for k in range(len(self.ports))]

    @cached_property
    def homodyne(self) -> dict[str, Expr]:
        """For each port, the symmetrised spectrum of b_out e^{−iθ} + h.c., which is 1 for the vacuum.

        Example:
            >>> cavity.response().homodyne["a"]
            2*nbar + 1
        """
        return {port: at_phase(x, self.phase) for port, x in zip(self.ports, self._quadratures, strict=True)}

    def best_phase(self, port: str) -> tuple[Expr, Expr]:
        """The θ at which a port's homodyne spectrum is least, and that least value, at each frequency.

        Raises:
            Refusal: there is no such port.

        Example:
            >>> cavity.response().best_phase("a")
            (0, 2*nbar + 1)
        """
        return least(self._quadratures[self._place(port)])

    def gain(self, port: str, source: str | None = None) -> Expr:
        """The power gain |S|² to a port's output, from its own input or that of `source`. "b†" is the conjugate of b.

        Raises:
            Refusal: there is no such port.

        Example:
            >>> cavity.response().gain("a")
            1
        """
        return self._solved.gain(self._place(port), self._place(source or port, dagger=True))

    def added_noise(self, port: str, source: str | None = None) -> Expr:
        """The symmetrised quanta that are added on that way, referred to the input. A large gain needs at least ½.

        Raises:
            Refusal: there is no such port, or no signal takes that way.

        Example:
            >>> cavity.response().added_noise("a")
            0
        """
        out, into = self._place(port), self._place(source or port, dagger=True)
        if self._solved.scattering[out, into] == 0:
            raise Refusal(f"no signal goes from {source or port} to {port}, so no noise can be referred to it.")
        return self._solved.added_noise(out, into)

    def _place(self, port: Any, dagger: bool = False) -> int:
        names = [*self.ports, *(f"{name}†" for name in self.ports if dagger)]
        if str(port) not in names:
            raise Refusal(f"there is no port {port}. The ports are: {', '.join(self.ports)}.")
        return names.index(str(port))

    @property
    def _attracting_drift(self) -> Any:
        return self._solved.process.drift

    def _names_data(self) -> dict[str, Any]:
        return {"ports": self.ports, "frequency": self.frequency, "phase": self.phase}

    def _numerical_data(self) -> dict[str, Any]:
        matrices = {"susceptibility": self.susceptibility, "scattering": self.scattering}
        return {**matrices, "emission": self.emission, "homodyne": self.homodyne}

    def _data(self) -> dict[str, Any]:
        solved, amplified = self._solved, self._text.amplified
        best = {port: dict(zip(("phase", "value"), self.best_phase(port), strict=True)) for port in self.ports}
        equations = {"drift": solved.process.drift, "offset": solved.process.offset, "inputs": solved.inputs}
        return {
            **self._names_data(),
            **self._numerical_data(),
            "langevin": equations | {"outputs": solved.outputs, "correlations": self.correlations},
            "best": best,
            "gain": {self.ports[k]: solved.gain(k, k) for k in amplified},
            "added_noise": {self.ports[k]: solved.added_noise(k, k) for k in amplified},
        }

    @cached_property
    def _text(self) -> ResponseText:
        return ResponseText(self._solved, self._model.modes, self.phase, self._taken)

    def _blocks(self, style: Style) -> list[Block]:
        return self._text.blocks(list(self.emission.values()), self._quadratures)
