"""The commutation relations that a document states: they tell bosons from fermions, and give the scale of x and p."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from thirdquant_sym.latex.document.source import Token, unreadable
from thirdquant_sym.latex.document.statements import Statement
from thirdquant_sym.latex.document.tokens import joined
from thirdquant_sym.latex.syntax.spelling import Name

PARTNERS = {"x": "p", "q": "p", "X": "P", "Q": "P", "z": "p", "p": "xqz", "P": "XQ"}
"""The letters that are quadratures by custom, each with those of its conjugate."""

_LETTER = r"([A-Za-z]|\\[A-Za-z]+ )"
_SCRIPTS = r"((?:[_^][^,()\[\]+-]*|\^\+)*)"
_PAIR = re.compile(rf"(\[|\\\{{){_LETTER}{_SCRIPTS},{_LETTER}{_SCRIPTS}(?:\]|\\\}})(_\+|_-)?")
_ANTICOMMUTING = re.compile(rf"{_LETTER}(\^\\dagger )?\1(\^\\dagger )?\+\1(?(2)|\^\\dagger )\1(?(2)\^\\dagger )")
_CANONICAL = re.compile(r"1|I|\\mathbb [1I]|(?:\\delta .*)")


class Relations:
    """What the statements [a, a†] = 1, {c, c†} = 1 and [x, p] = iħ of a document say.

    Attributes:
        bosons: the letters with a commutator of 1.
        quadratures: for a pair of letters, the tokens of their commutator.
    """

    def __init__(self, statements: Iterable[Statement], words: frozenset[str] = frozenset()) -> None:
        self.bosons: set[str] = set()
        self.quadratures: dict[tuple[str, str], Sequence[Token]] = {}
        self._fermions: set[str] = set()
        self._scaled: dict[str, Statement] = {}
        self._words = words
        for statement in statements:
            if set(statement.relations) == {"="} and statement.sides[-1]:
                for side in statement.sides[:-1]:
                    if 4 < len(side) < 50:
                        self._note(_text(side), _text(statement.sides[-1][:20]), statement)

    def _note(self, left: str, right: str, statement: Statement) -> None:
        if (match := _ANTICOMMUTING.fullmatch(left)) and right == "1":
            self._fermions.add(match[1].strip())
        pair = _PAIR.fullmatch(left)
        if not pair:
            return
        first, second = pair[2].strip(), pair[4].strip()
        daggers = [r"\dagger" in scripts or "^+" in scripts for scripts in (pair[3], pair[5])]
        anti = pair[6] == "_+" or (pair[1] != "[" and not pair[6])
        if first == second and anti and (_CANONICAL.fullmatch(right) or right == "0"):
            self._fermions.add(first)
        elif first == second and not anti and daggers == [False, True]:
            if _CANONICAL.fullmatch(right):
                self.bosons.add(first)
            elif "_" not in left and not re.search(r"[_(]", right):
                self._scaled[first] = statement
        elif not anti and not any(daggers) and right != "0":
            tokens = statement.sides[-1]
            delta = next((k for k, token in enumerate(tokens) if token.text == r"\delta"), len(tokens))
            self.quadratures.setdefault((first, second), tokens[:delta])

    def partners(self, name: Name) -> list[Name]:
        """The names that the canonical conjugate of a quadrature may have. None if it is no quadrature's name."""
        stems = [name.stem.replace(name.letter, letter) for letter in PARTNERS.get(name.letter, "")]
        return [replace(name.with_stem(stem), hatted=name.hatted) for stem in stems]

    def is_momentum(self, name: Name) -> bool:
        """Whether a quadrature is the p of its pair [x, p] = is."""
        return name.letter in ("p", "P")

    def commutator(self, name: Name) -> tuple[Sequence[Token], int] | None:
        """The tokens of what the document gives for the pair of a quadrature, with 1 for [x, p] and −1 for [p, x]."""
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
        return name.stem in self._fermions or spoken


def _text(tokens: Sequence[Token]) -> str:
    spaced = [t.spelled(t.text + " ") if t.text[1:].isalpha() else t for t in tokens if t.text != r"\hat"]
    return joined(spaced)
