"""Check a manuscript: read its master equation, and give a verdict on each phase-space equation that it prints."""

import contextlib
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from thirdquant_sym.algebra.names import identifier, symbol_name
from thirdquant_sym.algebra.values import resolve
from thirdquant_sym.errors import Refusal
from thirdquant_sym.latex.document.document import Document
from thirdquant_sym.latex.document.statements import Statement
from thirdquant_sym.latex.meaning.arithmetic.parameters import name_of
from thirdquant_sym.latex.meaning.equation.reading import Reading
from thirdquant_sym.latex.meaning.names.context import given_statements
from thirdquant_sym.latex.meaning.names.options import formula
from thirdquant_sym.latex.options import ReadOptions
from thirdquant_sym.latex.read import load, read, read_scalar
from thirdquant_sym.manuscript import distributions, find_claims
from thirdquant_sym.manuscript.abbreviations import Abbreviations
from thirdquant_sym.manuscript.compare import judge
from thirdquant_sym.manuscript.find_claims import Printed
from thirdquant_sym.manuscript.lookup import Setting
from thirdquant_sym.manuscript.read_claim import Reader
from thirdquant_sym.manuscript.verdicts import Check
from thirdquant_sym.master_equation import MasterEquation, read_options
from thirdquant_sym.model.model import Model
from thirdquant_sym.model.summed_model import SummedModel, model_of
from thirdquant_sym.phase_space.basis import Basis
from thirdquant_sym.phase_space.project import basis_of
from thirdquant_sym.phase_space.rules import basis_for, built_in, load_rules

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


@dataclass(frozen=True)
class Manuscript:
    """A document with the options that say how its master equation is read."""

    document: Document
    options: ReadOptions
    tables: Sequence[Basis] = ()
    allow_unphysical: bool = False
    steps: Steps | None = None

    def checked(self, convention: str = "standard", truncate: bool = False) -> Check:
        """The verdict on each claim."""
        basis_for("W", convention)
        claims = find_claims.find(
            self.document.statements, [f for t in self.tables for f in distributions.functions_of(t)]
        )
        (model, reading), own = self._model(claims)
        given = given_statements(self.options.define, self.document)
        abbreviations = Abbreviations(self.document, [claim.statement for claim in claims], given)
        values = {
            self._key(text): formula(text.partition("=")[2], "--set", self.document, {}) for text in self.options.values
        }
        *tables, ordered = (_with_values(basis_of(model, t, convention), own) for t in (*self.tables, built_in("s")))
        claim_reader = Reader(Setting(model, abbreviations, values, reading.quadratures), convention, tables, ordered)
        picked = self.options.picks_equation
        kept = [claim for claim in claims if not _is_skipped(claim.statement)]
        notes = [
            f"The claim on line {c.statement.first.line} is skipped, as its comment asks."
            for c in claims
            if c not in kept
        ]
        notes += ["$W$ is in the convention keldysh."] * (convention == "keldysh")
        verdicts = tuple(judge(claim, claim_reader, truncate, picked) for claim in kept)
        return Check(verdicts, model, assumptions=(*model.notes, *notes))

    def _key(self, setting: str) -> str:
        """The JSON name of what a `--set` names."""
        text = setting.partition("=")[0].strip()
        name = name_of(self.document.tokens(text, "--set"))
        return identifier(symbol_name(name.latex)) if name else text

    def _model(self, claims: Sequence[Printed]) -> tuple[tuple[Model, Reading], dict[str, str]]:
        """The model, and the values that are meant for the tables' own parameters, such as s."""
        forms = {claim.statement for claim in claims}
        document = replace(self.document, statements=tuple(s for s in self.document.statements if s not in forms))
        names = {identifier(p) for table in (*self.tables, built_in("s")) for p in table.parameters}
        own = {key: text.partition("=")[2] for text in self.options.values if (key := self._key(text)) in names}
        found = self._read(document, [text for text in self.options.values if self._key(text) not in own])
        if own.keys() & set(map(identifier, found[0].parameters)):
            return self._read(document, self.options.values), {}
        return found, own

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
