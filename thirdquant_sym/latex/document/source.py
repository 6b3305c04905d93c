"""The text of a file, the tokens that point into it, and the messages that point at them."""

import codecs
import json
import re
from bisect import bisect_right
from collections.abc import Sequence
from functools import cached_property
from json.decoder import scanstring  # type: ignore[attr-defined]
from json.scanner import py_make_scanner  # type: ignore[attr-defined]
from pathlib import Path
from typing import Any, NamedTuple

from thirdquant_sym.errors import TooLarge, UnreadableInput
from thirdquant_sym.limits import MAX_BYTES

_LAYOUT = re.compile(
    r"\\\\(?:\[[\w.]*\])?|&|(?<!\\)%.*|\\(?:nonumber|notag|q?quad|displaybreak(?:\[\d\])?|label\{.*?\})"
)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Source:
    """A named text. `numbers` gives each line's number in the file, where that differs, as in a notebook."""

    def __init__(self, name: str, text: str, numbers: Sequence[int] = ()) -> None:
        self.name, self.numbers = name, numbers
        self.text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")

    @cached_property
    def _starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.text))]

    def position(self, offset: int) -> tuple[int, int]:
        """The line and the column of an offset, both counted from 1."""
        row = bisect_right(self._starts, offset) - 1
        return self.numbers[row] if row < len(self.numbers) else row + 1, offset - self._starts[row] + 1


class Token(NamedTuple):
    """A TeX token. One that comes from the body of a macro has the place of the macro's use.

    Attributes:
        gap: what stands before it: 0 nothing, 1 white space, 2 a spacing command.
    """

    text: str
    source: Source
    start: int
    end: int
    gap: int = 0

    @property
    def line(self) -> int:
        """The line in its file."""
        return self.source.position(self.start)[0]

    @property
    def place(self) -> str:
        """`model.tex:14:38`."""
        return "{}:{}:{}".format(self.source.name, *self.source.position(self.start))

    def spelled(self, text: str) -> "Token":
        """Another token in the same place."""
        return Token(text, self.source, self.start, self.end, self.gap)


def typed(first: Token, last: Token, width: int = 160) -> str:
    """The text from one token to another as the author typed it, on one line and without what aligns rows."""
    end = max(first.end, last.end) if last.source is first.source else first.end
    text = _one_line(_LAYOUT.sub(" ", first.source.text[first.start : min(end, first.start + 20 * width)]))
    return text if len(text) <= width else text[: width - 1] + "…"


def _one_line(text: str) -> str:
    return "".join(c if c.isprintable() else "?" for c in " ".join(text.split()))


def message(token: Token, cause: str, fix: str = "") -> str:
    """The place and the cause, the line with a mark under the token, and the fix."""
    text = token.source.text
    before = text[max(0, token.start - 60) : token.start].rpartition("\n")[2]
    after = text[token.start : token.start + 50].partition("\n")[0]
    lead = _one_line(before + "^")[:-1]
    return "\n    ".join(filter(None, [f"{token.place}: {cause}", lead + _one_line(after), " " * len(lead) + "^", fix]))


def unreadable(token: Token, cause: str, fix: str = "") -> UnreadableInput:
    """The refusal of a token."""
    return UnreadableInput(message(token, cause, fix))


def too_large(token: Token, what: str, limit: int, fix: str = "") -> TooLarge:
    """The refusal at a limit."""
    return TooLarge(message(token, f"{what} is past the limit of {limit:,}.", fix))


def check_size(size: int, name: str) -> None:
    """Refuse an input past `MAX_BYTES`."""
    if size > MAX_BYTES:
        raise TooLarge(f"{name} is past the limit of {MAX_BYTES // 10**6} MB. Put the equation in a file of its own.")


def decode(data: bytes, name: str) -> str:
    """Text from UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, Windows-1252 or Mac Roman."""
    check_size(len(data), name)
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:4000].count(0) > len(data[:4000]) // 8:
        encoding = "utf-16-le" if data[1:4000:2].count(0) > data[:4000:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        legacy = (data.decode(page, "replace") for page in ("cp1252", "mac_roman"))
        text = "\0" if encoding else max(legacy, key=_plausibility)
    if data.startswith(b"%PDF") or "\0" in text.rstrip("\0"):
        raise UnreadableInput(f"{name} is not a text file. Give the LaTeX or Markdown source.")
    return text.rstrip("\0\x1a")


def read_file(path: Path) -> str:
    """The decoded text of a file."""
    try:
        with path.open("rb") as file:
            return decode(file.read(MAX_BYTES + 1), str(path))
    except OSError as error:
        raise UnreadableInput(f"cannot read {path}: {error.strerror}. Check the file's name.") from None


def _plausibility(text: str) -> int:
    """How natural a decoding looks. It matters in formulas: Mac Roman's † is the no-break space of Windows-1252."""
    dagger = 1 if "\\dag" in text else 3
    signs = {
        r"(?:(?<![A-Za-z\\])[A-Za-z]|[\^{})]|_\w)†": dagger,
        r"\xa0": 2,
        r"[A-Za-z][à-öø-ÿß]|(?<![A-Za-z])[À-ÖØ-ÿ][a-z]{2}|\s[“‘]\w|[\w.,][”’]|\s[–—]\s": 2,
        r"[-+−]\s*½\s*(?:\\left|\\?[{(\[])|[\w})]²|[\w})]\s?[·×]\s?[\w\\(]|[√∂]\s?[\w\\(]|∑_|\dπ|½|Ω": 1,
        r"\ufffd|[a-z][À-ÖØ-Þ]": -3,
    }
    return sum(weight * len(re.findall(pattern, text)) for pattern, weight in signs.items())


class _Located(str):
    """A string of a JSON file that knows where it stood."""

    offset: int


def _located_string(text: str, offset: int, strict: bool) -> tuple[str, int]:
    value, end = scanstring(text, offset, strict)
    located = _Located(value)
    located.offset = offset
    return located, end


def _is_typeset(cell: dict[str, Any], text: str) -> bool:
    if cell["cell_type"] == "raw":
        return "text/latex" in cell.get("metadata", {}).values()
    return cell["cell_type"] != "code" or text.startswith(("%%latex", "%%markdown"))


def notebook_cells(raw: Source) -> list[Source]:
    """The Markdown and `%%latex` cells of a Jupyter notebook, with the line numbers of the notebook's file."""
    decoder: Any = json.JSONDecoder()
    decoder.parse_string = _located_string
    decoder.scan_once = py_make_scanner(decoder)
    cells = []
    try:
        notebook = decoder.decode(raw.text)
        sheets = notebook.get("worksheets", [notebook])  # format 3 has sheets, whose code cells have no source
        for cell in (cell for sheet in sheets for cell in sheet["cells"] if "source" in cell):
            parts: list[Any] = [cell["source"]] if isinstance(cell["source"], str) else cell["source"]
            text = "".join(parts)
            if _is_typeset(cell, text):
                rows = [raw.position(part.offset)[0] for part in parts for _ in part.splitlines()]
                cells.append(Source(raw.name, text, rows + rows[-1:]))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        place = f"{raw.name}:{error.lineno}:{error.colno}" if isinstance(error, json.JSONDecodeError) else raw.name
        raise UnreadableInput(f"{place}: this is not a valid notebook. Save it again from Jupyter.") from None
    return cells
