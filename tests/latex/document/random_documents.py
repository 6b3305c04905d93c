"""Seeded LaTeX documents that compile, made of every construct that decides what is typeset.

Each formula is `Z = …` with capitals and digits on its right, so its characters say all that was typeset. A macro
uses only those before it in its list, so no expansion runs away.
"""

import random

PLAIN = ["ma", "mb", "mc", "md", "me"]
SWITCHES = ["sa", "sb"]

PREAMBLE = r"""
\usepackage{amsmath,ifthen,etoolbox,environ,verbatim,import,listings,own}
\usepackage[disable]{todonotes}\lstset{basicstyle=\ttfamily}
\newif\ifsa \newif\ifsb \newtoggle{ta} \newboolean{ba} \newcounter{ca} \newcount\cb
\def\ma{B}\def\mb{F}\def\mc{G}\def\md{J}\def\me{K}
\def\two#1#2{#2#1}\def\upto#1,#2;{#2#1#2}\newcommand\opt[2][P]{#1#2}\newcommand\hide[1]{}\newcommand\keep[1]{#1}
\NewDocumentCommand\xp{s O{7} m d() e{^_}}
  {\IfBooleanTF{#1}{#2#3}{#3#2}\IfValueT{#4}{#4}\IfNoValueF{#6}{#6}\IfValueT{#5}{#5}}
\makeatletter\newcommand\st{\@ifstar\st@yes\st@no}\def\st@yes#1{#1#1}\def\st@no#1{#1}\makeatother
\def\be{\begin{equation*}}\def\ee{\end{equation*}}\def\bal#1\eal{\begin{align*}#1\end{align*}}
\newenvironment{eq}[1][B]{\[Z=#1}{Q\]}\NewEnviron{gone}{}\NewEnviron{al}{\begin{align*}\BODY\end{align*}}
\NewDocumentEnvironment{wrap}{m}{\def\mc{#1}}{ so $Z=#1$ it is}\newenvironment{note}{\comment}{\endcomment}
"""
STYLE = r"""\ProvidesPackage{own}\newif\ifown@long
\DeclareOption{long}{\own@longtrue}\DeclareOption{short}{\own@longfalse}\ExecuteOptions{short}\ProcessOptions\relax
\ifown@long\newcommand\own{B}\else\newcommand\own{F}\fi\providecommand\own{G}\AtBeginDocument{\def\late{P}}\def\late{J}
\endinput\relax
\def\own{K}
"""


class Writer:
    """Writes one document. `files` holds its files by name, the main one under main.tex."""

    def __init__(self, seed, length):
        self.random = random.Random(seed)
        self.files = {"own.sty": STYLE}
        options = self.pick("", "[long]")
        body = "\n".join(self.prose(3, free=True) for _ in range(length))
        self.files["main.tex"] = (
            rf"\documentclass{options}{{article}}{PREAMBLE}\pagestyle{{empty}}\begin{{document}}"
            f"\n{body}\n\\end{{document}}\n$Z=B$"
        )

    def pick(self, *choices):
        return self.random.choice(choices)

    def test(self, names):
        a, b, n = self.pick(*names or ["own"]), self.pick(*names or ["own"]), self.random.randrange(4)
        return self.pick(
            r"\iftrue ",
            r"\iffalse ",
            rf"\if{self.pick(*SWITCHES)} ",
            rf"\ifx\{a}\{b} ",
            rf"\ifnum\value{{ca}}{self.pick(*'<=>')}{n} ",
            rf"\ifnum\numexpr(\cb+{n})*3/2\relax>4 ",
            r"\ifodd\cb ",
            rf"\ifdefined\{self.pick('maybe', a)} ",
            r"\ifx\maybe\undefined ",
            rf"\ifcsname {self.pick('maybe', 'never', a)}\endcsname ",
            rf"\if {self.pick(*'BF')}{self.pick(*'BF')}",
            rf"\unless\if{self.pick(*SWITCHES)} ",
            r"\if0 ",
        )

    def conditional(self, names, branch):
        if self.random.random() < 0.15:
            return rf"\ifcase\cb {branch()}\or {branch()}\or {branch()}\else {branch()}\fi "
        otherwise = self.pick("", rf"\else {branch()}")
        return rf"{self.test(names)}{branch()}{otherwise}\fi "

    def expandable(self, depth, names):
        """A part of a formula that may stand in an \\edef."""
        name = self.pick(*names or ["own"])
        if not depth:
            return self.pick(*"BFGJKP", rf"\{name} ", rf"\{name} ", r"\own ", r"\late ", r"\arabic{ca}", r"\the\cb B")

        def inner():
            return self.expandable(depth - 1, names)

        return self.pick(
            lambda: inner() + inner(),
            lambda: rf"\two{{{inner()}}}{{{inner()}}}",
            lambda: rf"\two\{name} P",
            lambda: rf"\upto {{{inner()}}},{{{inner()}}};",
            lambda: rf"\csname {name}\endcsname ",
            lambda: rf"\expandafter\two\csname {name}\endcsname{{{inner()}}}",
            lambda: rf"\hide{{{inner()}}}",
            lambda: rf"\iftoggle{{ta}}{{{inner()}}}{{{inner()}}}",
            lambda: self.conditional(names, inner),
            inner,
        )()

    def choice(self, branch):
        tests = [r"\boolean{ba}", r"\boolean{sa}", r"\value{ca}>1", r"\equal{\own}{B}", r"\isundefined{\maybe}"]
        a, b = self.pick(*tests), self.pick(*tests)
        test = self.pick(a, rf"\NOT {a}", rf"{a} \AND {b}", rf"\( {a} \OR {b} \)")
        head = self.pick(rf"\ifthenelse{{{test}}}", r"\nottoggle{ta}", r"\ifbool{sb}", r"\ifdef{\maybe}")
        return f"{head}{{{branch()}}}{{{branch()}}}"

    def math(self):
        def part():
            return self.expandable(self.random.randrange(3), PLAIN)

        def robust():
            star, option = self.pick("", "*"), self.pick("", f"[{{{part()}}}]")
            return self.pick(
                lambda: rf"\opt{option}{{{part()}}}",
                lambda: rf"\xp{star}{option}{{{part()}}}{self.pick('', '(G)')}{self.pick('', '_B', '^F_{J}', '_K^P')}",
                lambda: rf"\st{star}{{{part()}}}",
                lambda: rf"\ifmmode {part()}\else {part()}\fi ",
                lambda: rf"\phantom{{{part()}}}",
                lambda: rf"\ensuremath{{{part()}}}",
                lambda: rf"{{\def\ma{{P}}{part()}}}",
                lambda: self.choice(part),
                lambda: f"% {part()}\n",
                part,
                part,
            )()

        return "".join(robust() for _ in range(self.random.randrange(1, 4))) + " Q"

    def definition(self):
        k = self.random.randrange(len(PLAIN))
        name, body = PLAIN[k], self.expandable(1, PLAIN[:k]) + self.pick(*"BFG")
        prefix, value = self.pick("", "", r"\global"), self.pick("true", "false")
        return self.pick(
            rf"{prefix}\def\{name}{{{body}}}",
            rf"\{self.pick('gdef', 'edef', 'xdef')}\{name}{{{body}}}",
            rf"\edef\{name}{{\noexpand\own\unexpanded{{\late}}{body}}}",
            rf"\renewcommand{{\{name}}}{{{body}}}",
            rf"\providecommand\{self.pick(name, 'maybe')}{{{body}}}",
            rf"{prefix}\let\{name}{self.pick('', '=')}\{self.pick('own', *PLAIN[:k])} ",
            rf"{prefix}\expandafter\def\csname {name}\endcsname{{{body}}}",
            r"\let\maybe\undefined ",
            rf"{prefix}\{self.pick(*SWITCHES)}{value} ",
            rf"{prefix}\toggle{value}{{ta}}",
            rf"\setboolean{{ba}}{{{value}}}",
            self.pick(r"\stepcounter{ca}", r"\setcounter{ca}{0}", r"\addtocounter{ca}{2}"),
            self.pick(rf"{prefix}\cb={self.random.randrange(4)} ", rf"{prefix}\advance\cb by 1 "),
        )

    def formula(self):
        right = self.math()
        return "so " + self.pick(
            f"$Z={right}$",
            f"$Z={right}$",
            rf"\(Z={right}\)",
            rf"\[Z={right}\]",
            f"$$Z={right}$$",
            rf"\ensuremath{{Z={right}}}",
            rf"\be Z={right}\ee ",
            rf"\bal Z&={right}\eal ",
            rf"\begin{{eq}}{self.pick('', '[F]')}{right}\end{{eq}}",
            rf"\begin{{al}}Z&={right}\end{{al}}",
        )

    def prose(self, depth, free=False):
        """Running text. It is `free` if it stands in no argument and no branch, and so may hold verbatim text."""
        if not depth:
            return self.pick(self.formula, self.definition)()

        def inner(free=False):
            return "".join(self.prose(self.random.randrange(depth), free) for _ in range(self.random.randrange(1, 4)))

        choices = [
            lambda: f"{{{inner(free)}}}",
            lambda: rf"\begingroup {inner(free)}\endgroup ",
            lambda: rf"\begin{{center}}{inner(free)}\end{{center}}",
            lambda: rf"\begin{{wrap}}{{{self.pick(*'JK')}}}{inner(free)}\end{{wrap}}",
            lambda: rf"\begin{{gone}}{self.formula()}{self.definition()}\end{{gone}}",
            lambda: rf"\{self.pick('hide', 'keep', 'keep', 'todo')}{{{inner()}}}",
            lambda: self.conditional(PLAIN, inner),
            lambda: self.choice(inner),
            lambda: self.include(lambda: inner(free=True)),
            inner,
        ]
        hidden = self.pick("comment", "note", "verbatim", "lstlisting")
        verbatim = [
            lambda: f"\n\\begin{{{hidden}}}\n$Z=B$ \\gdef\\ma{{P}} {{ $ \\iffalse\n\\end{{{hidden}}}\n",
            lambda: self.pick(r"\verb|$Z=B$ %|", r"\lstinline[language=C]{$Z=B$}", r"\lstinline!$!", "a\\% b% $Z=B$\n"),
        ]
        return self.pick(*choices, *(verbatim if free else ()))()

    def include(self, content):
        name = f"part{len(self.files)}"
        self.files[f"parts/{name}.tex"] = ""
        self.files[f"parts/{name}.tex"] = content() + self.pick("\n", "\\endinput so $Z=F$\n$Z=B$\n")
        return self.pick(
            rf"\input{{parts/{name}}}",
            rf"\input parts/{name}.tex ",
            rf"\import{{parts/}}{{{name}}}",
            rf"\InputIfFileExists{{parts/{name}.tex}}{{}}{{ so $Z=B$}}",
            rf"\InputIfFileExists{{absent/{name}}}{{}}{{ so $Z=G$}}",
            rf"\def\folder{{parts}}\input{{\folder/{name}}}",
        )
