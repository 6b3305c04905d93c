"""What the pass puts out: formulas with their positions, the words between them, and warnings."""

from dataclasses import dataclass, field

from thirdquant_sym.latex.document import prose
from thirdquant_sym.latex.document.outline import Outline, Position, Scope
from thirdquant_sym.latex.document.source import Token
from thirdquant_sym.limits import MAX_WARNINGS


@dataclass
class Formula:
    r"""The tokens between two delimiters, with no macro left in them.

    Attributes:
        closer: the delimiter that ends it, or the name of its environment.
        depth: that of its group.
        aside: it stands after `thirdquant: stop`, or in a box that is saved and never used.
        doubt: why it may not be typeset as it was read, if there is a reason.
        notes: the prose inside it, of `\intertext` and `\footnote`, which is typeset after it.
    """

    opener: Token
    closer: str
    display: bool
    depth: int = 0
    tokens: list[Token] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    position: Position = field(default_factory=Position)
    aside: bool = False
    doubt: str = ""
    notes: list[Token] = field(default_factory=list)


class Page:
    """The typeset document, as far as the pass has come.

    Attributes:
        stopped: the comment `thirdquant: stop` has been met.
        shared_labels: those of the `subequations` that are open.
        boxed: the formulas in boxes that have been saved and not yet used.
    """

    def __init__(self) -> None:
        self.formulas: list[Formula] = []
        self.outline = Outline()
        self.warnings: list[str] = []
        self.stopped = False
        self.shared_labels: list[str] | None = None
        self.boxed: list[Formula] = []
        self._words: list[str] = []  # not yet in the outline
        self._between = ""  # what has been typeset since the last formula, as far as it is short

    def warn(self, token: Token, text: str) -> None:
        """Note something that may change the result."""
        warning = f"{token.place}: {text}"
        if warning not in self.warnings and len(self.warnings) < MAX_WARNINGS:
            self.warnings.append(warning)

    def write(self, words: str) -> None:
        """Typeset running text."""
        self._words.append(words)

    def separate(self, sign: str = prose.COMMAND) -> None:
        """Note that something other than words stands between the last formula and the next."""
        if len(self._between) < 200:
            self._between += sign

    def flush(self) -> None:
        """Bring the outline up to date."""
        if self._words:
            words = "".join(self._words)
            self._words.clear()
            self.separate(words[:200])
            self.outline.add_words(words)

    def start(self, scope: Scope) -> None:
        """Begin a paragraph, a section or a chapter."""
        self.flush()
        self.separate("\n\n" if scope == "paragraph" else "§")
        self.outline.start(scope)

    def enter(self, inside: str) -> None:
        """Begin a caption, a footnote or the like."""
        self.flush()
        self.separate("§")
        self.outline.enter(inside)

    def leave(self) -> None:
        """Go back to the text that `enter` interrupted."""
        self.flush()
        self.separate("§")
        self.outline.leave()

    def add(self, formula: Formula, boxed: bool = False) -> None:
        """Typeset a formula. One that only continues the last becomes a part of it."""
        self.flush()
        tokens = formula.tokens
        if not tokens:
            return
        last = self.formulas[-1] if self.formulas else None
        if last and (joint := prose.joint(last.tokens, self._between, tokens, (last.display, formula.display))):
            last.tokens += [tokens[0].spelled(joint), *tokens]
            last.labels += formula.labels
            last.doubt = last.doubt or formula.doubt
        else:
            formula.position, formula.aside = self.outline.position, self.stopped or boxed
            formula.labels += self.shared_labels or ()
            self.formulas.append(formula)
            self.boxed += [formula] if boxed and not self.stopped else []
        text = " ".join([token.text for token in tokens if token.text[0] != "\0"])
        self.outline.add_formula(len(self.formulas) - 1, text, prose.ends_sentence(tokens))
        self._between = ""

    def just_before(self) -> Formula | None:
        """The last formula, if it is inline and nothing but space has followed it."""
        self.flush()
        is_adjacent = self.formulas and not self._between.strip(" \n") and not self.formulas[-1].display
        return self.formulas[-1] if is_adjacent else None
