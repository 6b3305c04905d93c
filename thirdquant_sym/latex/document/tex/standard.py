"""The commands of LaTeX and amsmath that the pass only prints, by kind."""

from thirdquant_sym.latex.document.tokens import ACCENTS, FONTS, GREEK, TEXT, UPRIGHT, commands

FRACTIONS = commands("frac dfrac tfrac cfrac binom")

TAKES_ARGUMENT = FRACTIONS | UPRIGHT | FONTS | (ACCENTS - {r"\underline"}) | commands("boldsymbol bm pmb boxed")
"""Macros of LaTeX, which take a whole macro for their argument. TeX's own `^` takes the first token of its body."""

TEXT_BOXES = TEXT | commands("fbox makebox framebox")
"""The commands whose argument is text even in a formula."""

STANDARD = (
    GREEK
    | TAKES_ARGUMENT
    | TEXT_BOXES
    | commands(
        "exp ln log sin cos tan cot sec csc sinh cosh tanh coth arcsin arccos arctan Re Im arg det lim max min sup inf "
        "dagger dag ddagger sum prod int iint oint partial nabla infty sqrt cdot times otimes oplus circ bullet ast "
        "star pm mp langle rangle lbrace rbrace lbrack rbrack vert lvert rvert Vert mid equiv approx simeq sim propto "
        "neq ne le leq ge geq ll gg in to rightarrow leftarrow uparrow downarrow mapsto prime dots ldots cdots quad "
        "qquad big Big bigg Bigg bigl bigr Bigl Bigr biggl biggr overline underline widehat widetilde overset underset "
        "Tilde Bar "
        "stackrel underbrace overbrace rm bf it sf tt cal nonumber notag tag displaystyle textstyle limits imath "
        "jmath phantom hphantom vphantom hspace vspace eqref ref cite item maketitle pdfoutput pdftexversion "
        "eTeXversion , ; : ! { } | \\"
    )
) - commands("bm symup symsf symtt symbfit")
"""What is defined in any document."""

INTERNALS = commands(
    "mathchar mathaccent radical delimiter ooalign vbox vcenter halign setbox kern mkern mskip hskip raise lower "
    "fontfamily fontseries fontshape selectfont normalfont mathpalette"
)
"""What a style uses to draw a standard symbol anew, which then still means the same."""
