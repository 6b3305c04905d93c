"""What the reader takes for typeset is what pdflatex puts on the page, character by character."""

import os
import re
import shutil
import subprocess

import pytest

from tests.latex.document.random_documents import Writer
from tests.latex.spellings import lines
from thirdquant_sym.latex.read import load

SEEDS = range(int(os.environ.get("THIRDQUANT_TEX_SEEDS", "4")))

# The log names each character by its font and its slot there.
GLYPH = re.compile(r"^\.+\\(OML/cmm|OMS/cmsy|OT1/cmr)/\S+ (\S+)$", re.MULTILINE)
SLOTS = {"OML/cmm": {"@": r"\partial", ";": ",", "=": "", ":": "."}, "OT1/cmr": {}}
SLOTS["OMS/cmsy"] = {"f": r"\{", "g": r"\}", "h": r"\langle", "i": r"\rangle", "j": "|", "^^@": "-"}


def needs(*packages):
    if os.environ.get("THIRDQUANT_REQUIRE_TEX"):
        return
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    found = subprocess.run(["kpsewhich", *(f"{name}.sty" for name in packages)], capture_output=True, text=True)
    if len(found.stdout.split()) < len(packages):
        pytest.skip(f"one of the packages {packages} is not installed")


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, "utf-8")


def glyphs(folder):
    """The font and the character of all that pdflatex typesets."""
    quiet = r"\hfuzz=999pt \vfuzz=999pt \hbadness=10000 \vbadness=10000"  # a bad box would be logged a second time
    start = rf"{quiet} \tracingoutput=1 \showboxdepth=999 \showboxbreadth=99999 \input{{main}}"
    command = ["pdflatex", "-draftmode", "-no-shell-escape", "-interaction=batchmode", "-jobname=main", start]
    run = subprocess.run(
        command, cwd=folder, capture_output=True, timeout=120, env=os.environ | {"max_print_line": "999"}
    )
    log = (folder / "main.log").read_text("latin-1")
    assert run.returncode == 0, re.findall(r"(?m)^!.*\n.*\n.*\n.*", log)[:2]
    return [(font, SLOTS[font].get(slot, slot)) for font, slot in GLYPH.findall(log)]


def typeset(folder):
    """The right side of each formula `Z = …`. Roman letters are prose, but for the d of a derivative."""
    kept = [sign for font, sign in glyphs(folder) if font != "OT1/cmr" or sign == "d" or sign in "0123456789=+.()[]"]
    return "".join(kept).split("Z=")[1:]


def read(folder):
    document = load(folder / "main.tex")
    assert document.warnings == ()
    assert not any(statement.doubt for statement in document.statements)
    unprinted = ("{", "}", "^", "_", r"\frac", r"\mathrm", "/")  # a large slash is in another font
    return ["".join(t.text for t in s.sides[1] if t.text not in unprinted) for s in document.statements]


@pytest.mark.parametrize("seed", SEEDS)
def test_random_documents(seed, tmp_path):
    needs("etoolbox", "environ", "import", "listings", "todonotes")
    write(tmp_path, Writer(seed, 120).files)
    expected = typeset(tmp_path)
    assert len(expected) > 50
    assert read(tmp_path) == expected


PACKAGES = {
    "physics": (
        "",
        r"""
        \comm{A}{B} \commutator*{A}{B} \acomm{A}{B} \pb{A}{B}
        \qty(A+B) \qty[A] \qty{A+B} \qty|A| \pqty{A} \bqty{A} \Bqty{A} \abs{A} \abs*{A}
        \dv{A}{t} \dv{t} \dv[2]{A}{t} \dv*{A}{t} \pdv{A}{t} \pdv{t} \pdv[2]{A}{t} \pdv{A}{x}{y} \pdv*{A}{t}
        \dd t \dd{t} \dd[2]{A} \flatfrac{A+B}{2}
        \ket{A} \bra{A} \bra{A}\ket{B} \braket{A}{B} \braket{A} \ketbra{A}{B} \op{A} \ev{A} \ev{A}{B} \mel{A}{B}{C}
        """,
    ),
    "mathtools": (
        r"""\DeclarePairedDelimiter\br{[}{]}\DeclarePairedDelimiter{\av}{\langle}{\rangle}
        \DeclarePairedDelimiterX\comm[2]{[}{]}{#1,#2}\DeclarePairedDelimiterXPP\diss[1]{D}{[}{]}{R}{#1}""",
        r"""
        \br{A} \br*{A} \av{A+B} \av*{A}
        \comm{A}{B} \comm*{A}{B} \diss{A} \diss*{A} \mathclap{A}B \smash[t]{A}\hphantom{B}
        """,
    ),
    "siunitx": ("", r"\num{1.5} \num{1,5} \num{-2} \num[round-mode=none]{12}"),
    "changes": (
        "",
        r"""
        A\added{+B} A\deleted{+B} A\replaced{+B}{-C} \added[comment=why]{A}B
        """,
    ),
}


@pytest.mark.parametrize("package", PACKAGES)
def test_packages(package, tmp_path):
    needs(package)
    definitions, table = PACKAGES[package]
    uses = [use for line in lines(table) for use in re.split(r" (?=\\|A\\)", line)]
    options = "[final]" if package == "changes" else ""
    body = "\n\n".join(f"$Z={use}$" for use in uses)
    head = rf"\documentclass{{article}}\usepackage{options}{{{package}}}{definitions}\pagestyle{{empty}}"
    write(tmp_path, {"main.tex": rf"{head}\begin{{document}}{body}\end{{document}}"})
    assert list(zip(uses, read(tmp_path), strict=True)) == list(zip(uses, typeset(tmp_path), strict=True))


def test_ways_to_include(tmp_path):
    needs("import", "subfiles", "standalone")
    files = {
        "main.tex": r"""\begin{filecontents}{made.tex}
            $Z=A$
            \end{filecontents}
            \documentclass[wide]{local}\usepackage{styles/mine}\input{preamble}
            \includeonly{chapters/one}\pagestyle{empty}\begin{document}
            \input{made} \include{chapters/one} \subfile{chapters/two} \input{alone} \import{deep/}{top}
            $Z=\x\y\z$ \input{"with space"} \input{last} $Z=P$ \end{document}""",
        "local.cls": r"""\newif\if@wide\DeclareOption{wide}{\@widetrue}\ProcessOptions\LoadClass{article}
            \if@wide\def\x{B}\else\def\x{C}\fi""",
        "styles/mine.sty": r"\RequirePackage{import}\@ifpackageloaded{import}{\def\y{F}}{\def\y{G}}",
        "preamble.tex": r"\usepackage{standalone,subfiles}\def\z{J}",
        "chapters/one.tex": r"$Z=K$",
        "chapters/two.tex": "\\documentclass[../main]{subfiles}\n\\begin{document}\n\\def\\z{L}$Z=\\z$ \\input{near}\n"
        "\\end{document}\n$Z=P$",
        "chapters/near.tex": "$Z=M$",
        "alone.tex": "\\documentclass{standalone}\\def\\z{P}\n\\begin{document}$Z=\\z$\\end{document}",
        "deep/top.tex": r"\input{same} \subimport{deeper/}{same}",
        "deep/same.tex": "$Z=N$",
        "deep/deeper/same.tex": "$Z=Q$",
        "same.tex": "$Z=P$",
        "with space.tex": "$Z=R$",
        "last.tex": r"$Z=S$ \end{document}",
    }
    write(tmp_path, files)
    found = read(tmp_path)  # before pdflatex has written made.tex
    assert found == typeset(tmp_path)
    assert len(found) == 10


@pytest.mark.skipif(not shutil.which("latexdiff"), reason="latexdiff is not installed")
@pytest.mark.parametrize("markup", ["fine", "coarse", "whole"])
def test_the_output_of_latexdiff_reads_as_the_new_version(markup, tmp_path):
    frame = "\\documentclass{article}\n\\usepackage{amsmath}\n\\begin{document}\n%s\n\\end{document}\n"
    old = "So $Z=A+B$ and\n\\begin{equation}\nZ=\\frac{A}{2}-B^{2}+C\n\\end{equation}\nor\n\\[Z=F\\]\nand $Z=G$ too."
    new = "So $Z=A-K$ and\n\\begin{equation}\nZ=\\frac{A}{3}+C^{2}\n\\end{equation}\nor\n"
    new += "\\begin{align}\nZ&=J\n\\end{align}"
    write(tmp_path, {"old.tex": frame % old, "new.tex": frame % new})
    command = ["latexdiff", f"--math-markup={markup}", "old.tex", "new.tex"]
    difference = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True, timeout=60).stdout
    write(tmp_path, {"main.tex": difference})
    assert read(tmp_path) == ["A-K", "A3+C2", "J"]
