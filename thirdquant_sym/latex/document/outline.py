"""Where a formula stands in the typeset document, and the words around it."""

import re
from dataclasses import dataclass, field, replace
from typing import Literal

Scope = Literal["sentence", "paragraph", "section", "chapter"]

_SENTENCE_END = re.compile(r"(?<=[.?!])(?=\s+[A-Z])")
_ABBREVIATION = re.compile(r"(?:\b(?:[Ee]qn?s?|[Ff]igs?|[Rr]efs?|[Ss]ecs?|App|Chap|Tab|cf|vs|al|Dr|Prof|[A-Za-z]))\.$")


@dataclass(frozen=True)
class Position:
    """A place in the typeset document. Each number counts through the whole document, so equal means the same one.

    Attributes:
        chapter: goes up at each chapter and part, and at a first-level heading of Markdown.
        section: goes up at each heading down to subsections.
        paragraph: goes up at each blank line, item and heading. A display belongs to the paragraph around it.
        sentence: goes up at each full stop, also one that ends a display.
        inside: "caption", "table", "figure", "footnote" or "heading"; empty in the running text.
    """

    chapter: int = 0
    section: int = 0
    paragraph: int = 0
    sentence: int = 0
    inside: str = ""


@dataclass
class Outline:
    """The typeset words, in order, with each formula among them as `$…$`."""

    position: Position = Position()
    _pieces: list[tuple[Position, str]] = field(default_factory=list)
    _formulas: dict[int, int] = field(default_factory=dict)  # from a formula's number to that of its piece
    _texts: dict[str, dict[int, list[str]]] = field(default_factory=dict)
    _tail: str = ""  # the last few characters of the present sentence
    _paragraphs: int = 0
    _sentences: int = 0
    _interrupted: list[tuple[Position, str]] = field(default_factory=list)  # with their tails

    def around(self, position: Position, scope: Scope = "sentence") -> str:
        """The text of the sentence, paragraph, section or chapter that holds a position."""
        if scope not in self._texts:
            parts = self._texts[scope] = {}
            for place, text in self._pieces:
                parts.setdefault(getattr(place, scope), []).append(text)
        return " ".join("".join(self._texts[scope].get(getattr(position, scope), ())).split())

    def before(self, formula: int) -> str:
        """The text of a formula's sentence up to that formula."""
        return " ".join("".join(reversed(self._neighbours(formula, -1))).split())

    def after(self, formula: int) -> str:
        """The text of a formula's sentence from that formula on."""
        return " ".join("".join(self._neighbours(formula, 1)).split())

    @property
    def text(self) -> str:
        """All that the document typesets."""
        return "".join(text for _, text in self._pieces)

    def _neighbours(self, formula: int, step: int) -> list[str]:
        if formula not in self._formulas:
            return []
        k, texts = self._formulas[formula], []
        own = self._pieces[k][0]
        while 0 <= (k := k + step) < len(self._pieces):
            position, text = self._pieces[k]
            if position.sentence == own.sentence:
                texts.append(text)
            elif position.inside == own.inside or not position.inside:  # or else a footnote interrupts the sentence
                break
        return texts

    def add_words(self, text: str) -> None:
        """Append running text, in which sentences may end."""
        whole, start = self._tail + text, len(self._tail)
        for end in _SENTENCE_END.finditer(whole):
            if not _ABBREVIATION.search(whole, max(0, end.start() - 6), end.start()):
                self._pieces.append((self.position, whole[start : end.start()]))
                start = max(start, end.start())
                self.start("sentence")
        self._pieces.append((self.position, whole[start:]))
        self._tail = whole[start:][-8:] if start > len(whole) - len(text) else whole[-8:]

    def add_formula(self, number: int, text: str, ends_sentence: bool) -> None:
        """Append a formula."""
        self._formulas.setdefault(number, len(self._pieces))
        self._pieces.append((self.position, f"${text}$"))
        self._tail = "$"
        if ends_sentence:
            self.start("sentence")

    def start(self, scope: Scope) -> None:
        """Begin a new sentence, paragraph, section or chapter, and so a new one of each smaller kind."""
        old = self.position
        self._pieces.append((old, " "))
        self._tail = ""
        self._sentences += 1
        self._paragraphs += 0 if scope == "sentence" else 1
        self.position = Position(
            old.chapter + (1 if scope == "chapter" else 0),
            old.section + (1 if scope in ("chapter", "section") else 0),
            old.paragraph if scope == "sentence" else self._paragraphs,
            self._sentences,
            old.inside,
        )

    def enter(self, inside: str) -> None:
        """Interrupt the text for a caption, a footnote or the like, which has paragraphs of its own."""
        position = self.position
        self._interrupted.append((position, self._tail))
        self._sentences, self._paragraphs, self._tail = self._sentences + 1, self._paragraphs + 1, ""
        self.position = replace(position, paragraph=self._paragraphs, sentence=self._sentences, inside=inside)
        self._pieces.append((self.position, " "))

    def leave(self) -> None:
        """Go on with the sentence that was interrupted."""
        position, self._tail = self._interrupted.pop()
        self._pieces.append((self.position, " "))
        self.position = replace(position, chapter=self.position.chapter, section=self.position.section)
