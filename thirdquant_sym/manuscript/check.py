"""Check a manuscript: read its master equation, and give a verdict on each equation that follows from it."""

import contextlib
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from thirdquant_sym.algebra.names import identifier, symbol_name
from thirdquant_sym.algebra.scalars import HBAR
from thirdquant_sym.algebra.values import resolve
from thirdquant_sym.errors import Refusal, UnreadableInput
from thirdquant_sym.latex.document.document import Document
from thirdquant_sym.latex.document.statements import Statement
from thirdquant_sym.latex.meaning.arithmetic.parameters import name_of
from thirdquant_sym.latex.meaning.equation.candidates import Candidate
from thirdquant_sym.latex.meaning.equation.reading import Reading
from thirdquant_sym.latex.meaning.names.context import given_statements
from thirdquant_sym.latex.meaning.names.nearness import Reach
from thirdquant_sym.latex.meaning.names.options import formula
from thirdquant_sym.latex.options import ReadOptions
from thirdquant_sym.latex.read import candidates, load, read, read_scalar
from thirdquant_sym.limits import MAX_CHECKED_MODELS
from thirdquant_sym.manuscript import distributions, find_claims
from thirdquant_sym.manuscript.abbreviations import Abbreviations
from thirdquant_sym.manuscript.compare import judge
from thirdquant_sym.manuscript.find_claims import Printed
from thirdquant_sym.manuscript.lookup import Setting
from thirdquant_sym.manuscript.motion import baths
from thirdquant_sym.manuscript.motion.draft import Surroundings
from thirdquant_sym.manuscript.motion.kinds import judged
from thirdquant_sym.manuscript.motion.names import Names
from thirdquant_sym.manuscript.read_claim import Reader
from thirdquant_sym.manuscript.verdicts import Check, Claim
from thirdquant_sym.master_equation import MasterEquation, read_options
from thirdquant_sym.model.model import Model
from thirdquant_sym.model.summed_model import SummedModel, model_of
from thirdquant_sym.phase_space.basis import Basis
from thirdquant_sym.phase_space.project import basis_of
from thirdquant_sym.phase_space.rules import basis_for, built_in, load_rules

_NO_MASTER_EQUATION = (
    "The input has no master equation. Its baths are read off the damping terms of its Langevin equations, so those "
    "terms hold by construction. A bath is in its vacuum unless the correlation of its input is stated."
)
_SKIP = re.compile(r"(?:%|<!--)\s*thirdquant: skip")


def check(
    source: str | Path,
    *,
    model: str | None = None,
    line: int | str | None = None,
    equation: str | None = None,
    convention: str = "standard",
    truncate: bool = False,
    values: Mapping[str, Any] | None = None,
    define: str | Sequence[str] = (),
    real: str | Sequence[str] = (),
    complex: str | Sequence[str] = (),
    positive: str | Sequence[str] = (),
    keep: str | Sequence[str] = (),
    modes: str | None = None,
    expand: int | None = None,
    rules: Basis | str | Path | Sequence[Basis | str | Path] = (),
    allow_unphysical: bool = False,
) -> Check:
    r"""The verdicts on a manuscript, given as text or as the file at a `pathlib.Path`.

    The options are those of `thirdquant check`: `model` is the label of the master equation, and `values` is `--set`.

    Raises:
        Refusal: the master equation is missing, is one of several, or cannot be read.

    Example:
        >>> draft = r"$\dot\rho = \kappa D[a]\rho$, so "
        >>> draft += r"$\partial_t P = \kappa(\partial_\alpha\alpha + \partial_{\alpha^*}\alpha^*) P$"
        >>> [claim.verdict for claim in check(draft).claims]
        ['differs']
    """
    if not isinstance(source, (str, Path)):
        raise Refusal(f"check takes LaTeX as a str, or a pathlib.Path, and not {type(source).__name__}.")
    manuscript = Manuscript(
        load(source),
        read_options(model, line, equation, values, define, real, complex, positive, keep, modes, expand),
        tables=[table if isinstance(table, Basis) else load_rules(table) for table in _listed(rules)],
        allow_unphysical=allow_unphysical,
    )
    result = manuscript.checked(convention, truncate)
    result._model.warned()
    return result


def _listed(items: Any) -> list[Any]:
    return [items] if isinstance(items, (str, Path, Basis)) else list(items)


class Steps(Protocol):
    """What prepares a model before the claims are held against it, such as a rotating frame."""

    def read(self, read: Callable[[ReadOptions], Reading], options: ReadOptions) -> tuple[Reading, ReadOptions]:
        """The reading, and the options that name what only a step brings in."""

    def apply(self, model: Model | SummedModel, later: ReadOptions) -> Model | SummedModel:
        """The model after the steps."""


class Found(NamedTuple):
    """A model of the document. `of_tables` are the values that are meant for the tables' own parameters, such as s."""

    model: Model
    reading: Reading
    of_tables: Mapping[str, str]
    statement: Statement | None = None


@dataclass(frozen=True)
class Manuscript:
    """A document with the options that say how its master equation is read."""

    document: Document
    options: ReadOptions
    tables: Sequence[Basis] = ()
    allow_unphysical: bool = False
    steps: Steps | None = None

    def checked(self, convention: str = "standard", truncate: bool = False) -> Check:
        """The verdict on each claim, under the nearest model that can give one."""
        basis_for("W", convention)
        functions = [f for table in self.tables for f in distributions.functions_of(table)]
        claims = find_claims.find(self.document.statements, functions)
        models, notes = self._models(claims)
        under = [(found, self._verdicts(claims, found, convention, truncate)) for found in models]
        statements = sorted({s for _, verdicts in under for s in verdicts}, key=lambda s: s.order)
        notes += [
            f"The claim on line {s.first.line} is skipped, as its comment asks." for s in statements if _is_skipped(s)
        ]
        notes += ["$W$ is in the convention keldysh."] * (convention == "keldysh")
        verdicts = tuple(self._nearest(s, under) for s in statements if not _is_skipped(s))
        model = models[0].model
        return Check(verdicts, model, assumptions=(*model.notes, *notes))

    def _nearest(self, statement: Statement, under: Sequence[tuple[Found, Mapping[Statement, Claim]]]) -> Claim:
        """A model that lacks the claim's symbols gives no verdict, and yields to the next nearest."""
        own = [(found, verdicts[statement]) for found, verdicts in under if statement in verdicts]
        if len(under) == 1:
            return own[0][1]
        reach = Reach(self.document.outline, statement)
        own.sort(key=lambda pair: reach.distance(pair[0].statement or statement))
        found, claim = next((pair for pair in own if pair[1].verdict != "unread"), own[0])
        place = f"line {found.statement.first.line}" if found.statement else "the options"
        others = [f.statement.first.line for f, c in own if c.verdict == "holds" and f is not found and f.statement]
        further = f" It holds for the one on line {others[0]}." if others and claim.verdict == "differs" else ""
        return replace(claim, remarks=(*claim.remarks, f"Its model is that of {place}.{further}"))

    def _verdicts(
        self, claims: Sequence[Printed], found: Found, convention: str, truncate: bool
    ) -> dict[Statement, Claim]:
        """On every claim, under one model."""
        setting, model = self._setting(claims, found.model, found.reading), found.model
        bases = (basis_of(model, table, convention) for table in (*self.tables, built_in("s")))
        *tables, ordered = (_with_values(basis, found.of_tables) for basis in bases)
        reader, picked = Reader(setting, convention, tables, ordered), self.options.picks_equation
        kept = [claim for claim in claims if not _is_skipped(claim.statement)]
        verdicts = {c.statement: replace(judge(c, reader, truncate, picked), kind=_kind_of(c)) for c in kept}
        skipped = Claim("", 0, "unread", "")
        printed = {claim.statement: skipped for claim in claims}
        others = [s for s in self.document.statements if s not in printed and not s.aside and any(s.sides)]
        return printed | verdicts | dict(judged(others, Surroundings(setting, self._names)) if model.physical else ())

    @cached_property
    def _names(self) -> Names:
        return Names(self.document, given_statements(self.options.define, self.document))

    def _setting(self, claims: Sequence[Printed], model: Model, reading: Reading) -> Setting:
        abbreviations = Abbreviations(self.document, [claim.statement for claim in claims], self._names.given)
        values = {self._key(x): formula(x.partition("=")[2], "--set", self.document, {}) for x in self.options.values}
        return Setting(model, abbreviations, values, reading.quadratures)

    def _models(self, claims: Sequence[Printed]) -> tuple[list[Found], list[str]]:
        """The one model; or each of several; or the one that the Langevin equations imply. And a note on that."""
        forms = {claim.statement for claim in claims}
        document = replace(self.document, statements=tuple(s for s in self.document.statements if s not in forms))
        try:
            return [self._model(document)], []
        except UnreadableInput:
            if self.options.picks_equation or self.options.equation is not None:
                raise
            listed = candidates(document, self.options)
            if not listed and (implied := self._from_langevin_equations(document, claims)):
                return [implied], [_NO_MASTER_EQUATION]
            several = self._each_of(listed[:MAX_CHECKED_MODELS], document)
            if len(several) < 2:
                raise
            lines = ", ".join(str(found.statement.first.line) for found in several if found.statement)
            return several, [
                f"There are models on the lines {lines}. The first is shown, and each verdict names its own."
            ]

    def _each_of(self, listed: Sequence[Candidate], document: Document) -> list[Found]:
        several = []
        for candidate in (candidate for candidate in listed if candidate.is_physical):
            first = candidate.equation.statement.first
            line = first.line if first.source.name == document.name else f"{first.source.name}:{first.line}"
            with contextlib.suppress(Refusal):
                found = replace(self, options=replace(self.options, line=line))._model(document)
                several.append(found._replace(statement=candidate.equation.statement))
        return several

    def _from_langevin_equations(self, document: Document, claims: Sequence[Printed]) -> Found | None:
        """The model of the Hamiltonian, with the baths that the damping terms show."""

        def under(equation: str) -> Found:
            return replace(self, options=replace(self.options, equation=equation))._model(document)

        with contextlib.suppress(Refusal):
            closed = [(own, under(own)) for own in baths.UNITARY]
            unitary, found = min(closed, key=lambda pair: HBAR in pair[1].model.parameters)
            around = Surroundings(self._setting(claims, found.model, found.reading), self._names)
            if dissipators := baths.dissipators(self._names.statements, around):
                return under(f"{unitary} + {dissipators}")
        return None

    def _key(self, setting: str) -> str:
        """The JSON name of what a `--set` names."""
        text = setting.partition("=")[0].strip()
        name = name_of(self.document.tokens(text, "--set"))
        return identifier(symbol_name(name.latex)) if name else text

    def _model(self, document: Document) -> Found:
        """The one that the options pick."""
        names = {identifier(p) for table in (*self.tables, built_in("s")) for p in table.parameters}
        own = {key: text.partition("=")[2] for text in self.options.values if (key := self._key(text)) in names}
        model, reading = self._read(document, [text for text in self.options.values if self._key(text) not in own])
        if own.keys() & set(map(identifier, model.parameters)):
            return Found(*self._read(document, self.options.values), {})
        return Found(model, reading, own)

    def _read(self, document: Document, values: Sequence[str]) -> tuple[Model, Reading]:
        """With its parameters left free where it can be read so, since a caption's κ = 1 would hide mistakes."""
        options = replace(self.options, values=values)
        try:
            with contextlib.suppress(Refusal):
                return self._built(partial(read, document, general=True), options)
            return self._built(partial(read, document), options)
        except Refusal as refusal:
            raise type(refusal)(str(refusal).replace("--label", "--model")) from None

    def _built(self, reader: Callable[[ReadOptions], Reading], options: ReadOptions) -> tuple[Model, Reading]:
        reading, later = self.steps.read(reader, options) if self.steps else (reader(options), options)
        model = model_of(reading, self.allow_unphysical)
        return MasterEquation._of(self.steps.apply(model, later) if self.steps else model)._model, reading


def _kind_of(claim: Printed) -> str:
    return "distribution" if claim.is_steady else "fokker-planck" if claim.function else "superoperators"


def _with_values(basis: Basis, values: Mapping[str, str]) -> Basis:
    own = {name: text for name, text in values.items() if name in map(identifier, basis.parameters)}
    named = {name: read_scalar(text, name=f"--set {name}") for name, text in own.items()}
    return basis.with_values(resolve((), named, basis.parameters, [])) if own else basis


def _is_skipped(statement: Statement) -> bool:
    """Whether the comment `thirdquant: skip` stands in a claim's lines, or on one of the two lines above them."""
    text, start = statement.first.source.text, statement.first.start
    above = text[max(0, start - 400) : start].split("\n")[-3:-1]
    while above and re.fullmatch(r"\s*(?:\\begin\{\S+\}|\\label\{.*\}|\\\[|\$\$|\s)+", above[-1]):
        above.pop()
    own = text[start : statement.last.end] + text[statement.last.end : statement.last.end + 200].partition("\n")[0]
    return bool(_SKIP.search(own) or (above and _SKIP.match(above[-1].strip())))
