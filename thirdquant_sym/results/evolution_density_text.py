"""The distribution at time t in print: as a textbook has it where it can be, and otherwise through a named Gaussian."""

import contextlib
from collections.abc import Iterator

import sympy
from sympy import Abs, Expr, I, ImmutableMatrix, Mul, S, exp

from thirdquant_sym.algebra.names import latex_name
from thirdquant_sym.algebra.phase_space import mode_labels
from thirdquant_sym.algebra.size import size
from thirdquant_sym.errors import TooLarge
from thirdquant_sym.exact.laguerre import Laguerre
from thirdquant_sym.gaussian.dynamics.definiteness import Positive
from thirdquant_sym.gaussian.dynamics.products import product, times
from thirdquant_sym.gaussian.normal import normalisation
from thirdquant_sym.results.evolution_notation import Notation
from thirdquant_sym.typeset.document import Block, Equation, Formula, Paragraph, Raised, Sum
from thirdquant_sym.typeset.prose import listed
from thirdquant_sym.typeset.render import formula

_LONGEST_EXPLICIT = 130  # nodes of a density that is written out whole
_LONGEST_REPEATED = 40  # nodes of a mean that is printed again beside the density
_LONGEST_INLINE = 12  # nodes of a part of a round Gaussian that needs no name


class DensityText:
    """The distribution and the Green function of one solution."""

    def __init__(self, notation: Notation) -> None:
        self.notation, self.solved, self.letters = notation, notation.solved, notation.letters
        self.special = self.solved.start.special
        self.label = f"{notation.label}-density"
        self.left = f"{notation.function}({notation.point}, {notation.time})"
        self.core = f"{notation.covariance_name(core=bool(self.special))}({notation.time})"

    def density(self) -> list[Block]:
        """The formula, or why there is none."""
        if not self.solved.has_density:
            return [Paragraph(self._why_no_function())]
        blocks: list[Block] = [Paragraph("The distribution is"), *self._formula()]
        if self.solved.positive is Positive.SOMETIMES:
            condition = f"This holds only while {self._positive_definite()}"
            blocks.append(Paragraph(f"{condition}; otherwise ${self.notation.function}$ is not a function."))
        return blocks

    def _positive_definite(self) -> str:
        if _is_round(self.notation):
            return self.letters.within(r"$«\sigma» > 0$")
        swap = f" {self.letters('X')}" if self.notation.is_complex else ""
        return f"${self.core}{swap}$ is positive definite"

    def _formula(self) -> Iterator[Block]:
        notation, kinds = self.notation, [state.kind for state in self.special.values()]
        if _is_round(notation):
            yield from _RoundGaussian(notation).blocks()
            return
        if (explicit := self._explicit()) is not None:
            yield from notation.equation(self.left, explicit, "explicit")
            return
        if not kinds:
            yield Equation(self.left, _gaussian(f"{notation.point} - {notation.mean}", self.core), self.label)
        elif kinds == ["cat"]:
            yield from self._one_cat()
        else:
            yield from self._sums_and_derivatives()
        if kinds:
            yield Paragraph("With the vacuum in place of each Fock or cat state, the covariance would be")
            yield from notation.covariance(core=True)
        yield from self._gaussian_defined()

    def _explicit(self) -> Expr | None:
        """The whole density, if it is short and has no condition on a matrix that would then be left undefined."""
        solved = self.solved
        if size(solved.mean, solved.core_covariance) > _LONGEST_EXPLICIT or solved.positive is Positive.SOMETIMES:
            return None
        kinds = {state.kind for state in self.special.values()}
        if self.notation.is_complex and ("cat" in kinds or (solved.mean.values() and not kinds)):
            return None  # in α and α*, the named Gaussian reads better
        with contextlib.suppress(TooLarge):
            if size(density := solved.density()) <= _LONGEST_EXPLICIT:
                return density
        return None

    def _gaussian_defined(self) -> Iterator[Block]:
        notation, within = self.notation, self.letters.within
        if not notation.is_new("Gaussian"):
            return
        root = r"\det(«\Sigma» «X»)" if notation.is_complex else r"\det«\Sigma»"
        curve = within(rf"\frac{{e^{{-\mathbf{{v}}^{{T}} «\Sigma»^{{-1}} \mathbf{{v}}/2}}}}{{\sqrt{{{root}}}}}")
        right = Sum(((normalisation(self.solved.process), curve),))
        yield Paragraph("The Gaussian is")
        yield Equation(_gaussian(r"\mathbf{v}", self.letters(r"\Sigma")), right, f"{notation.label}-gaussian")
        if notation.is_complex:
            yield Paragraph(within("where $«X»$ swaps each variable with its conjugate."))

    def _one_cat(self) -> Iterator[Block]:
        """Two Gaussians and a fringe."""
        notation, solved = self.notation, self.solved
        ((mode, state),) = self.special.items()
        z, conjugate = state.value, solved.start.conjugation(state.value)
        overlap = exp(-2 * sympy.expand(z * conjugate))
        v, inverse = r"\mathbf{v}", f"{notation.covariance_name(core=True)}^{{-1}}"
        peak, across = r"\mathbf{u}", r"\mathbf{w}"
        fringe = rf"e^{{{across}^{{T}} {inverse} {across}/2}} \cos({across}^{{T}} {inverse} {v})\,"
        terms = (
            (S.One, _gaussian(f"{v} - {peak}", self.core)),
            (S.One, _gaussian(f"{v} + {peak}", self.core)),
            (2 * overlap, fringe + _gaussian(v, self.core)),
        )
        yield Equation(self.left, Sum(((1 / (1 + overlap) / 2, Sum(terms)),)), self.label)
        if not notation.is_new("cat"):
            return
        yield Paragraph(f"with ${v} = {notation.point} - {notation.mean}$. The peaks and the fringe are set by")
        for name, label, ket, bra in (peak, "peak", z, conjugate), (across, "fringe", -I * z, I * conjugate):
            amplitudes = sympy.zeros(len(solved.variables), 1)
            amplitudes[mode], amplitudes[mode + amplitudes.rows // 2] = ket, bra
            shift = product(solved.propagator.matrix, solved.in_variables(ImmutableMatrix(amplitudes)))
            yield from notation.equation(name, shift, label)

    def _sums_and_derivatives(self) -> Iterator[Block]:
        """Any product of Fock and cat states, as an operator 𝒜 for each on a shifted Gaussian."""
        notation, solved, space = self.notation, self.solved, self.solved.process.space
        assert space is not None
        below = [f"_{{{label}}}" if label else "" for label in mode_labels(space.modes)]
        frame = "" if solved.frame == ImmutableMatrix.eye(solved.frame.rows) else self.letters("T")
        moved = self.letters.within(rf"{notation.point} - {notation.mean} - «E» {frame}\mathbf{{w}}")
        actions = "".join(rf"\mathcal{{A}}{below[k]}\," for k in self.special)
        yield Equation(self.left, actions + _gaussian(moved, self.core), self.label)
        if not notation.is_new("actions"):
            return
        ket = self.letters("w")
        bra = rf"\bar{{{ket}}}"
        entries = [w + mark if k in self.special else "0" for w in (ket, bra) for k, mark in enumerate(below)]
        yield Paragraph(rf"with $\mathbf{{w}} = ({', '.join(entries)})$ and")
        for k, state in self.special.items():
            w, bar = ket + below[k], bra + below[k]
            action = self._fock(int(state.value), w, bar) if state.kind == "fock" else self._cat(state.value)
            left = rf"\mathcal{{A}}{below[k]} {self.letters('f')}({w}, {bar})"
            yield Equation(left, action, f"{notation.label}-state-{k + 1}")
        if frame:
            yield from notation.equation(frame, solved.frame, "frame")

    def _fock(self, quanta: int, w: str, bar: str) -> str:
        power, factorial = (f"^{{{quanta}}}", rf"\frac{{1}}{{{quanta}!}}") if quanta > 1 else ("", "")
        derivatives = rf"\partial_{{{w}}}{power} \partial_{{{bar}}}{power}"
        return rf"{factorial}{derivatives} [e^{{{w}{bar}}} {self.letters('f')}]_{{{w} = {bar} = 0}}"

    def _cat(self, z: Expr) -> Formula:
        conjugate, f = self.solved.start.conjugation(z), self.letters("f")
        overlap = exp(-2 * sympy.expand(z * conjugate))

        def pair(sign: int) -> Sum:
            return Sum(tuple((S.One, f"{f}({formula(s * z)}, {formula(s * sign * conjugate)})") for s in (1, -1)))

        return Sum(((1 / (1 + overlap) / 2, pair(1)), (1 / (1 + 1 / overlap) / 2, pair(-1))))

    def _why_no_function(self) -> str:
        function, solved, space = f"${self.notation.function}$", self.solved, self.solved.process.space
        if space is not None and space.independent:
            return f"{function} is not unique, and has no density on these variables. The Q function has one."
        if solved.positive is Positive.NEVER:
            tried = "times and for all the positive parameters" if solved.given else "times"
            return (
                f"{function} is not a function: the state is squeezed beyond what this representation can hold. "
                f"Its Gaussian has a negative variance in some direction at all the {tried} tried."
            )
        if solved.core_covariance.values():
            return f"{function} is not a function: its covariance is singular, so in some directions it is a delta."
        if self.special:
            return f"{function} is not a function: no noise smooths it, so it stays made of derivatives of a delta."
        return f"{function} is a delta function at ${self.notation.mean}$, since the covariance vanishes."

    def green_function(self, *, written_out: bool) -> list[Block]:
        """The Green function: whole if that is asked for, and otherwise once, through the named Gaussian."""
        notation, solved, space = self.notation, self.solved, self.solved.process.space
        if not written_out and not (solved.has_density and solved.has_green_function and notation.is_new("Green")):
            return []
        if not solved.has_green_function:
            return [Paragraph("The Green function, which starts from a delta, never becomes an ordinary function.")]
        start, left = rf"\tilde{{{notation.point}}}", self.letters("G")
        opening = f"The Green function, which starts from a delta at ${start}$"
        if solved.green_positive is Positive.SOMETIMES:
            opening += " (and is a function only while its covariance is positive)"
        if written_out:
            return [Paragraph(f"{opening}, is"), *notation.equation(left, solved.green_function(), "green")]
        centred = self.letters.within(f"{notation.point} - {notation.mean} - «E»[{start} - {notation.mean_vector}(0)]")
        spread = self.letters.within(rf"«\Sigma»({notation.time}) - «E»«\Sigma»(0)«E»^{{T}}")
        weight = space.weight ** len(space.modes) if space else S.One
        right = Sum(((1 / weight, _gaussian(centred, spread)),))
        return [
            Paragraph(f"{opening}, is"),
            Equation(left, right, f"{notation.label}-green"),
            *self._gaussian_defined(),
        ]


def _gaussian(deviation: str, covariance: str) -> str:
    return rf"\mathcal{{G}}({deviation};\ {covariance})"


def _is_round(notation: Notation) -> bool:
    """Whether there is one mode in complex variables, which nothing squeezes."""
    solved = notation.solved
    if not notation.is_complex or len(solved.variables) != 2:
        return False
    return solved.core_covariance[0, 0] == 0 and (not solved.start.special or solved.moved[0, 1] == 0)


class _RoundGaussian:
    """The states of one mode that are built on e^{−∣α − μ∣²/σ}/πσ. An amplitude z moves to zξ, and η is ∣ξ∣²."""

    def __init__(self, notation: Notation) -> None:
        self.notation, self.solved = notation, notation.solved
        self._named: list[Block] = []
        self._remarks: list[str] = []
        self.deviation = self.solved.variables[0] - self._part(r"\mu", self.solved.mean[0], "centre")
        is_conditional = self.solved.positive is Positive.SOMETIMES
        self.width = self._part(r"\sigma", self.solved.core_covariance[0, 1], "width", always=is_conditional)

    def blocks(self) -> list[Block]:
        notation, state = self.notation, self.solved.start.special.get(0)
        weight = normalisation(self.solved.process) / self.width
        if state is None:
            right: Formula = Mul(weight, self._peak(self.deviation))
        elif state.kind == "cat":
            right = self._cat(weight, state.value)
        else:
            right = self._fock(weight, int(state.value))
        left = f"{notation.function}({latex_name(self.solved.variables[0])}, {notation.time})"
        blocks: list[Block] = [Equation(left, right, f"{notation.label}-density")]
        if self._named:
            blocks += [Paragraph("where"), *self._named]
        if self._remarks:
            blocks.append(Paragraph(f"{'and' if self._named else 'where'} {listed(self._remarks)}."))
        return blocks

    def _part(self, letter: str, value: Expr, label: str, *, always: bool = False) -> Expr:
        if size(value) <= _LONGEST_INLINE and not always and not value.is_Add:
            return value
        name = self.notation.symbol(letter)
        if label == "centre" and size(value) > _LONGEST_REPEATED:
            self._remarks.append(f"${latex_name(name)}$ is the first entry of ${self.notation.mean}$")
            return name
        self._named += self.notation.equation(latex_name(name), value, label)
        return name

    def _peak(self, deviation: Expr, exponent: Expr = S.Zero) -> Expr:
        return exp(exponent - _squared_modulus(deviation) / self.width, evaluate=False)

    def _survival(self) -> Expr:
        return self._part(r"\eta", times(self.solved.moved[0, 0], self.solved.moved[1, 1]), "survival")

    def _cat(self, weight: Expr, z: Expr) -> Sum:
        quanta = sympy.expand(z * self.solved.start.conjugation(z))
        moved = self._part(r"\xi", times(z, self.solved.moved[0, 0]), "peak", always=self.solved.moved[0, 0] != 1)
        damping = Mul(-2, quanta, 1 - self._survival() / self.width / 2)
        phase = 2 * sympy.im(sympy.conjugate(moved) * self.deviation, evaluate=False) / self.width
        terms = (
            (self._peak(self.deviation - moved), ""),
            (self._peak(self.deviation + moved), ""),
            (2 * self._peak(self.deviation, damping), sympy.cos(phase, evaluate=False)),
        )
        return Sum(((Mul(weight / 2, 1 / (1 + exp(-2 * quanta))), Sum(terms)),))

    def _fock(self, weight: Expr, quanta: int) -> Formula:
        """cⁿ Lₙ(−w/c), with c = 1 − η/σ and w = η∣α − μ∣²/σ²."""
        survival = self._survival()
        c, w = 1 - survival / self.width, survival * _squared_modulus(self.deviation) / self.width**2
        peak = self._peak(self.deviation)
        if c == 0:
            return Mul(weight / sympy.factorial(quanta), w**quanta, peak)
        if quanta == 1:
            return Mul(weight, Laguerre(1, w, c).doit(), peak)
        argument = survival * _squared_modulus(self.deviation) / self.width / (survival - self.width)
        self._remarks.append(f"$L_{{{quanta}}}$ is the Laguerre polynomial")
        return Sum(((Mul(weight, c**quanta, peak), (f"L_{{{quanta}}}", Raised(Sum(((argument, ""),)), 1))),))


def _squared_modulus(value: Expr) -> Expr:
    return sympy.Pow(Abs(value, evaluate=False), 2, evaluate=False)
