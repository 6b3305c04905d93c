"""The report: every section in order, as an appendix to a paper, and the files that it is written to."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from sympy import Basic

from thirdquant_sym.algebra.size import size
from thirdquant_sym.errors import Refusal, TooLarge
from thirdquant_sym.exact.roots import Root
from thirdquant_sym.master_equation import MasterEquation
from thirdquant_sym.model.model import Model
from thirdquant_sym.phase_space.basis import Basis
from thirdquant_sym.phase_space.rules import DEFAULT_REPRESENTATIONS, built_in
from thirdquant_sym.progress import advance
from thirdquant_sym.report import files, sections, tex
from thirdquant_sym.report.sections import Choices
from thirdquant_sym.report.steps import working
from thirdquant_sym.results.fokker_planck import FokkerPlanck
from thirdquant_sym.results.model_text import opening
from thirdquant_sym.results.origin_text import as_rounded
from thirdquant_sym.results.result import Result
from thirdquant_sym.results.spectrum import Spectrum
from thirdquant_sym.results.steady_state import SteadyState
from thirdquant_sym.results.steady_text import together
from thirdquant_sym.typeset import render
from thirdquant_sym.typeset.document import Advice, Block, Comment, Equation, Heading, Paragraph, Style, without_advice

PAGE_WIDTH = 440.0
"""Of a report that is a document of its own, in points."""

SUFFIXES = (".tex", ".pdf", ".md")

_END_OF_MODEL = Comment("thirdquant: stop")  # when the report is read back, its results define no parameter
_LONGEST_ASIDE = 3000  # characters of a section that nobody asked for by name, and nodes of its formulas
_LONG_NORMAL_FORM = ("The normal form is too long to print here.", "For the normal form, run spectrum --normal-form.")
_LONG_EVOLUTION = ("The evolution is too long to print here.", "For the evolution, name a state with --initial.")


@dataclass(frozen=True)
class Report:
    """The whole derivation. A section that the model does not have says why.

    Attributes:
        steps: add the working.
        initial: the states that the section on evolution starts from; the vacuum if there are none.
    """

    equation: MasterEquation
    choices: Choices
    steps: bool = False
    initial: str | None = None

    @cached_property
    def _equations(self) -> dict[Basis, list[FokkerPlanck]]:
        return self.choices.equations(self.equation._held)

    @cached_property
    def _states(self) -> dict[Basis, SteadyState]:
        return {basis: self.equation.steady_state(basis, **self._variables) for basis in self.choices.bases}

    @property
    def _variables(self) -> dict[str, Any]:
        return {"convention": self.choices.convention, "quadratures": self.choices.quadratures}

    def _spectrum(self) -> Spectrum:
        return self.equation.spectrum(self.choices.bases[0], order=1, convention=self.choices.convention)

    def _normal_form(self) -> Result:
        return self.equation.normal_form(self.choices.bases[0], convention=self.choices.convention)

    def _evolution(self) -> Result:
        initial = self.initial or ",".join(["vacuum"] * len(self.equation.modes))
        return self.equation.evolve(initial, self.choices.bases[0], **self._variables)

    @cached_property
    def results(self) -> list[Result]:
        """Those whose assumptions and parameters the report has to state. A wrong `initial` is refused here."""
        equations: list[Result] = [equation for group in self._equations.values() for equation in group]
        return equations + ([self._evolution()] if self.initial else [])

    def blocks(self, style: Style) -> list[Block]:
        """All that follows the model and the assumptions."""
        parts = self._sections(style)
        blocks: list[Block] = []
        for done, (title, part) in enumerate(parts.items()):
            advance(title, done, len(parts) + 1)
            try:
                blocks += [Heading(title), *part()]
            except Refusal as refusal:
                blocks += [Heading(title), *sections.refused(refusal)]
        return blocks

    def _sections(self, style: Style) -> dict[str, Callable[[], list[Block]]]:
        """The title of each section that such a model has, and what works it out."""
        model, choices, equations = self.equation._held, self.choices, self._equations
        parts: dict[str, Callable[[], list[Block]]] = {
            sections.SUPEROPERATORS: lambda: sections.superoperator_forms(model, choices, define=True)[1:],
            sections.EQUATIONS: lambda: sections.phase_space_equations(equations, style)[1:],
        }
        if self.steps:
            parts["The working"] = lambda: working(self.equation._model, choices, style)
        if model.physical:
            parts[sections.TRANSPORT] = lambda: sections.transport(equations, style)[1:]
        parts["Steady state"] = lambda: self._steady_blocks(style)
        if isinstance(model, Model) and model.is_ornstein_uhlenbeck:
            parts["Stability"] = lambda: self.equation.stability()._blocks(style)
            parts["Spectrum"] = lambda: self._spectrum()._blocks(style)
            parts["Normal form"] = lambda: _if_short(self._normal_form()._blocks(style), *_LONG_NORMAL_FORM)
            parts["Evolution"] = lambda: self._evolution_blocks(style)
        return parts

    def _steady_blocks(self, style: Style) -> list[Block]:
        if not self.equation._model.is_quadratic:
            return next(iter(self._states.values()))._blocks(style)
        return together({basis.title: state for basis, state in self._states.items()})

    def _evolution_blocks(self, style: Style) -> list[Block]:
        if self.initial:
            return self._evolution()._blocks(style)
        if not self._has_closed_rates():
            return [Paragraph(_LONG_EVOLUTION[0]), Advice(_LONG_EVOLUTION[1])]
        return _if_short(self._evolution()._blocks(style), *_LONG_EVOLUTION)

    def _has_closed_rates(self) -> bool:
        return not any(rate.value.has(Root) for rate in self._spectrum().rates)

    def _evolution_data(self) -> dict[str, Any]:
        """Unasked, it is given only where the rates have a closed form. Otherwise it runs to megabytes."""
        if not self.initial and not self._has_closed_rates():
            raise TooLarge(" ".join(_LONG_EVOLUTION))
        return self._evolution()._data()

    def data(self) -> dict[str, Any]:
        """The keys of `derive --drift` and of `steady`, and those of `spectrum` and `evolve` under these names."""
        model = self.equation._held
        parts: dict[str, Callable[[], Any]] = {
            "states": lambda: {basis.name: state._data() for basis, state in self._states.items()},
            "stability": lambda: self.equation.stability().conditions,
            "spectrum": lambda: self._spectrum()._data(),
            "evolution": self._evolution_data,
        }
        data, omitted = sections.equation_data(model, self._equations, drift=model.physical), {}
        for done, (key, part) in enumerate(parts.items()):
            advance(key.capitalize(), done, len(parts) + 1)
            try:
                data[key] = part()
            except Refusal as reason:
                data[key], omitted[key] = None, str(reason)
        return data | {"omitted": omitted}

    def write(self, path: str | Path, width: float | None = None, fold: bool = True) -> list[str]:
        """Write a .tex, .pdf or .md file, and return the advice that was kept out of it.

        An existing file is replaced only once the new one is complete.
        """
        suffix = Path(path).suffix.lower()
        if suffix not in SUFFIXES:
            raise Refusal(f"{path}: a report is written to a file ending in {', '.join(SUFFIXES)}. Rename it.")
        if suffix == ".pdf":
            tex.find_pdflatex()  # before the work, not after it
        model, style = self.equation._held, Style(width or PAGE_WIDTH, fold=fold)
        notes = [sentence for result in self.results for sentence in result.assumptions]
        blocks = as_rounded([*opening(model, notes), _END_OF_MODEL, *self.blocks(style)], model.origin)
        if suffix == ".md":
            files.write(path, (render.markdown(without_advice(blocks), style) + "\n").encode())
        else:
            document = tex.standalone(render.latex(blocks, style), style.width)
            files.write(path, tex.compiled(document)[0] if suffix == ".pdf" else document.encode())
        return render.advice(blocks)


def _if_short(blocks: list[Block], reason: str, advice: str) -> list[Block]:
    """A section that nobody asked for by name, or in its place the reason why it is left out."""
    formulas = [block.right for block in blocks if isinstance(block, Equation) and isinstance(block.right, Basic)]
    if size(*formulas) <= _LONGEST_ASIDE and len(render.text(without_advice(blocks), Style())) <= _LONGEST_ASIDE:
        return blocks
    return [Paragraph(reason), Advice(advice)]


def write_report(
    equation: MasterEquation,
    path: str | Path,
    *,
    rep: str | Basis | Sequence[str | Basis] = DEFAULT_REPRESENTATIONS,
    convention: str = "standard",
    quadratures: bool = False,
    characteristic: bool = False,
    steps: bool = False,
    initial: str | None = None,
    width: float | None = None,
    fold: bool = True,
) -> None:
    r"""Write the whole derivation to a file, as `thirdquant report -o` does.

    It has the model, the superoperator forms, the phase-space equations, drift and diffusion; for a quadratic model
    also the steady state, stability, spectrum, normal form and evolution. A section that is too large says so.

    Args:
        equation: the model.
        path: its ending, .tex, .pdf or .md, sets the format. An old file is replaced once the new one is complete.
        rep: the representations, by name or from `load_rules`.
        convention: "standard", or "keldysh" for the source paper's scaling of W.
        quadratures: write x and p in place of α and α*.
        characteristic: add the equations of the characteristic functions.
        steps: add the working, term by term.
        initial: the states that the evolution starts from, as in `evolve`. By default it is the vacuum.
        width: of a column: in points: 440 by default.
        fold: write a conjugate pair of terms as one term `+ c.c.`.

    Raises:
        Refusal: the ending is another, the file cannot be written, or a PDF is wanted and pdflatex is missing.

    Example:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     write_report(cavity, path := pathlib.Path(folder, "appendix.tex"), rep="W", width=229)
        ...     r"\label{eq:fokker-planck-W}" in path.read_text()
        True
    """
    if not isinstance(equation, MasterEquation):
        raise Refusal(f"write_report takes a MasterEquation, and not {type(equation).__name__}.")
    wanted = [rep] if isinstance(rep, (str, Basis)) else rep or DEFAULT_REPRESENTATIONS
    bases = tuple(name if isinstance(name, Basis) else built_in(name) for name in wanted)
    Report(equation, Choices(bases, convention, quadratures, characteristic), steps, initial).write(path, width, fold)
