"""A response in words and equations."""

from collections.abc import Sequence

from sympy import Abs, Add, Expr, I, ImmutableMatrix, S, Symbol

from thirdquant_sym.algebra.names import Letters, identifier, latex_name
from thirdquant_sym.algebra.scalars import parameters
from thirdquant_sym.algebra.size import longer_than
from thirdquant_sym.moments.input_output import InputOutput, at_phase
from thirdquant_sym.results.shortening import advice_on
from thirdquant_sym.typeset.document import Block, Equation, Heading, Paragraph, Sum
from thirdquant_sym.typeset.layout import raised
from thirdquant_sym.typeset.prose import listed
from thirdquant_sym.typeset.snippets import left_out, shown

_LONGEST_SPECTRUM = 250  # nodes of one that is printed written out
_LONGEST_AMPLITUDE = 1500  # nodes of an entry of χ or S
_MOST_ENTRIES = 40  # of either, that are listed


class ResponseText:
    """The document of one response, and the names that it uses."""

    def __init__(self, solved: InputOutput, modes: Sequence[str], phase: Symbol, taken: Sequence[Expr]) -> None:
        self.solved, self.phase, self.own, self.count = solved, phase, Letters(taken), solved.count
        self.modes, self.omega = list(map(latex_name, modes)), latex_name(solved.frequency)
        by_name = dict(zip(map(identifier, modes), self.modes, strict=True))
        self.labels = [by_name.get(name) or rf"\mathrm{{{name.replace('_', '')}}}" for name in solved.ports.names]
        self.operators = [*self.modes, *(raised(mode, r"\dagger") for mode in self.modes)]
        letter = self.own("Z")
        spelled = [f"{letter}_{{{mode}}}" for mode in self.modes]
        spelled += [rf"\tilde{{{letter}}}_{{{mode}}}" for mode in self.modes]
        self.names = {z: Symbol(spelled[solved.on_diagonal.index(z)], complex=True) for z in solved.diagonal}

    def field(self, k: int, way: str) -> str:
        """The input or output of a port, or for k past the ports its dagger."""
        label = self.labels[k % self.count]
        letter, _, index = label.partition("_") if label in self.modes else (self.own("c"), "", f"{{{label}}}")
        name = rf"{letter}_{{{index[1:-1] + ',' if index else ''}\mathrm{{{way}}}}}"
        return raised(name, r"\dagger") if k >= self.count else name

    def amplitude(self, j: int, k: int) -> str:
        """An entry of S."""
        source = self.labels[k] if k < self.count else raised(self.labels[k - self.count], r"\dagger")
        return f"{self.own('S')}_{{{self.labels[j]},{source}}}"

    def emission(self, port: int) -> str:
        """The left side of a port's emission spectrum."""
        return f"{self.own('N')}_{{{self.labels[port]}}}({self.omega})"

    def homodyne(self, port: int) -> str:
        """That of its homodyne spectrum."""
        return f"{self.own('V')}_{{{self.labels[port]}}}({self.omega}, {latex_name(self.phase)})"

    @property
    def amplified(self) -> list[int]:
        """The ports whose output holds the dagger of an input, as that of an amplifier does."""
        scattering, count = self.solved.scattering, self.count
        return [k for k in range(count) if scattering[k, k] != 0 and any(x != 0 for x in scattering[k, count:])]

    def blocks(self, emission: Sequence[Expr], quadratures: Sequence[tuple[Expr, Expr, Expr]]) -> list[Block]:
        """Everything, given the spectra of each port."""
        blocks = [
            *self._langevin(),
            *self._correlations(),
            *self._scattering(),
            Heading("Spectra", 2),
            self._meanings(),
        ]
        for k in range(self.count):
            blocks += [*self._emission(k, emission[k]), *self._homodyne(k, quadratures[k])]
        long = [x for x in (*emission, *(x for own in quadratures for x in own)) if longer_than(_LONGEST_SPECTRUM, x)]
        advice = advice_on(long[0], self.solved.process.drift, [self.solved.frequency]) if long else []
        return [*blocks, *self._amplifier(), *advice]

    def _langevin(self) -> list[Block]:
        solved, process = self.solved, self.solved.process
        inputs = [self.field(k, "in") for k in range(2 * self.count)]
        blocks: list[Block] = [Heading("Quantum Langevin equations", 2)]
        for j, mode in enumerate(self.modes):
            terms = [*zip(-process.drift[j, :], self.operators, strict=True), (process.offset[j], "")]
            terms += zip(solved.inputs[j, :], inputs, strict=True)
            blocks.append(Equation(rf"\partial_{{t}}{mode}", _sum(terms), f"response-langevin-{j + 1}"))
        blocks.append(Paragraph("What leaves is"))
        for k in range(self.count):
            terms = [(S.One, inputs[k]), *zip(-solved.outputs[k, :], self.operators, strict=True)]
            blocks.append(Equation(self.field(k, "out"), _sum(terms), f"response-output-{k + 1}"))
        return blocks

    def _correlations(self) -> list[Block]:
        """⟨bb†⟩ of each port, and every other one that does not vanish, less those that follow from these."""
        count, correlations = self.count, self.solved.ports.correlations
        places = [(j + count, j + count) for j in range(count)]
        places += [(j, k) for j in range(count) for k in range(j, count)]
        places += [(j + count, k) for j in range(count) for k in range(j, count)]
        blocks: list[Block] = [Paragraph("The inputs have no mean. Their correlations that do not vanish follow from")]
        for j, k in sorted(places, key=lambda place: (place[0] % count, place[1] % count)):
            if correlations[j, k] != 0:
                left = rf"\langle {self.field((j + count) % (2 * count), 'in')}(t)\,{self.field(k, 'in')}(t')\rangle"
                right = Sum(((correlations[j, k], r"\delta(t - t')"),))
                blocks.append(Equation(left, right, f"response-input-{j + 1}-{k + 1}"))
        if shared := self.solved.ports.shared:
            blocks.append(Paragraph(f"All the parts of the port {listed(shared)} are taken to see the same bath."))
        return blocks

    def _scattering(self) -> list[Block]:
        solved, omega, chi = self.solved, self.omega, self.own(r"\chi")
        sentence = (
            rf"Let ${self.modes[0]}({omega}) = \int dt\, e^{{i{omega} t}} {self.modes[0]}(t)$, and likewise for every "
            f"operator and its dagger. The susceptibility, which takes the force on each to its response, has"
        )
        blocks: list[Block] = [Heading("Scattering", 2), Paragraph(sentence)]
        left = {(j, k): f"{chi}_{{{x},{y}}}" for j, x in enumerate(self.modes) for k, y in enumerate(self.operators)}
        blocks += self._entries(solved.susceptibility, left, "susceptibility")
        blocks.append(Paragraph("The scattering matrix, which takes the inputs to the outputs, has"))
        left = {(j, k): self.amplitude(j, k) for j in range(self.count) for k in range(2 * self.count)}
        blocks += self._entries(solved.scattering, left, "scattering")
        rights = (block.right for block in blocks if isinstance(block, Equation) and isinstance(block.right, Expr))
        used = set(parameters(*rights))
        definitions: list[Block] = [
            Equation(name, _bare_inverse(solved.diagonal[dummy]), f"response-diagonal-{k}")
            for k, (dummy, name) in enumerate(self.names.items(), 1)
            if name in used
        ]
        others = rf"The other entries vanish, and the rows of the daggers are the conjugates at $-{omega}$."
        blocks += [Paragraph("where")] if definitions else []
        return [*blocks, *definitions, Paragraph(others)]

    def _entries(self, matrix: ImmutableMatrix, lefts: dict[tuple[int, int], str], label: str) -> list[Block]:
        entries = {place: matrix[place] for place in lefts if matrix[place] != 0}
        if len(entries) > _MOST_ENTRIES or any(longer_than(_LONGEST_AMPLITUDE, x) for x in entries.values()):
            return left_out(f"The {label}")
        names = self.names
        if len(self.modes) == 1 and len(entries) == 1:
            names = {dummy: _bare_inverse(entry) for dummy, entry in self.solved.diagonal.items()}
        return [
            Equation(lefts[j, k], x.xreplace(names), f"response-{label}-{j + 1}-{k + 1}")
            for (j, k), x in entries.items()
        ]

    def _meanings(self) -> Paragraph:
        omega, theta, out = self.omega, latex_name(self.phase), self.field(0, "out")
        emission = rf"\int d\tau\, e^{{i{omega}\tau}} \langle {self.field(self.count, 'out')}(0)\,{out}(\tau)\rangle"
        return Paragraph(
            f"The emission spectrum ${self.emission(0)}$ is ${emission}$ of the fluctuations. The homodyne spectrum "
            rf"${self.homodyne(0)}$ is the symmetrised one of ${out} e^{{-i{theta}}} + \text{{h.c.}}$, and is 1 for "
            "the vacuum."
        )

    def _emission(self, port: int, spectrum: Expr) -> list[Block]:
        """Written out, or else as a sum over the inputs."""
        correlations, label = self.solved.ports.correlations, f"response-emission-{port + 1}"
        if not longer_than(_LONGEST_SPECTRUM, spectrum) or not correlations.is_diagonal():
            return shown(self.emission(port), spectrum, label, _LONGEST_AMPLITUDE)
        sources = [k for k in range(2 * self.count) if self.solved.scattering[port, k] != 0]
        terms = (correlations[k, k] * Abs(Symbol(self.amplitude(port, k), complex=True)) ** 2 for k in sources)
        return [Equation(self.emission(port), Add(*terms), f"{label}-by-inputs")]

    def _homodyne(self, port: int, quadratures: tuple[Expr, Expr, Expr]) -> list[Block]:
        label, left = f"response-homodyne-{port + 1}", self.homodyne(port)
        if longer_than(3 * _LONGEST_SPECTRUM, *quadratures):
            return left_out(f"${left}$")
        if quadratures[0] == quadratures[1] and quadratures[2] == 0:
            return [Equation(left, quadratures[0], label)]
        x, p, cross = (Symbol(f"{self.own('V')}_{{{self.labels[port]},{k}}}") for k in "xpc")
        has_cross = quadratures[2] != 0
        blocks: list[Block] = [Equation(left, at_phase((x, p, cross if has_cross else S.Zero), self.phase), label)]
        parts = zip((x, p, cross), quadratures, "xpc", strict=True)
        blocks += [Equation(name, value, f"{label}-{k}") for name, value, k in parts if value != 0]
        theta, (x, p, cross) = latex_name(self.phase), map(latex_name, (x, p, cross))
        if not has_cross:
            return [*blocks, Paragraph(rf"The best phase is ${theta} = 0$ where ${x} < {p}$, and otherwise $\pi/2$.")]
        best = rf"\frac{{1}}{{2}}\arg({p} - {x} - 2i{cross})"
        value = rf"\frac{{1}}{{2}}({x} + {p}) - \frac{{1}}{{2}}\sqrt{{({x} - {p})^{{2}} + 4{cross}^{{2}}}}"
        return [*blocks, Paragraph(f"The best phase is ${theta} = {best}$, at which it is ${value}$.")]

    def _amplifier(self) -> list[Block]:
        blocks: list[Block] = []
        for k in self.amplified:
            gain, noise = self.solved.gain(k, k), self.solved.added_noise(k, k)
            if not longer_than(2 * _LONGEST_SPECTRUM, gain, noise):
                blocks.append(Equation(f"{self.own('G')}_{{{self.labels[k]}}}", gain, f"response-gain-{k + 1}"))
                name = rf"{self.own('N')}_{{{self.labels[k]},\mathrm{{add}}}}"
                blocks.append(Equation(name, noise, f"response-added-noise-{k + 1}"))
        sentence = "In reflection, the power gain and the added noise, in quanta referred to the input, are"
        return [Heading("Amplification", 2), Paragraph(sentence), *blocks] if blocks else []


def _sum(terms: Sequence[tuple[Expr, str]]) -> Sum:
    return Sum(tuple((c, name) for c, name in terms if c != 0))


def _bare_inverse(entry: Expr) -> Expr:
    """κ/2 − i(ω − Δ)."""
    real, imaginary = entry.expand().as_independent(I, as_Add=True)
    return real + I * (imaginary / I).expand()
