"""An `Evolution` as a document: the density in terms of a named mean and covariance."""

import contextlib
from collections.abc import Mapping

from sympy import Basic, Expr, ImmutableMatrix, S, exp

from thirdquant_sym.algebra.names import latex_name, unused_symbol
from thirdquant_sym.algebra.phase_space import mode_labels
from thirdquant_sym.errors import TooLarge
from thirdquant_sym.gaussian.dynamics.evolving_density import Positive, normalisation
from thirdquant_sym.gaussian.dynamics.states import Gaussian, State
from thirdquant_sym.results.evolution import Solution
from thirdquant_sym.typeset import naming
from thirdquant_sym.typeset.document import Block, Equation, Formula, Heading, Paragraph, Sum
from thirdquant_sym.typeset.prose import listed
from thirdquant_sym.typeset.render import formula, inline

_SHORT_DENSITY = 130  # nodes; a density this short is also written out
_SHORT_COVARIANCE = 1_200  # a longer one is given by its parts


def blocks(solved: Solution) -> list[Block]:
    """Mean, covariance, distribution and Green function."""
    return _Text(solved, []).blocks(green=False)


def together(solutions: Mapping[str, Solution], *, green: bool = False) -> list[Block]:
    """Several representations of one evolution under their titles, with what they share printed once."""
    document: list[Block] = []
    for k, (title, solved) in enumerate(solutions.items()):
        alike = [earlier for earlier in list(solutions.values())[:k] if _frame(earlier) == _frame(solved)]
        document += [Heading(title, 2), *_Text(solved, alike).blocks(green=green)]
    return document


def _frame(solved: Solution) -> tuple[Basic, ...]:
    return (*solved.evolution.variables, solved.frame, normalisation(solved.process))


class _Text:
    """`earlier` are the solutions in the same variables that the document has already."""

    def __init__(self, solved: Solution, earlier: list[Solution]) -> None:
        self.solved, self.motion, self.space = solved, solved.motion, solved.process.space
        self.repeats, self.explained = bool(earlier), any(other.is_function(other.positive) for other in earlier)
        self.label = f"evolve-{self.space.name if self.space else 'classical'}"
        self.function, self.t = self.space.function if self.space else "P", latex_name(solved.motion.time)
        self.complex = self.space is not None and not self.space.real
        usual = latex_name(solved.evolution.variables[0]).startswith(r"\alpha")
        self.z = r"\boldsymbol{\alpha}" if usual else r"\mathbf{y}" if self.complex else r"\mathbf{x}"
        self.mean = rf"\mathbf{{m}}({self.t})"
        taken = [*solved.evolution.parameters, *solved.evolution.variables]  # a drive is often called E
        self.E, self.G = (latex_name(unused_symbol(names, taken)) for names in (["E", "U"], ["G", "K"]))
        self.shown: list[Basic] = []

    def blocks(self, *, green: bool) -> list[Block]:
        covariance = self._covariance(core=False)
        if self.repeats:
            moments = [Paragraph("The mean and the propagator are the same, and the covariance is"), *covariance]
        else:
            variables = ", ".join(map(latex_name, self.solved.evolution.variables))
            moments = [
                Paragraph(
                    f"From {self._start()}, the variables ${self.z} = ({variables})$ have the mean and covariance"
                ),
                self._equation(self.mean, self.solved.mean, "mean"),
                *covariance,
                Paragraph(rf"The propagator ${self.E} = e^{{-\beta {self.t}}}$ is"),
                self._equation(self.E, self.motion.propagator, "propagator"),
                *self._definitions(),
            ]
        return [*moments, *self._density(), *self._green(written_out=green)]

    def _start(self) -> str:
        initial = self.solved.evolution.initial
        if isinstance(initial, Gaussian):
            return "a Gaussian" if initial.covariance.values() else "a point"
        assert self.space is not None
        places = [f" in ${latex_name(mode)}$" * (len(initial) > 1) for mode in self.space.modes]
        return listed([_described(state) + place for state, place in zip(initial, places, strict=True)])

    def _equation(self, left: str, value: Basic, label: str) -> Block:
        self.shown.append(value)
        if isinstance(value, ImmutableMatrix) and not value.values():
            value = S.Zero
        return naming.printed(left, value, f"{self.label}-{label}")

    def _definitions(self) -> list[Block]:
        named = enumerate(self.motion.functions.items(), 1)
        functions = [self._equation(latex_name(name), value, f"function-{k}") for k, (name, value) in named]
        names = naming.definitions(self.motion.rates, self.shown, self.label)
        return [Paragraph("The functions of time in it are"), *functions, *names] if functions else names

    def _covariance(self, *, core: bool) -> list[Block]:
        name, label, t = (r"\Sigma_{0}", "core", self.t) if core else (r"\Sigma", "covariance", self.t)
        value = self.solved.core_covariance if core else self.solved.covariance
        if naming.size(value) <= _SHORT_COVARIANCE:
            return [self._equation(f"{name}({t})", value, label)]
        steady = self.motion.steady_covariance
        now, then = (f"S({t})", "S(0)") if steady.has(self.motion.time) else ("S", "S")
        return [
            Equation(
                f"{name}({t})", rf"{now} + {self.E}\,[{name}(0) - {then}]\,{self.E}^{{T}}", f"{self.label}-{label}"
            ),
            self._equation(f"{name}(0)", self.solved.initial_covariance(core=core), f"{label}-start"),
            *([] if core and steady in self.shown else [self._equation(now, steady, "particular")]),
        ]

    def _density(self) -> list[Block]:
        solved, left = self.solved, f"{self.function}({self.z}, {self.t})"
        if not solved.is_function(solved.positive):
            return [Paragraph(self._reason())]
        blocks: list[Block] = [Paragraph("The distribution is")]
        with contextlib.suppress(TooLarge):
            moments = naming.size(solved.mean, solved.core_covariance)
            if moments < _SHORT_DENSITY and naming.size(short := solved.density()) < _SHORT_DENSITY:
                blocks += [self._equation(left, short, "explicit"), Paragraph("or, in these terms,")]
        if solved.special:
            blocks += self._sums_and_derivatives(left)
        else:
            right = _gaussian(f"{self.z} - {self.mean}", rf"\Sigma({self.t})")
            blocks.append(Equation(left, right, f"{self.label}-density"))
        blocks += [] if self.explained else self._gaussian_defined()
        if solved.positive is Positive.SOMETIMES:
            matrix = (r"\Sigma_{0}" if solved.special else r"\Sigma") + f"({self.t})" + " X" * self.complex
            condition = f"This holds only while ${matrix}$ is positive definite"
            blocks.append(Paragraph(f"{condition}; otherwise ${self.function}$ is not a function."))
        return blocks

    def _gaussian_defined(self) -> list[Block]:
        root = r"\det(\Sigma X)" if self.complex else r"\det\Sigma"
        bell = rf"\frac{{e^{{-\mathbf{{v}}^{{T}} \Sigma^{{-1}} \mathbf{{v}}/2}}}}{{\sqrt{{{root}}}}}"
        right = Sum(((normalisation(self.solved.process), bell),))
        return [
            Paragraph("The Gaussian is"),
            Equation(_gaussian(r"\mathbf{v}", r"\Sigma"), right, f"{self.label}-gaussian"),
            *[Paragraph("where $X$ swaps each variable with its conjugate.")] * self.complex,
        ]

    def _sums_and_derivatives(self, left: str) -> list[Block]:
        assert self.space is not None
        solved = self.solved
        below = [f"_{{{label}}}" if label else "" for label in mode_labels(self.space.modes)]
        plain = solved.frame == ImmutableMatrix.eye(solved.frame.rows)
        moved = rf"{self.z} - {self.mean} - {self.E}{'' if plain else 'T'}\mathbf{{w}}"
        right = "".join(rf"\mathcal{{A}}{below[k]}\," for k in solved.special) + _gaussian(
            moved, rf"\Sigma_{{0}}({self.t})"
        )
        blocks: list[Block] = [Equation(left, right, f"{self.label}-density")]
        if self.explained:
            return blocks + self._covariance(core=True)
        for k, state in solved.special.items():
            w, bar = "w" + below[k], r"\bar{w}" + below[k]
            action = _fock(int(state.value), w, bar) if state.kind == "fock" else self._cat(state.value)
            blocks.append(Equation(rf"\mathcal{{A}}{below[k]} f({w}, {bar})", action, f"{self.label}-state-{k + 1}"))
        entries = [w + mark if k in solved.special else "0" for w in ("w", r"\bar{w}") for k, mark in enumerate(below)]
        return [
            *blocks,
            *([] if plain else [self._equation("T", solved.frame, "frame")]),
            Paragraph(
                rf"Here $\mathbf{{w}} = ({', '.join(entries)})$, and with the vacuum in place of each Fock or cat "
                "state the covariance would be"
            ),
            *self._covariance(core=True),
        ]

    def _cat(self, z: Expr) -> Formula:
        conjugate = self.solved.conjugation(z)
        overlap = exp(-2 * (z * conjugate).expand())

        def pair(sign: int) -> Sum:
            return Sum(tuple((S.One, f"f({formula(s * z)}, {formula(s * sign * conjugate)})") for s in (1, -1)))

        return Sum(((1 / (1 + overlap) / 2, pair(1)), (1 / (1 + 1 / overlap) / 2, pair(-1))))

    def _reason(self) -> str:
        function, solved = f"${self.function}$", self.solved
        if self.space is not None and self.space.independent:
            return f"{function} is not unique, and has no density on these variables. Take the Q function."
        if solved.positive is Positive.NEVER:
            tried = " and for all the positive parameters tried" * bool(solved.evolution.parameters)
            return (
                f"{function} is not a function: the state is squeezed beyond what this representation can hold. "
                f"Its Gaussian has a negative variance in some direction at all the times{tried or ' tried'}."
            )
        if solved.core_covariance.values():
            return f"{function} is not a function: its covariance is singular, so in some directions it is a delta."
        if solved.special:
            return f"{function} is not a function: no noise smooths it, so it stays made of derivatives of a delta."
        return f"{function} is a delta function at ${self.mean}$, since the covariance vanishes."

    def _green(self, *, written_out: bool) -> list[Block]:
        solved, start = self.solved, rf"\tilde{{{self.z}}}"
        if not written_out and (self.explained or not solved.is_function(solved.positive)):
            return []
        if not solved.is_function(solved.green_positive):
            return [Paragraph("The Green function, which starts from a delta, never becomes an ordinary function.")]
        where = " (and is a function only while its covariance is positive)"
        where *= solved.green_positive is Positive.SOMETIMES
        opening = Paragraph(f"The Green function, which starts from a delta at ${start}${where}, is")
        if written_out:
            return [opening, self._equation(self.G, solved.green_function(), "green")]
        centred = rf"{self.z} - {self.mean} - {self.E}[{start} - \mathbf{{m}}(0)]"
        right = _gaussian(centred, rf"\Sigma({self.t}) - {self.E}\Sigma(0){self.E}^{{T}}")
        weight = self.space.weight ** len(self.space.modes) if self.space else S.One
        return [opening, Equation(self.G, Sum(((1 / weight, right),)), f"{self.label}-green")]


def _gaussian(deviation: str, covariance: str) -> str:
    return rf"\mathcal{{G}}({deviation};\ {covariance})"


def _described(state: State) -> str:
    value = inline(state.value)
    return {
        "vacuum": "the vacuum",
        "coherent": f"the coherent state of amplitude {value}",
        "thermal": f"the thermal state of occupation {value}",
        "squeezed": f"the vacuum squeezed by {value}",
        "fock": f"the Fock state {value}",
        "cat": f"the even cat of amplitude {value}",
    }[state.kind]


def _fock(quanta: int, w: str, bar: str) -> str:
    power, factorial = (f"^{{{quanta}}}", rf"\frac{{1}}{{{quanta}!}}") if quanta > 1 else ("", "")
    return rf"{factorial}\partial_{{{w}}}{power} \partial_{{{bar}}}{power} [e^{{{w}{bar}}} f]_{{{w} = {bar} = 0}}"
