"""Find the formulas in LaTeX, Markdown, reST, a notebook or bare text, in one pass."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from thirdquant_sym.errors import UnreadableInput
from thirdquant_sym.latex.document import prose
from thirdquant_sym.latex.document.idioms import in_tex
from thirdquant_sym.latex.document.layout import strip_layout
from thirdquant_sym.latex.document.macros import DEFINERS, MAX_EXPANSION, Macros, Stream
from thirdquant_sym.latex.document.outline import Outline, Position
from thirdquant_sym.latex.document.source import MAX_BYTES, Source, Token, check_size, decode, too_large
from thirdquant_sym.latex.document.statements import label_of
from thirdquant_sym.latex.document.tokens import ROW, commands, joined
from thirdquant_sym.latex.document.words import UNIT

MAX_FILES = 500
"""The files that one document may include."""

UNCLOSED = "\0unclosed"
"""The token that ends a display which is never closed."""

_DISPLAY = re.compile(
    r"\\begin\{((?:equation|align|alignat|flalign|gather|multline|eqnarray|IEEEeqnarray|displaymath|dmath|math|"
    r"aligned|split|gathered)\*?)\}"
)
_VERBATIM = re.compile(r"\\begin\{((?:verbatim|Verbatim|lstlisting|minted|comment|alltt|filecontents)\*?)\}")
_CLOSERS = {r"\[": r"\]", r"\(": r"\)", r"\f[": r"\f]", r"\f$": r"\f$"}
_INCLUDES = commands("input include subfile usepackage")
_OBEYED = DEFINERS | _INCLUDES | commands("iffalse fi")
_HEADINGS = commands("chapter section subsection")
_TEX = r"(?P<comment>%[^\n]*)|(?P<token>\\[A-Za-z]+|\\.|\$)"
_MARKUP = (
    r"(?=[^\n\w])(?:(?P<comment><!--(?s:.*?)(?:-->|\Z)|(?<![^\n])[ \t]*%[^\n]*PERCENT)"
    r"|(?P<fence>(?<![^\n])[ \t]*(?P<bars>```+|~~~+)[ \t]*\{?(?P<language>[\w+-]*)[^\n`]*\n)"
    r"|(?P<directive>(?<![^\n])(?P<indent>[ \t]*)\.\. math::)"
    r"|(?::math:|\{math\}|\$)`(?P<role>[^`]{1,2000})`\$?|``(?P<ticks>[^`'\n]{1,2000})``|`(?P<code>[^`\n]{1,2000})`"
    r"|<math[^<>\n]{0,40}>(?P<tag>[^<]{1,2000})</math>"
    r"|(?P<heading>(?<![^\n])\#{1,3} )|(?P<token>\\[A-Za-z]+|\\.|\$))"
)
_MARKDOWN_LABEL = re.compile(r"[ \t]*(?:\{#([^\s}]+)[^}\n]*\}|\(([\w:-]+)\)[ \t]*(?=\n|\Z))")
_OPTION = re.compile(r"\s*:(\w+):[ \t]*([^\n]*)")
_UNIT_AFTER = re.compile(rf"(?:[ ~\n]|\\[, ])?(?=\w{{3}}|Hz|[mn][Ks]){UNIT.pattern}\b")
_PARAGRAPH = re.compile(r"\n[ \t]*\n")
_CONDITIONAL = re.compile(r"%[^\n]*|\\(?:(if(?!f\b|thenelse)[a-zA-Z@]*)|(else|fi)(?![A-Za-z])|.)")


@dataclass
class Formula:
    """The tokens between two delimiters, with their macros unexpanded."""

    tokens: list[Token]
    display: bool
    position: Position
    aside: bool
    labels: list[str] = field(default_factory=list)


def read_file(path: Path) -> str:
    """The decoded text of a file."""
    try:
        with path.open("rb") as file:
            return decode(file.read(MAX_BYTES + 1), str(path))
    except OSError as error:
        raise UnreadableInput(f"cannot read {path}: {error.strerror}. Check the file's name.") from None


class Scanner:
    """Walks through prose, and collects formulas and macros."""

    def __init__(self, path: Path | None, bare: bool, size: int) -> None:
        self.folder = path.parent if path else None
        self.reading = [path.resolve()] if path else []
        self.bare, self.size, self.files = bare, size, 0
        self.macros = Macros()
        self.formulas: list[Formula] = []
        self.warnings: list[str] = []
        self.words: set[str] = set()
        self.outline, self.aside = Outline(), False
        self.group_labels: list[str] | None = None

    def scan(self, source: Source, suffix: str) -> None:
        """Take in one text, whose kind the suffix of its file suggests."""
        text, stream = source.text, Stream(source)
        self.words |= {word for word in ("boson", "fermion") if word[1:] in text}
        markdown = suffix in (".md", ".markdown", ".qmd", ".rmd", ".rst")
        is_tex = not markdown and re.search(r"\\(?:documentclass|begin\{document\}|section|usepackage)", text)
        pattern = re.compile(_TEX if is_tex else _MARKUP.replace("PERCENT", "" if markdown else r"|(?<!\d)%[^\n]*"))
        loose: list[Token] = []
        while True:
            if not stream.pending:
                match = pattern.search(text, stream.offset)
                for k, words in enumerate(_PARAGRAPH.split(text[stream.offset : match.start() if match else None])):
                    if k:
                        self.outline.start("paragraph")
                    self.outline.add_words(words)
                if self.bare:
                    loose += self._bare(source, stream.offset, match.start() if match else len(text))
                if match is None:
                    break
                stream.offset = match.start() if match["token"] else match.end()
                if not match["token"]:
                    self._markup(match, stream, source)
                    continue
            token, stream.count = stream.next(), stream.count + 4
            if token is None or (token.text == r"\end{document}" and len(self.reading) < 2):
                break
            if not self._command(token, stream, source) and self.bare:
                loose.append(token._replace(gap=int(text[token.start - 1 : token.start].isspace())))
        self._add(loose, True)
        convention = None if self.bare else prose.convention(text)
        if convention and not any(prose.defines_dissipator(formula.tokens) for formula in self.formulas):
            self._add(list(self._bare(source, *convention)), False)

    def _add(self, tokens: list[Token], display: bool, labels: Sequence[str] = ()) -> None:
        last = self.formulas[-1] if self.formulas and tokens else None
        if last and (joint := prose.joint(last.tokens, tokens, (last.display, display))):
            last.tokens += [tokens[0].spelled(joint), *tokens]
            last.labels += labels
        elif tokens:
            self.formulas.append(
                Formula(tokens, display, self.outline.position, self.aside, [*labels, *(self.group_labels or ())])
            )
            ends = display and joined(strip_layout(tokens[-8:])).rstrip().endswith(".")
            self.outline.add_formula(len(self.formulas) - 1, " ".join(t.text for t in tokens), ends)

    def _span(self, source: Source, start: int, end: int) -> Iterator[Token]:
        """The tokens between two offsets, less the definitions of macros."""
        stream = Stream(Source("", source.text[start:end]))
        while token := stream.next():
            if token.text in DEFINERS:
                self.macros.define(token.text, stream, len(self.formulas))
            else:
                yield Token(token.text, source, start + token.start, start + token.end, token.gap)

    def _bare(self, source: Source, start: int, end: int) -> Iterator[Token]:
        """Undelimited text, in which a line is a row."""
        for line in re.compile(r"[^\n]+|\n").finditer(source.text, start, end):
            if line[0] == "\n":
                yield Token(ROW, source, *line.span())
            else:
                if prose.opens_sentence(source.text, line.start()):
                    yield Token(r"\therefore", source, *line.span())  # so that it does not continue the formula above
                yield from in_tex(list(self._span(source, *prose.without_ornaments(line))))

    def _markup(self, match: re.Match[str], stream: Stream, source: Source) -> None:
        """Deal with a comment, or with a construct of Markdown or reST."""
        kind, text = match.lastgroup, source.text
        if kind == "comment":
            self.aside |= "thirdquant: stop" in match[0]
        elif kind == "heading":
            self.outline.start("chapter" if match[0] == "# " else "section")
        elif kind in ("role", "ticks", "tag"):
            self._add(list(self._span(source, *match.span(kind))), False)
        elif kind == "code" and self.bare:
            self._add(list(self._bare(source, *match.span(kind))), False)
        elif kind == "directive":
            block = re.compile(rf"[^\n]*(?:\n(?:[ \t]{{{len(match['indent']) + 1}}}[^\n]*|[ \t]*(?=\n)))*+")
            stream.offset = (block.match(text, match.end()) or match).end()
            self._block(source, match.end(), stream.offset)
        elif kind == "fence":
            close = re.compile(rf"^[ \t]*{match['bars']}+|\Z", re.MULTILINE).search(text, match.end()) or match
            body, language = text[match.end() : close.start()], match["language"].lower()
            if language in ("latex", "tex") and re.search(r"\$|\\\[|\\begin", body):
                text_of_fence = Source(source.name, body, range(source.position(match.end())[0], len(text) + 2))
                self.scan(text_of_fence, ".tex")
            elif language in ("math", "latex", "tex"):
                self._block(source, match.end(), close.start())
            elif self.bare and language in ("", "text", "txt"):
                self._add(list(self._bare(source, match.end(), close.start())), True)
            stream.offset = close.end()

    def _block(self, source: Source, start: int, end: int) -> None:
        """A fence or a directive: options such as `:label:`, then formulas with blank lines between them."""
        labels, tokens = [], list[Token]()
        while option := _OPTION.match(source.text, start, end):
            labels += [option[2].strip()] if option[1] in ("label", "name") else []
            start = option.end()
        for gap in _PARAGRAPH.finditer(source.text, start, end):
            tokens += [*self._span(source, start, gap.start()), Token(ROW, source, *gap.span())]
            start = gap.end()
        self._add([*tokens, *self._span(source, start, end)], True, labels)

    def _command(self, token: Token, stream: Stream, source: Source) -> bool:
        """Act on a token in prose, and say whether it meant anything there."""
        text = token.text.removesuffix("\0")
        if self._obey(token, stream, source):
            return True
        if text == "$":
            display = _take_adjacent_dollar(token, stream)
            self._formula(token, stream, source, "$$" if display else "$")
        elif text in _CLOSERS:
            self._formula(token, stream, source, _CLOSERS[text])
        elif environment := _DISPLAY.fullmatch(text):
            stream.push([token.spelled(text)] if environment[1] != "math" else [])
            self._formula(token, stream, source, rf"\end{{{environment[1]}}}")
        elif verbatim := _VERBATIM.fullmatch(text):
            _skip_to(stream, source, rf"\end{{{verbatim[1]}}}")
        elif text in (r"\verb", r"\lstinline") and not stream.pending:
            stream.offset += source.text.startswith("*", stream.offset) + 1
            _skip_to(stream, source, source.text[stream.offset - 1 : stream.offset].replace("{", "}"))
        elif text in (r"\url", r"\href", r"\newif"):
            _skip_to(stream, source, "}" if text != r"\newif" else "\n")
        elif text in _HEADINGS:
            self.outline.start("chapter" if text == r"\chapter" else "section")
        elif text.endswith("{subequations}"):
            self.group_labels = [] if text.startswith(r"\begin") else None
        elif self.group_labels is not None and (label := label_of(token)):
            self.group_labels.append(label)
        else:
            return False
        return True

    def _obey(self, token: Token, stream: Stream, source: Source) -> bool:
        """Act on a command that works alike in prose and in formulas, and say whether it was one."""
        text = token.text
        if text in DEFINERS:
            self.macros.define(text, stream, len(self.formulas))
        elif text in self.macros.structural and (macro := self.macros.get(text, len(self.formulas))):
            if len(stream.pending) < MAX_EXPANSION:
                self.macros.step(macro, token, stream)
        elif text in (r"\iffalse", r"\iffalse\0") and not stream.pending:
            _skip_false_branch(stream, source)
        elif text in _INCLUDES:
            self._include(token, stream, source)
        else:
            return text == r"\fi"
        return True

    def _formula(self, opener: Token, stream: Stream, source: Source, closer: str) -> None:
        """Collect the tokens up to the closer. A stray `$` in prose is forgotten at the end of its paragraph."""
        stream.count += 10
        inline = closer in ("$", r"\)", r"\f$", r"\end{math}")
        tokens: list[Token] = []
        depth, end = 0, opener.end
        while token := stream.next():
            text = token.text
            if inline and token.gap and _is_stray(token, tokens, source.text[end : token.start], source):
                stream.push([token])
                return
            end = token.end
            if text == "$" and closer == "$$" and _take_adjacent_dollar(token, stream):
                break
            if text == closer and not (closer == "$" and depth > 0):
                break
            if text in (r"\[", r"\end{document}") or (text == r"\begin{equation}" and tokens and closer != "$$"):
                stream.push([token])
                token = None
                break
            if len(tokens) > MAX_EXPANSION:
                raise too_large(opener, "the number of tokens in this formula", MAX_EXPANSION, "Close it, or split it.")
            if text[0] != "\\" or not self._obey(token, stream, source):
                depth += (text == "{") - (text == "}")
                tokens.append(token)
                if not self.macros.structural and (run := stream.plain(_OBEYED)):
                    depth += sum((t.text == "{") - (t.text == "}") for t in run) if closer == "$" else 0
                    tokens += run
                    end = run[-1].end
        if token is None and not inline:
            tokens.append(opener.spelled(UNCLOSED))
        label = _MARKDOWN_LABEL.match(source.text, stream.offset) if closer == "$$" and not stream.pending else None
        if token and inline and not stream.pending and (unit := _UNIT_AFTER.match(source.text, stream.offset)):
            tokens += self._span(source, *unit.span())  # so that 5 kHz and 2 MHz are not taken for 5 and 2
        if token or not inline:
            self._add(tokens, not inline, [label[1] or label[2]] if label else [])
        stream.offset = label.end() if label else stream.offset

    def _include(self, token: Token, stream: Stream, source: Source) -> None:
        r"""Read `\input{file}`, or a package of the author's own, if it lies in the document's folder."""
        stream.optional()
        bare = None if stream.pending else re.compile(r"[ \t]+([\w./-]+)").match(source.text, stream.offset)
        stream.offset = bare.end() if bare else stream.offset
        names, package = bare[1] if bare else joined(stream.argument()), token.text == r"\usepackage"
        for name in names.split(",")[:50] if package else [names]:
            path = self._find(name, ".sty" if package else ".tex")
            if isinstance(path, str):
                self.warnings += [] if package else [f"{token.place}: {name[:80]!r} was not read: {path}."]
                continue
            self.files += 1
            if self.files > MAX_FILES or len(self.reading) > 20:
                raise UnreadableInput(
                    f"{token.place}: past the limit of {MAX_FILES} included files, 20 deep. Give one of them."
                )
            text = read_file(path)
            self.size += len(text)
            check_size(self.size, f"{source.name}, with the files that it includes,")
            self.reading.append(path.resolve())
            self.scan(Source(str(path), text), ".tex")
            self.reading.pop()

    def _find(self, name: str, suffix: str) -> Path | str:
        """The file of that name, or why it is not read."""
        if self.folder is None:
            return "the input is not a file, so it has no folder"
        try:
            for path in self.folder / (name + suffix), self.folder / name:
                if not path.resolve().is_relative_to(self.folder.resolve()):
                    return "it lies outside the document's folder"
                if path.is_file() and (suffix == ".tex" or path.suffix == suffix):
                    return "it includes itself" if path.resolve() in self.reading else path
        except (OSError, ValueError, RuntimeError):
            pass
        return "there is no such file"


def _take_adjacent_dollar(dollar: Token, stream: Stream) -> bool:
    following = stream.next()
    if following and (following.text != "$" or following.gap):
        stream.push([following])
        return False
    return following is not None


def _is_stray(token: Token, tokens: Sequence[Token], space: str, source: Source) -> bool:
    """Whether the `$` that opened these tokens was none: its paragraph ends, a display starts, or it was a price."""
    if _PARAGRAPH.search(space) or (token.text == "$" and "\n" in space and source.text.startswith("$", token.end)):
        return True
    priced = token.text == "$" and bool(tokens) and tokens[0].text.isdigit()
    return priced and not source.text[token.end : token.end + 1].isspace() and all(len(t.text) == 1 for t in tokens)


def _skip_to(stream: Stream, source: Source, end: str) -> None:
    if not stream.pending:
        found = source.text.find(end, stream.offset)
        stream.offset = len(source.text) if found < 0 else found + len(end)


def _skip_false_branch(stream: Stream, source: Source) -> None:
    depth = 1
    for match in _CONDITIONAL.finditer(source.text, stream.offset):
        depth += bool(match[1]) - (match[2] == "fi")
        if not depth or (depth == 1 and match[2] == "else"):
            stream.offset = match.end()
            return
    stream.offset = len(source.text)
