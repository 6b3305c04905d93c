"""The commands that read other files: parts of the text, and local packages and classes with their options."""

import re
from collections.abc import Sequence
from pathlib import Path

from thirdquant_sym.latex.document.source import Token
from thirdquant_sym.latex.document.tex.choices import choose
from thirdquant_sym.latex.document.tex.engine import Engine, primitive
from thirdquant_sym.latex.document.tex.folder import MISSING
from thirdquant_sym.latex.document.tex.macros import Macro
from thirdquant_sym.latex.document.tex.packages import KNOWN, load_known
from thirdquant_sym.limits import MAX_PACKAGE_NAMES

_BARE_NAME = re.compile(r'[ \t]*\n?[ \t]*(?:"([^"\n]+)"|([^\s\\{}%$]++)(?!\\(?!relax)))')
_BEGIN_DOCUMENT = re.compile(r"%[^\n]*|(\\begin *\{document\})|\\.")
_OF_TEX_ITSELF = re.compile(r"(?:glyphtounicode|epsf|xy|xypic|pdfcolor|amssym|[Qq]circuit|insbox|tikz)(?:\.\w+)?")
_CURRENT = "package"  # the key under which the meanings hold the name of the local package that is being read


def _spellings(engine: Engine, tokens: Sequence[Token]) -> list[str]:
    """A file's name, and the same without spaces, since the space after a macro is none."""
    name, previous = "", None
    for token in engine.expanded(tokens):
        typed = token.source.text[token.start : token.end]
        if len(typed) > 4 or typed.isascii():
            name += " " * token.gap + (token.text[1:] if token.text in (r"\_", r"\ ") else token.text)
        elif token.start != previous:  # a letter such as ñ, which became several tokens
            name += " " * token.gap + typed
        previous = token.start
    name = re.sub(r'["{}]', "", name).strip()
    return list(dict.fromkeys([name, name.replace(" ", "")]))


def _find(engine: Engine, names: Sequence[str], suffix: str) -> Path | str:
    candidates = [name + ending for name in names for ending in ((suffix, "") if suffix == ".tex" else (suffix,))]
    path = engine.meanings.get(r"\input@path")
    further = re.findall(r"\{([^{}]*)\}", engine.text_of(path.body)) if type(path) is Macro else []
    return engine.folder.find(candidates, further)


def _beginning(text: str, start: int) -> re.Match[str] | None:
    r"""The first `\begin{document}` that is in no comment."""
    return next((match for match in _BEGIN_DOCUMENT.finditer(text, start) if match[1]), None)


def _read(engine: Engine, token: Token, path: Path, until_document: bool = False) -> None:
    """Work through a file, as TeX whatever its name."""
    folder, source = engine.folder, engine.folder.load(path, token)
    if isinstance(source, str):
        engine.page.warn(token, f"{path.name!r} was not read: {source}.")
        return
    beginning = _beginning(source.text, 0) if until_document else None
    folder.reading.append(path.resolve())
    branches, groups = len(engine.branches), len(engine.state.groups)
    with engine.stream.reading(source, 0, beginning.start(1) if beginning else None):
        engine.run()
    if len(folder.reading) in folder.subdocuments and len(engine.state.groups) > groups:
        engine.close_groups(groups)
    folder.subdocuments.discard(len(folder.reading))
    folder.reading.pop()
    del engine.branches[branches:]


def _input(engine: Engine, token: Token, names: Sequence[str]) -> None:
    path = _find(engine, names, ".tex")
    if not isinstance(path, str):
        engine.write(" ")
        _read(engine, token, path)
    elif (known := names[0].removesuffix(".sty")) in KNOWN:
        load_known(engine, known)
    elif not engine.styles and not _OF_TEX_ITSELF.fullmatch(names[0]):
        engine.page.warn(token, f"{names[0][:80]!r} was not read: {path}.")
        engine.refuse(token, f"{names[0][:80]!r} was not read: {path}.", "Put its content in its place.")


@primitive("input @input @@input", "fixed")
def _input_command(engine: Engine, token: Token) -> None:
    stream = engine.stream
    if stream.comes("{"):
        names = _spellings(engine, stream.argument())
    elif not stream.pending and (bare := _BARE_NAME.match(stream.source.text, stream.offset, stream.end)):
        stream.offset, names = bare.end(), [bare[1] or bare[2]]
    else:
        tokens = stream.until_space()
        end = next((k for k, t in enumerate(tokens) if t.text in (r"\relax", r"\fi", r"\else")), len(tokens))
        stream.push(tokens[end:])
        names = _spellings(engine, tokens[:end])
    _input(engine, token, names)


@primitive("include", "fixed")
def _include(engine: Engine, token: Token) -> None:
    names, only = _spellings(engine, engine.stream.argument()), engine.folder.only
    engine.page.start("paragraph")
    if only is None or names[-1].removesuffix(".tex") in only:
        _input(engine, token, names)
    else:
        engine.page.warn(token, rf"{names[0][:80]!r} was not read: \includeonly leaves it out.")


@primitive("includeonly")
def _include_only(engine: Engine, token: Token) -> None:
    engine.folder.only = {
        name.removesuffix(".tex") for name in _spellings(engine, engine.stream.argument())[-1].split(",")
    }


@primitive("import subimport inputfrom subinputfrom includefrom subincludefrom", "assumed")
def _import(engine: Engine, token: Token) -> None:
    stream, imports = engine.stream, engine.folder.imports
    stream.take("*")
    folders, names = _spellings(engine, stream.argument()), _spellings(engine, stream.argument())
    base = imports[-1] if imports and token.text.startswith(r"\sub") else Path()
    found = [name for name in folders if not isinstance(_find(engine, [f"{base / name / names[0]}"], ".tex"), str)]
    imports.append(base / (found or folders)[0])
    _input(engine, token, names)
    imports.pop()


@primitive("subfile subfileinclude includestandalone", "assumed")
def _subfile(engine: Engine, token: Token) -> None:
    engine.stream.optional()
    names, imports = _spellings(engine, engine.stream.argument()), engine.folder.imports
    path, main = _find(engine, names, ".tex"), engine.folder.main
    if isinstance(path, str) or main is None or not path.is_relative_to(main.parent):
        _input(engine, token, names)
        return
    imports.append(path.parent.relative_to(main.parent))
    _read(engine, token, path)
    imports.pop()


@primitive("IfFileExists InputIfFileExists")
def _if_file_exists(engine: Engine, token: Token) -> None:
    stream = engine.stream
    argument = stream.argument()
    names = _spellings(engine, argument)
    path = _find(engine, names, ".tex")
    if token.text == r"\IfFileExists" or isinstance(path, str):
        is_installed = token.text == r"\IfFileExists" and names[0].endswith((".sty", ".cls"))
        if isinstance(path, str) and path != MISSING and not engine.styles and not is_installed:
            engine.page.warn(token, f"{names[0][:80]!r} was not read: {path}.")
        choose(engine, token, not isinstance(path, str) or is_installed)
    else:
        before, _ = stream.argument(), stream.argument()
        stream.push([*before, token.spelled(r"\input"), token.spelled("{"), *argument, token.spelled("}")])


@primitive("endinput", "fixed")
def _end_input(engine: Engine, token: Token) -> None:
    """TeX reads the rest of the line, and no more of the file."""
    stream = engine.stream
    line_end = stream.source.text.find("\n", stream.offset, stream.end)
    if line_end >= 0 and not stream.markup:
        if engine.doubt and not engine.styles:
            engine.page.warn(token, f"the file ends here only if {engine.doubt}.")
        stream.end = line_end


@primitive("jobname", "expandable")
def _job_name(engine: Engine, token: Token) -> None:
    name = engine.folder.main.stem if engine.folder.main else "texput"
    engine.stream.push([token._replace(text=sign, gap=0) for sign in name])


# Packages and classes


def _options(engine: Engine, tokens: Sequence[Token] | None) -> list[str]:
    return [option for option in engine.text_of(tokens or ()).split(",") if option]


@primitive("documentclass documentstyle", "fixed")
def _document_class(engine: Engine, token: Token) -> None:
    stream, folder = engine.stream, engine.folder
    option_tokens, name = stream.optional(), engine.text_of(stream.argument())
    if engine.whole and len(folder.reading) > 1:
        if not engine.preamble:
            _enter_subdocument(engine, token, name)
        return
    engine.whole = engine.preamble = True
    engine.packages[""] = options = _options(engine, option_tokens)
    for option in ("twocolumn", "twoside"):
        if option in options or name in ("article", "report"):
            engine.set_switch(rf"\if@{option}", option in options)
    if name != "subfiles":
        _load(engine, token, name, ".cls", options)
    elif isinstance(main := _find(engine, _spellings(engine, option_tokens or ()), ".tex"), str):
        engine.page.warn(token, f"the preamble of {','.join(options)[:80]!r} was not read: {main}.")
    else:
        _read(engine, token, main, until_document=True)


def _enter_subdocument(engine: Engine, token: Token, kind: str) -> None:
    """An included file that is a document of its own stands in a group, and its preamble is passed over."""
    stream, folder = engine.stream, engine.folder
    folder.subdocuments.add(len(folder.reading))
    engine.state.open(token, "subdocument")
    reads_preamble = kind != "subfiles" and any(
        option in ("subpreambles", "subpreambles=true") for option in engine.packages.get("standalone", ())
    )
    if not reads_preamble and (beginning := _beginning(stream.source.text, stream.offset)):
        stream.offset = beginning.end()


@primitive("usepackage RequirePackage RequirePackageWithOptions LoadClass LoadClassWithOptions", "fixed")
def _use_package(engine: Engine, token: Token) -> None:
    stream = engine.stream
    options, names = _options(engine, stream.optional()), engine.text_of(stream.argument())
    stream.optional()  # a date
    if token.text.endswith("WithOptions"):
        options = engine.packages.get(engine.meanings.get(_CURRENT) or "", [])
    for name in names.split(",")[:MAX_PACKAGE_NAMES]:
        _load(engine, token, name, ".cls" if "Class" in token.text else ".sty", options)


def _load(engine: Engine, token: Token, name: str, suffix: str, options: list[str]) -> None:
    key = name if suffix == ".sty" else name + suffix
    if key in engine.packages or not name:
        return
    engine.packages[key] = [*engine.packages.pop("for " + name, ()), *options]
    path = _find(engine, [name.removesuffix(suffix)], suffix)
    if name in KNOWN and suffix == ".sty" and (isinstance(path, str) or not _is_authors_own(engine, token, path)):
        load_known(engine, name)
    elif not isinstance(path, str):
        letters, outer = engine.stream.letters, engine.meanings.get(_CURRENT)
        engine.stream.set_letters("@")
        engine.meanings[_CURRENT], engine.styles = key, engine.styles + 1
        groups = len(engine.state.groups)
        _read(engine, token, path)
        while len(engine.state.groups) > groups:  # left open by something that the pass did not follow
            engine.state.close(keep=True)
        engine.meanings[_CURRENT], engine.styles = outer, engine.styles - 1
        engine.stream.set_letters(letters)
    elif "outside" in path and "/" in name:
        engine.page.warn(token, f"{name[:80]!r} was not read: {path}.")


def _is_authors_own(engine: Engine, token: Token, path: Path) -> bool:
    """Whether a local file only shares its name with a package, and is no copy of it."""
    source = engine.folder.load(path, token)
    return not isinstance(source, str) and not re.search(r"(?i)copyright|licen[cs]e|public domain", source.text)


@primitive("PassOptionsToPackage PassOptionsToClass")
def _pass_options(engine: Engine, token: Token) -> None:
    options = _options(engine, engine.stream.argument())
    for name in engine.text_of(engine.stream.argument()).split(",")[:MAX_PACKAGE_NAMES]:
        engine.packages.setdefault("for " + name, []).extend(options)


@primitive("DeclareOption")
def _declare_option(engine: Engine, token: Token) -> None:
    name = "*" if engine.stream.take("*") else engine.text_of(engine.stream.argument())
    engine.hooks[f"{engine.meanings.get(_CURRENT)} {name}"] = engine.stream.argument()


@primitive("ExecuteOptions ProcessOptions")
def _process_options(engine: Engine, token: Token) -> None:
    package = engine.meanings.get(_CURRENT) or ""
    if token.text == r"\ExecuteOptions":
        options = _options(engine, engine.stream.argument())
    else:
        given = dict.fromkeys([*engine.packages.get("", ()), *engine.packages.get(package, ())])
        declared = [key.partition(" ")[2] for key in engine.hooks if key.startswith(package + " ")]
        options = list(given) if engine.stream.take("*") else [option for option in declared if option in given]
    engine.stream.push([each for option in options for each in engine.hooks.get(f"{package} {option}", ())])


@primitive("AtBeginDocument AtEndPreamble AfterPreamble AfterEndPreamble AtEndOfPackage AtEndOfClass")
def _at_begin_document(engine: Engine, token: Token) -> None:
    code = engine.stream.argument()
    if engine.preamble and engine.styles:
        code = [token.spelled(r"\@beginstyle"), *code, token.spelled(r"\@endstyle")]
    if engine.preamble and "EndOf" not in token.text:
        engine.hooks.setdefault("document", []).extend(code)
    else:
        engine.stream.push(code)


@primitive("@beginstyle")
def _style_code(engine: Engine, token: Token) -> None:
    """Run what a style has put off until now, apart from the document's own text."""
    code = engine.stream.until(r"\@endstyle") or []
    engine.styles += 1
    with engine.stream.holding(code):
        engine.run()
    engine.styles -= 1


@primitive("@ifpackageloaded IfPackageLoadedTF @ifclassloaded IfClassLoadedTF @ifpackagewith @ifclasswith")
def _if_loaded(engine: Engine, token: Token) -> None:
    name = engine.text_of(engine.stream.argument()) + (".cls" if "class" in token.text.lower() else "")
    wanted = _options(engine, engine.stream.argument()) if token.text.endswith("with") else []
    choose(engine, token, name in engine.packages and set(wanted) <= set(engine.packages[name]))
