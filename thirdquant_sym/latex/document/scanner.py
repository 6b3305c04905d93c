"""Lead the TeX pass through a text of any kind: LaTeX, Markdown, reST, a program's comments, or bare formulas."""

import re
from collections.abc import Iterator

from thirdquant_sym.latex.document import markdown, prose
from thirdquant_sym.latex.document.idioms import in_tex
from thirdquant_sym.latex.document.markup import Markup, Passage
from thirdquant_sym.latex.document.source import Source, Token, read_file
from thirdquant_sym.latex.document.tex.engine import Engine, Primitive
from thirdquant_sym.latex.document.tex.environments import is_structure
from thirdquant_sym.latex.document.tex.macros import Macro
from thirdquant_sym.latex.document.tokens import PAR, ROW, commands, tokenize

__all__ = ["Scanner", "dialect_of", "read_file"]

_TEX_SUFFIXES = (".tex", ".ltx", ".latex", ".sty", ".cls")
_MARKDOWN_SUFFIXES = (".md", ".markdown", ".mdx", ".qmd", ".rmd", ".ipynb")
_SIGNS_OF_TEX = re.compile(r"\\(?:documentclass|begin\{document\}|(?:sub)?section|chapter|usepackage)(?![A-Za-z])")
_SIGNS_OF_MARKDOWN = re.compile(r"```|~~|:::")
_OPTION = re.compile(r"[\s>]*:(\w+):[ \t]*([^\n]*)")
_PARAGRAPH = re.compile(r"\n[ \t>]*\n")
_PART_OF_FORMULA = commands("left right label par")
_DELIMITER = re.compile(r"\$|\\[\[(]|\\begin\{(?!.*(?:matrix|cases|array))")


def dialect_of(text: str, suffix: str, bare: bool) -> str:
    """How a text is read: as "tex", "markdown" or "loose".

    A .tex file is TeX. Only on the second, `bare` try, and if it has no sign of a document, may it be an "excerpt" of
    something else.
    """
    if suffix in _MARKDOWN_SUFFIXES or suffix == ".rst":
        return "markdown"
    if _SIGNS_OF_TEX.search(text) and (suffix in _TEX_SUFFIXES or not re.search(r"(?m)^```", text)):
        return "tex"
    if suffix in _TEX_SUFFIXES:
        return "excerpt" if bare else "tex"
    return "loose"


class Scanner:
    """Feeds texts to an engine. With `bare`, what stands outside all delimiters is taken for formulas too."""

    def __init__(self, engine: Engine, bare: bool) -> None:
        self.engine, self.bare = engine, bare
        self._undelimited: list[Token] = []

    def scan(self, source: Source, dialect: str, is_markdown: bool = False) -> None:
        """Take in one text."""
        engine = self.engine
        if dialect == "tex" and not self.bare:
            with engine.stream.reading(source):
                engine.run()
                engine.abandon_formula()
            return
        is_parsed = is_markdown or (dialect != "tex" and _SIGNS_OF_MARKDOWN.search(source.text))
        markup = Markup(source.text, dialect, markdown.passages(source.text, is_markdown) if is_parsed else ())
        special = re.compile(r"[\\$]|\n[ \t]*\n" if self.bare or dialect == "markdown" else r"[\\${}]|\n[ \t]*\n")
        hidden: list[Passage] = []
        with engine.stream.reading(source, markup=True):
            while not engine.finished:
                if engine.formula is None and not engine.stream.pending and (passage := self._prose(markup, special)):
                    hidden += [passage] if passage.kind == "hidden" else []
                    self._passage(passage, source)
                elif not (self._bare_step() if self.bare and engine.formula is None else engine.step()):
                    break
            engine.abandon_formula()
            self._formula(self._undelimited, True)
            self._undelimited = []
            span = None if self.bare else prose.convention(source.text)
            is_stated = span and not any(passage.start <= span[0] < passage.end for passage in hidden)
            if span and is_stated and not any(prose.defines_dissipator(f.tokens) for f in engine.page.formulas):
                self._formula(list(self._lines(source, *span)), False)
        engine.page.start("paragraph")

    def _prose(self, markup: Markup, special: re.Pattern[str]) -> Passage | None:
        """Typeset the prose up to the next token that is TeX, or up to the next passage, which is then given."""
        stream = self.engine.stream
        while True:
            passage = markup.after(stream.offset)
            end = max(stream.offset, min(passage.start, stream.end) if passage else stream.end)
            match = special.search(stream.source.text, stream.offset, end)
            end = end if match is None else match.end() if match[0][0] == "\n" else match.start()
            self.engine.write(stream.source.text[stream.offset : end])
            if self.bare:
                self._undelimited += self._lines(stream.source, stream.offset, end)
            stream.offset = end
            if match is None and passage and passage.start == passage.end:  # a heading that is underlined
                self.engine.page.start("chapter" if passage.kind == "chapter" else "section")
                markup.known = [other for other in markup.known if other is not passage]
            elif match is None or match[0][0] != "\n":
                return None if match else passage
            else:
                self.engine.page.start("paragraph")

    def _passage(self, passage: Passage, source: Source) -> None:
        engine, kind = self.engine, passage.kind
        engine.stream.offset = passage.end
        if kind == "hidden":
            engine.page.stopped |= "thirdquant: stop" in source.text[passage.start : passage.end]
        elif kind == "chapter" or kind == "section":
            engine.page.start("chapter" if kind == "chapter" else "section")
        elif kind in ("inline", "display"):
            self._delimited(passage, source)
        elif kind == "tex":
            with engine.stream.reading(source, *passage.inside, markup=True):
                engine.run()
                engine.abandon_formula()
            engine.preamble = False
        elif self.bare and kind == "indented" and _DELIMITER.search(source.text, *passage.inside):
            self._passage(passage._replace(kind="tex"), source)
        elif self.bare:
            self._formula(list(self._lines(source, *passage.inside)), kind != "code")
        else:
            engine.page.separate()
            first = Token("", source, passage.start, passage.start)
            if kind == "indented" and re.search(r"\$[^$=]*=[^$]*\\(?:rho|dag)", source.text[slice(*passage.inside)]):
                engine.page.warn(first, "this is indented as code, so its formulas were not read.")

    def _delimited(self, passage: Passage, source: Source) -> None:
        """A role, a fence or a directive: options such as `:label:`, then formulas with blank lines between them."""
        engine, (start, end) = self.engine, passage.inside
        formula = engine.open_formula(Token("", source, start, start), "", passage.kind == "display")
        formula.labels += filter(None, [passage.label])
        while formula.display and (option := _OPTION.match(source.text, start, end)):
            formula.labels += [option[2].strip()] if option[1] in ("label", "name") else []
            start = option.end()
        for gap in [*_PARAGRAPH.finditer(source.text, start, end), None]:
            with engine.stream.reading(source, start, gap.start() if gap else end, markup=True):
                while engine.formula is formula and engine.step():
                    pass
            if gap and formula.tokens:
                formula.tokens.append(Token(ROW, source, *gap.span()))
            start = gap.end() if gap else end
        engine.close_formula()

    def _formula(self, tokens: list[Token], display: bool) -> None:
        if tokens:
            self.engine.typeset(tokens, display)

    # Text without delimiters

    def _lines(self, source: Source, start: int, end: int) -> Iterator[Token]:
        """Undelimited text, in which a line is a row."""
        for line in re.compile(r"[^\n]+|\n").finditer(source.text, start, end):
            if line[0] == "\n":
                yield Token(ROW, source, *line.span())
            else:
                if prose.opens_sentence(source.text, line.start()):
                    yield Token(r"\therefore", source, *line.span())  # so that it does not continue the formula above
                yield from in_tex(tokenize(source, *prose.without_ornaments(line)))

    def _bare_step(self) -> bool:
        """Obey the next token if it gives the text its structure, and otherwise keep it for the undelimited formula."""
        stream = self.engine.stream
        is_typed, token = not stream.pending, stream.next()
        if token is None:
            return False
        if self._is_structure(token, set()) or (is_typed and self._encloses_formula(token)):
            self.engine.execute(token)
        elif token.text != PAR:
            after_space = token.source.text[token.start - 1 : token.start].isspace()
            self._undelimited.append(token._replace(gap=int(after_space)) if is_typed else token)
        return True

    def _is_structure(self, token: Token, seen: set[str]) -> bool:
        text, meaning = token.text, self.engine.meanings.get(token.text)
        if text.startswith((r"\begin{", r"\end{")):
            return is_structure(self.engine, text.partition("{")[2][:-1])
        if type(meaning) is Macro and meaning.origin in ("document", "style", "known") and text not in seen:
            seen.add(text)
            is_switch = meaning.origin == "known" and [t.text for t in meaning.body[:1]] == [r"\let"]
            is_own = meaning.origin != "known" and len(seen) < 50
            return is_switch or (is_own and any(self._opens_formula(t, seen) for t in meaning.body))
        return text == "$" or (
            type(meaning) is Primitive and meaning.kind != "command" and text not in _PART_OF_FORMULA
        )

    def _opens_formula(self, token: Token, seen: set[str]) -> bool:
        """Whether a token in a macro's body makes that macro more than a part of a formula."""
        kind = getattr(self.engine.meanings.get(token.text), "kind", "")
        return kind not in ("if", "fi", "expandable") and self._is_structure(token, seen)

    def _encloses_formula(self, token: Token) -> bool:
        """Whether a macro has delimited formulas among its arguments, and so stands in prose."""
        stream, macro = self.engine.stream, self.engine.meanings.get(token.text)
        if type(macro) is not Macro or not macro.parameters or stream.pending:
            return False
        start = stream.offset
        macro.arguments(token, stream)
        end, stream.offset = stream.offset, start
        stream.pending.clear()
        return bool(_DELIMITER.search(stream.source.text, start, end))
