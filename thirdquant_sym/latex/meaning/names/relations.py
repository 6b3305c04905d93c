"""The commutation relations that a document states: they tell bosons from fermions, and give the scale of x and p."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from thirdquant_sym.errors import Refusal
from thirdquant_sym.latex.document.source import Token, unreadable
from thirdquant_sym.latex.document.statements import Statement
from thirdquant_sym.latex.document.tokens import joined
from thirdquant_sym.latex.meaning.names.nearness import Nearness, Reach
from thirdquant_sym.latex.syntax.parser import try_parse
from thirdquant_sym.latex.syntax.spelling import Name, Speller

PARTNERS = {"x": "p", "q": "p", "X": "P", "Q": "P", "z": "p", "p": "xqz", "P": "XQ"}
"""The letters that are quadratures by custom, each with those of its conjugate."""

BOSON_WORDS = re.compile(r"boson|photon|phonon|magnon|cavit|oscillat|resonator|harmonic|\bmodes?\b", re.IGNORECASE)

_FERMION_WORDS = re.compile(r"\b(?:fermion(?:s|ic)?|electrons?)\b(?! pair|'s|-hole| spin)", re.IGNORECASE)
_TWO_LEVEL_WORDS = re.compile(r"two-level|Pauli|hard-core", re.IGNORECASE)
_LADDER = re.compile(r"([a-z]|\\[a-z]+)(?:\s*[_^][^=+,]*)?")
_SAID_AFTER = re.compile(
    r"\W{0,3}(?:is|are|denotes?|annihilates?|creates?|destroys?)\b(?:(?!\b(?:and|while|which|coupled|that)\b)[^,.;]){0,90}"
)
_SAID_BEFORE = re.compile(r"\S+ (?:(?:annihilation|creation|lowering|raising|ladder) )?operators? $")
_LETTER = r"([A-Za-z]|\\[A-Za-z]+ )"
_SCRIPTS = r"((?:[_^][^,()\[\]+-]*|\^\+)*)"
_PAIR = re.compile(rf"(\[|\\\{{){_LETTER}{_SCRIPTS},{_LETTER}{_SCRIPTS}(?:\]|\\\}})(_\+|_-)?")
_ANTICOMMUTING = re.compile(rf"{_LETTER}(\^\\dagger )?\1(\^\\dagger )?\+\1(?(2)|\^\\dagger )\1(?(2)\^\\dagger )")
_IMAGINARY = re.compile(r"-?(?:\\frac)?[\d.]*(?:\\hbar|e)?(?:\\mathrm)?i(?:\\hbar|\\lambda|e)?/?[\d.]*")
_INDICES = ("i", "j", "k", "l", "m", "n")
_CANONICAL = re.compile(r"1|I|\\mathbb [1I]|(?:\\delta .*)")


@dataclass(frozen=True)
class Pair:
    """Two names whose commutator the document states to be i times a number, as in [φ, n] = i.

    Attributes:
        sign: 1 if the statement has [position, momentum], and −1 if it has them the other way round.
    """

    position: Name
    momentum: Name
    tokens: Sequence[Token]
    sign: int
    statement: Statement


class Relations:
    """What the statements [a, a†] = 1, {c, c†} = 1 and [x, p] = iħ of a document say. The nearest one counts.

    Attributes:
        bosons: the letters with a commutator of 1.
        quadratures: for a pair of letters, the tokens of their commutator.
        pairs: the canonical pairs whose names are not the customary ones.
    """

    def __init__(
        self, statements: Iterable[Statement], words: frozenset[str] = frozenset(), reach: Reach | None = None
    ) -> None:
        self.bosons: set[str] = set()
        self.quadratures: dict[tuple[str, str], Sequence[Token]] = {}
        self.pairs: list[Pair] = []
        self.fermions: dict[str, Statement] = {}
        self._scaled: dict[str, Statement] = {}
        self._words, self._reach = words, reach
        stated = [
            (statement, side)
            for statement in statements
            if set(statement.relations) == {"="} and statement.sides[-1]
            for side in statement.sides[:-1]
            if 4 < len(side) < 50 and any(token.text in (",", "+") for token in side)
        ]
        if reach:
            stated.sort(key=lambda item: reach.distance(item[0]))
        for statement, side in stated:
            self._note(side, statement)

    def _note(self, side: Sequence[Token], statement: Statement) -> None:
        left, right = _text(side), _text(statement.sides[-1][:20])
        if (match := _ANTICOMMUTING.fullmatch(left)) and right == "1":
            self._note_fermion(match[1].strip(), statement)
        pair = _PAIR.fullmatch(left)
        if not pair:
            return
        first, second = pair[2].strip(), pair[4].strip()
        daggers = [r"\dagger" in scripts or "^+" in scripts for scripts in (pair[3], pair[5])]
        anti = pair[6] == "_+" or (pair[1] != "[" and not pair[6])
        if first == second and anti and (_CANONICAL.fullmatch(right) or right == "0"):
            self._note_fermion(first, statement)
        elif first == second and not anti and daggers == [False, True]:
            if _CANONICAL.fullmatch(right) and not self._is_outranked(first, statement):
                self.bosons.add(first)
            elif "_" not in left and not re.search(r"[_(]", right):
                self._scaled[first] = statement
        elif not anti and not any(daggers) and right != "0":
            tokens = statement.sides[-1]
            delta = next((k for k, token in enumerate(tokens) if token.text == r"\delta"), len(tokens))
            if second in PARTNERS.get(first, ()):
                if (second, first) not in self.quadratures:
                    self.quadratures.setdefault((first, second), tokens[:delta])
            else:
                self.quadratures.setdefault((first, second), tokens[:delta])
                self._note_pair(side, tokens[:delta], statement)

    def _note_fermion(self, letter: str, statement: Statement) -> None:
        """An anticommutator counts unless a commutator of the letter is in a nearer section."""
        far = self._reach and self._reach.nearness(statement) > Nearness.SECTION
        if not (far and letter in self.bosons):
            self.fermions.setdefault(letter, statement)

    def _is_outranked(self, letter: str, statement: Statement) -> bool:
        return letter in self.fermions and bool(self._reach and self._reach.nearness(statement) > Nearness.SECTION)

    def _note_pair(self, side: Sequence[Token], value: Sequence[Token], statement: Statement) -> None:
        """Take in [φ, n] = i, unless a nearer statement has paired one of the two."""
        tree = try_parse(side)
        bracket = tree.lone() if tree else None
        nodes = [item.lone() for item in bracket.children] if bracket else []
        if not _IMAGINARY.fullmatch(joined(value)) or not all(node and node.kind == "letter" for node in nodes):
            return
        with suppress(Refusal):
            spelled = [Speller()(node) for node in nodes if node]
            names = [name for name, actions in spelled if not actions and not self.pair_of(name)]
            if len(names) != 2 or names[0] == names[1]:
                return
            if self._reach and not self._reach.shares_chapter(statement) and not names[0].hatted:
                return
            sign = -1 if value[0].text == "-" else 1
            position, momentum = names[::sign]
            self.pairs.append(Pair(position, momentum, value, sign, statement))

    def pair_of(self, name: Name) -> Pair | None:
        """The stated pair that a name belongs to. [φ_j, n_k] = iδ_jk covers every φ and n with a subscript."""
        for pair in self.pairs:
            for member in (pair.position, pair.momentum):
                is_general = member.sub in _INDICES and name.sub and pair.position.stem != pair.momentum.stem
                if name == member or (is_general and name.stem == member.stem):
                    return pair
        return None

    def partners(self, name: Name) -> list[Name]:
        """The names that the canonical conjugate of a quadrature may have. None if it is no quadrature's name."""
        if pair := self.pair_of(name):
            other = pair.position if self.is_momentum(name) else pair.momentum
            return [replace(name.with_stem(other.stem) if other.sub in _INDICES else other, hatted=name.hatted)]
        stems = [name.stem.replace(name.letter, letter) for letter in PARTNERS.get(name.letter, "")]
        return [replace(name.with_stem(stem), hatted=name.hatted) for stem in stems]

    def is_momentum(self, name: Name) -> bool:
        """Whether a quadrature is the p of its pair [x, p] = is."""
        if pair := self.pair_of(name):
            return name == pair.momentum or name.stem != pair.position.stem
        return name.letter in ("p", "P")

    def commutator(self, name: Name) -> tuple[Sequence[Token], int] | None:
        """The tokens of what the document gives for the pair of a quadrature, with 1 for [x, p] and −1 for [p, x]."""
        if pair := self.pair_of(name):
            return pair.tokens, pair.sign
        for partner in self.partners(name):
            x, p = (partner.letter, name.letter) if self.is_momentum(name) else (name.letter, partner.letter)
            for key, sign in ((x, p), 1), ((p, x), -1):
                if tokens := self.quadratures.get(key):
                    return tokens, sign
        return None

    def is_fermion(self, name: Name) -> bool:
        """Whether a mode anticommutes, or is a c or an f in a text that speaks of fermions and never of bosons."""
        if name.stem in self._scaled and name.stem not in self.bosons and not name.sub:
            fix = f"Rescale it, or go on as if it were with --modes {name.latex}."
            raise unreadable(
                self._scaled[name.stem].first, f"{name.latex} is no bosonic mode: its commutator is not 1.", fix
            )
        spoken = self._words == {"fermion"} and name.stem not in self.bosons and name.stem in ("c", "d", "f")
        return name.stem in self.fermions or spoken or self._is_called(name, _FERMION_WORDS)

    def is_two_level(self, name: Name) -> bool:
        """Whether the text says that a ladder operator is that of a two-level system."""
        return self._is_called(name, _TWO_LEVEL_WORDS)

    def _is_called(self, name: Name, words: re.Pattern[str]) -> bool:
        """Whether the words that introduce a letter in the equation's section have one of these, and none of bosons."""
        phrases = self._introductions.get(name.stem, []) if name.stem not in self.bosons else []
        return any(map(words.search, phrases)) and not any(map(BOSON_WORDS.search, phrases))

    @cached_property
    def _introductions(self) -> dict[str, list[str]]:
        """For each letter, phrases such as "annihilates an electron" after it and "fermionic operator" before it."""
        reach, phrases = self._reach, dict[str, list[str]]()
        pieces = reach.outline.around(reach.anchor.position, "section").split("$") if reach and reach.anchor else []
        for k in range(1, len(pieces) - 1, 2):
            letter = _LADDER.fullmatch(re.sub(r"\\hat|[{}]", "", pieces[k]).strip()) if len(pieces[k]) < 80 else None
            if letter:
                found = _SAID_AFTER.match(pieces[k + 1]), _SAID_BEFORE.search(pieces[k - 1][-60:])
                phrases.setdefault(letter[1], []).extend(match[0] for match in found if match)
        return phrases


def _text(tokens: Sequence[Token]) -> str:
    spaced = [t.spelled(t.text + " ") if t.text[1:].isalpha() else t for t in tokens if t.text != r"\hat"]
    return joined(spaced)
