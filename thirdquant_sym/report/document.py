"""The report: every section in order, as an appendix to a paper, and the files that it is written to."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from thirdquant_sym.errors import Refusal
from thirdquant_sym.master_equation import MasterEquation
from thirdquant_sym.phase_space.basis import Basis
from thirdquant_sym.phase_space.rules import DEFAULT_REPRESENTATIONS, built_in
from thirdquant_sym.report import files, sections, tex
from thirdquant_sym.report.sections import Choices
from thirdquant_sym.report.steps import working
from thirdquant_sym.results.fokker_planck import FokkerPlanck
from thirdquant_sym.results.result import Result
from thirdquant_sym.results.steady_state import SteadyState
from thirdquant_sym.results.steady_text import together
from thirdquant_sym.typeset import render
from thirdquant_sym.typeset.document import Block, Comment, Heading, Paragraph, Style

PAGE_WIDTH = 440.0
"""Of a report that is a document of its own, in points."""

SUFFIXES = (".tex", ".pdf", ".md")

_END_OF_MODEL = Comment("thirdquant: stop")  # when the report is read back, its results define no parameter
_LONGEST_ASIDE = 2500  # characters of a section that nobody asked for by name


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
        return self.choices.equations(self.equation._model)

    @cached_property
    def _states(self) -> dict[Basis, SteadyState]:
        return {basis: self.equation.steady_state(basis, **self._variables) for basis in self.choices.bases}

    @property
    def _variables(self) -> dict[str, Any]:
        return {"convention": self.choices.convention, "quadratures": self.choices.quadratures}

    def _spectrum(self) -> Result:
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
        model = self.equation._model
        blocks = sections.superoperator_forms(model, self.choices, define=True)
        blocks += sections.phase_space_equations(self._equations, style)
        blocks += working(model, self.choices, style) if self.steps else []
        blocks += sections.transport(self._equations, style) if model.physical else []
        blocks += _section("Steady state", lambda: together({b.title: state for b, state in self._states.items()}))
        return blocks + (list(self._dynamics(style)) if model.is_ornstein_uhlenbeck else [])

    def _dynamics(self, style: Style) -> Iterator[Block]:
        def aside(result: Callable[[], Result], how: str, wanted: bool = False) -> list[Block]:
            blocks = result()._blocks(style)
            fits = wanted or len(render.text(blocks, style)) <= _LONGEST_ASIDE
            return blocks if fits else [Paragraph(f"This is too long to print unasked. {how}")]

        yield from _section("Stability", lambda: self.equation.stability()._blocks(style))
        yield from _section("Spectrum", lambda: self._spectrum()._blocks(style))
        yield from _section("Normal form", lambda: aside(self._normal_form, "The method normal_form gives it."))
        yield from _section(
            "Evolution", lambda: aside(self._evolution, "Name a state with --initial.", bool(self.initial))
        )

    def data(self) -> dict[str, Any]:
        """The keys of `derive --drift` and of `steady`, and those of `spectrum` and `evolve` under these names."""
        model = self.equation._model
        parts: dict[str, Callable[[], Any]] = {
            "states": lambda: {basis.name: state._data() for basis, state in self._states.items()},
            "stability": lambda: self.equation.stability().conditions,
            "spectrum": lambda: self._spectrum()._data(),
            **({"evolution": lambda: self._evolution()._data()} if self.initial else {}),
        }
        data, omitted = sections.equation_data(model, self._equations, drift=model.physical), {}
        for key, part in parts.items():
            try:
                data[key] = part()
            except Refusal as reason:
                data[key], omitted[key] = None, str(reason)
        return data | {"omitted": omitted}

    def write(self, path: str | Path, width: float | None = None, fold: bool = True) -> None:
        """Write a .tex, .pdf or .md file. An existing one is replaced only once the new one is complete."""
        suffix = Path(path).suffix.lower()
        if suffix not in SUFFIXES:
            raise Refusal(f"{path}: a report is written to a file ending in {', '.join(SUFFIXES)}. Rename it.")
        if suffix == ".pdf":
            tex.find_pdflatex()  # before the work, not after it
        style = Style(width or PAGE_WIDTH, fold=fold)
        notes = [sentence for result in self.results for sentence in result.assumptions]
        blocks = [*sections.opening(self.equation._model, notes), _END_OF_MODEL, *self.blocks(style)]
        if suffix == ".md":
            files.write(path, (render.markdown(blocks, style) + "\n").encode())
            return
        document = tex.standalone(render.latex(blocks, style), style.width)
        files.write(path, tex.compiled(document)[0] if suffix == ".pdf" else document.encode())


def _section(title: str, blocks: Callable[[], list[Block]]) -> list[Block]:
    try:
        return [Heading(title), *blocks()]
    except Refusal as reason:
        words = " ".join(str(reason).replace("`", "").replace("$", "").split())
        return [Heading(title), Paragraph(words[0].upper() + words[1:] if words[0].isascii() else words)]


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
    """Write the whole derivation to a .tex, .pdf or .md file, as `thirdquant report -o` does. `width` is in points."""
    wanted = [rep] if isinstance(rep, (str, Basis)) else rep or DEFAULT_REPRESENTATIONS
    bases = tuple(name if isinstance(name, Basis) else built_in(name) for name in wanted)
    Report(equation, Choices(bases, convention, quadratures, characteristic), steps, initial).write(path, width, fold)
