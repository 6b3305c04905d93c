"""What markdown-it-py finds in a text: fences, headings, code and what is struck out."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from thirdquant_sym.latex.document.markup import Passage

# As Jupyter does, formulas are taken out before Markdown is parsed: a line "+ x" in one is no item of a list.
_CODE_OR_FORMULA = re.compile(
    r"(?m:^[ \t>*+-]*(?P<fence>```+|~~~+)[^`\n]*\n(?s:.*?)(?:^[ \t>]*(?P=fence)|\Z))|"
    r"(?P<ticks>`+)[^`\n]+(?P=ticks)|\\\$"
    r"|(?P<formula>\$\$(?:[^$`]){1,20000}+\$\$|\$(?:[^$`\n]|\n(?![ \t]*\n)){1,2000}+\$"
    r"|\\\[(?:[^\\`]|\\[^][]){1,20000}+\\\]|\\\((?:[^\\`]|\\[^()]){1,2000}+\\\)"
    r"|\\begin\{(?P<name>[a-z]+\*?)\}(?:[^\\`]|\\(?!(?:begin|end)\{(?P=name)\})){1,20000}+\\end\{(?P=name)\})"
)
_FILLED = re.compile(r"(?m)^[ \t>]*+(?<=[ \t>])|(.)")
_INFO = re.compile(r"\s*\{?[.=]?([\w+-]*)\}?\s*([\w:-]*)")
_MARKS = re.compile(r"~~|`+")
_CODE_DIRECTIVES = ("code", "code-block", "code-cell", "sourcecode", "literalinclude", "raw", "mermaid", "todo")


@cache
def _parser(indented_code: bool) -> Any:
    from markdown_it import MarkdownIt
    from mdit_py_plugins.admon import admon_plugin
    from mdit_py_plugins.colon_fence import colon_fence_plugin
    from mdit_py_plugins.front_matter import front_matter_plugin

    parser = MarkdownIt("commonmark").enable("strikethrough").disable(["html_block", "reference"])
    parser.use(colon_fence_plugin).use(admon_plugin).use(front_matter_plugin)
    return parser if indented_code else parser.disable("code")


def passages(text: str, indented_code: bool) -> list[Passage]:
    """The passages of a Markdown text, in order. Without `indented_code`, as in a docstring, indents mean nothing."""
    shadow = _CODE_OR_FORMULA.sub(_filled, text)
    shadow = re.sub(r'(?m)^([ \t]*)=== "', r"\1!!! x", shadow)  # a tab of MkDocs indents as an admonition does
    return sorted(_blocks(shadow, 0, len(shadow), indented_code, 0), key=lambda passage: passage.start)


def _filled(match: re.Match[str]) -> str:
    return _FILLED.sub(lambda part: "x" if part[1] else part[0], match[0]) if match["formula"] else match[0]


def _blocks(shadow: str, start: int, end: int, indented_code: bool, depth: int) -> Iterator[Passage]:
    text = shadow[start:end]
    lines = [start, *(start + match.end() for match in re.finditer("\n", text)), end, end]
    for token in _parser(indented_code).parse(text):
        if not token.map:
            continue
        first, last = lines[token.map[0]], lines[token.map[1]]
        if token.type in ("fence", "colon_fence"):
            rows = token.content.count("\n") + (0 if token.content.endswith("\n") or not token.content else 1)
            inside = lines[token.map[0] + 1], lines[token.map[0] + 1 + rows]
            language, argument = _INFO.findall(token.info)[0]
            is_directive = token.type == "colon_fence" or re.match(r"\{[a-z-]+\}", token.info.strip())
            if language.lower() in ("math", "latex", "tex"):
                has_delimiters = language != "math" and re.search(r"\$|\\\[|\\begin", token.content)
                yield Passage("tex" if has_delimiters else "display", first, last, inside, argument)
            elif is_directive and language not in (*_CODE_DIRECTIVES, "python", "r", "julia") and depth < 10:
                yield Passage("hidden", first, inside[0])  # a note, whose content is Markdown again
                yield from _blocks(shadow, *inside, False, depth + 1)
                yield Passage("hidden", inside[1], last)
            else:
                yield Passage("block" if language in ("", "text", "txt") else "hidden", first, last, inside)
        elif token.type == "code_block":
            yield Passage("indented", first, last, (first, last))
        elif token.type == "heading_open" and token.markup in ("=", "-"):  # those with # are found with the comments
            yield Passage("chapter" if token.tag == "h1" else "section", first, first)
        elif token.type == "inline" and _MARKS.search(token.content):
            yield from _spans(token.children or (), shadow, first, last)


def _spans(children: Any, shadow: str, start: int, end: int) -> Iterator[Passage]:
    """Code and struck text. markdown-it gives them no offsets, so their marks are followed through the text."""
    marks, struck = _MARKS.finditer(shadow, start, end), list[int]()
    for child in children:
        if child.type not in ("s_open", "s_close", "code_inline"):
            for _ in _MARKS.finditer(child.content):
                next(marks, None)
        elif opening := next((mark for mark in marks if mark[0] == child.markup), None):
            if child.type == "s_open":
                struck.append(opening.start())
            elif child.type == "s_close" and struck:
                yield Passage("hidden", struck.pop(), opening.end())
            elif closing := next((mark for mark in marks if mark[0] == child.markup), None):
                yield Passage("code", opening.start(), closing.end(), (opening.end(), closing.start()))
