"""The constructs of Markdown, reST and wikis that hold a formula, or hide one."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple


class Passage(NamedTuple):
    """A stretch of text that is not prose.

    Attributes:
        kind: "inline" or "display" for a formula; "tex" for a fence of LaTeX; "code" for a span or "block" for a block
            that may hold an undelimited formula; "hidden"; "chapter" or "section" for the mark of a heading.
        inside: the offsets of its content.
    """

    kind: str
    start: int
    end: int
    inside: tuple[int, int] = (0, 0)
    label: str = ""


_CONSTRUCTS = (
    r"(?=[^\n\w])(?:(?P<hidden><!--(?s:.*?)(?:-->|\Z)|<(?P<element>del|s|strike)>(?s:.{0,5000}?)</(?P=element)>|COMMENT)"
    r"|(?P<directive>(?<![^\n])(?P<indent>[ \t]*)\.\. math::)"
    r"|(?::math:|\{math\}|\$)`(?P<role>[^`]{1,2000})`\$?|``(?P<ticks>[^`'$\n]{1,2000})``"
    r"|(?<!`)`(?P<code>[^`\n]{1,2000})`(?!`)|<math[^<>\n]{0,40}>(?P<tag>[^<]{1,2000})</math>"
    r"|(?P<heading>(?<![^\n])\#{1,3} ))"
)
_COMMENTS = {
    "markdown": r"(?<![^\n])[ \t]*%[^\n]*",
    "loose": r"(?<![\d\\])%[^\n]*",  # a percentage is no comment
    "excerpt": r"(?<!\\)%[^\n]*",
}


class Markup:
    """The passages of a text, looked for only in its prose: what stands inside a formula is never taken for one.

    Args:
        dialect: "markdown", "loose", "excerpt" for what was pasted into a .tex file, or "tex", which has only comments.
        known: passages that a parser has found, in order.
    """

    def __init__(self, text: str, dialect: str, known: Sequence[Passage] = ()) -> None:
        self.text, self.known = text, known
        is_tex = dialect == "tex"
        pattern = (
            rf"(?P<hidden>{_COMMENTS['excerpt']})" if is_tex else _CONSTRUCTS.replace("COMMENT", _COMMENTS[dialect])
        )
        self._pattern = re.compile(pattern)
        self._found: Passage | None = Passage("", -1, -1)

    def after(self, offset: int) -> Passage | None:
        """The first passage that starts at an offset or later."""
        if self._found and self._found.start < offset:
            match = self._pattern.search(self.text, offset)
            self._found = match and self._passage(match)
        k = bisect_left(self.known, offset, key=lambda passage: passage.start)
        candidates = filter(None, [self._found, *self.known[k : k + 1]])
        return min(candidates, key=lambda passage: passage.start, default=None)

    def _passage(self, match: re.Match[str]) -> Passage:
        name = match.lastgroup or ""
        if name == "directive":
            block = re.compile(rf"[^\n]*(?:\n(?:[ \t]{{{len(match['indent']) + 1}}}[^\n]*|[ \t]*(?=\n)))*+")
            end = (block.match(self.text, match.end()) or match).end()
            return Passage("display", match.start(), end, (match.end(), end))
        if name == "heading":
            return Passage("chapter" if match[0] == "# " else "section", *match.span())
        return Passage(name if name in ("hidden", "code") else "inline", *match.span(), match.span(name))
