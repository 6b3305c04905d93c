r"""The spellings of a symbol: its sympy name, its LaTeX, and its identifier in JSON.

A symbol's name is all that is kept. It is a plain sympy name (`kappa`, `omega_0`) where sympy typesets that as the
author wrote it, and otherwise the author's LaTeX itself (`\Gamma_{\downarrow}`). So `sympy.latex` of any result shows
the author's spelling, and no table of spellings has to travel with it.
"""

import keyword
import re
from collections.abc import Iterable
from functools import cache

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

_GREEK = (
    "alpha α beta β gamma γ delta δ epsilon ϵ varepsilon ε zeta ζ eta η theta θ vartheta ϑ iota ι kappa κ lambda λ "
    "mu μ nu ν xi ξ pi π varpi ϖ rho ρ varrho ϱ sigma σ varsigma ς tau τ upsilon υ phi ϕ varphi φ chi χ psi ψ omega ω "
    "Gamma Γ Delta Δ Theta Θ Lambda Λ Xi Ξ Pi Π Sigma Σ Upsilon Υ Phi Φ Psi Ψ Omega Ω hbar ħ ell ℓ"
)
LETTERS: dict[str, str] = dict(re.findall(r"(\w+) (\w)", _GREEK))
"""TeX's name for each letter outside the Latin alphabet, and the letter."""

_COMMAND_OF = {letter: name for name, letter in LETTERS.items()}
_FONTS = r"\\(?:mathrm|mathit|textrm|text|rm|it|operatorname)(?![A-Za-z])"
_ACCENTS = (
    r"\\(?:math|wide)?(bar|overline|tilde|hat|dot|ddot|vec|check|cal|scr|bb|bf|frak)(?![A-Za-z])\s*\{?(\\?\w+)\}?"
)
_WORDS = {"+": "_plus", "-": "_minus", "*": "_conj", "'": "_prime", r"\downarrow": "down", r"\uparrow": "up"}

# Names that the formulas in JSON use, or that sympify puts into them while it reads.
_RESERVED = frozenset(
    re.findall(
        r"\w+",
        "I pi oo nan zoo exp log sqrt sin cos tan cot sec csc sinh cosh tanh coth sech csch asin acos atan atan2 asinh "
        "acosh atanh conjugate re im arg sign Abs Max Min Piecewise Heaviside DiracDelta Eq Ne And Or CRootOf RootSum "
        "Symbol Function Integer Float Rational Matrix Determinant Derivative Integral",
    )
)


def latex_name(parameter: Expr | str) -> str:
    """The LaTeX of a symbol, of a function of time such as f(t), or of a symbol's name."""
    if isinstance(parameter, AppliedUndef):
        return f"{latex_name(parameter.name)}({', '.join(map(sympy.latex, parameter.args))})"
    return _latex_of(parameter if isinstance(parameter, str) else parameter.name)


@cache
def _latex_of(name: str) -> str:
    letter, _, index = name.partition("_")
    if index.isascii() and index.isdecimal() and (letter in LETTERS or re.fullmatch("[A-Za-z]", letter)):
        return "\\" * (letter in LETTERS) + f"{letter}_{{{index}}}"  # a long chain has many of these
    name = "".join(rf"\{_COMMAND_OF[c]} " if c in _COMMAND_OF else c for c in name).strip().replace(" _", "_")
    if "\\" in name or "{" in name:
        return name
    latex = sympy.latex(Symbol(name)).replace("{'}", "'")
    return re.sub(r"^[A-Za-z]{2,}", lambda word: rf"\mathrm{{{word[0]}}}", latex)


def symbol_name(latex: str) -> str:
    r"""The sympy name for a symbol spelled in LaTeX: `omega_0` for `\omega_{0}`, but `n_{\mathrm{th}}` as it is."""
    plain = _plain(latex)
    bare = str.maketrans("", "", "{} ")
    return plain if latex_name(plain).translate(bare) == latex.translate(bare) else latex


def identifier(parameter: Expr | str) -> str:
    r"""A Python identifier that `sympify` reads as a symbol: `nbar_th` for `\bar{n}_{\mathrm{th}}`."""
    if isinstance(parameter, AppliedUndef):
        return _plain("_".join([parameter.name, *map(str, parameter.args)]))
    plain = _plain(parameter if isinstance(parameter, str) else parameter.name)
    return plain + "_" if keyword.iskeyword(plain) or plain in _RESERVED else plain


def identifiers(symbols: Iterable[Expr]) -> dict[Expr, str]:
    r"""Distinct identifiers for the symbols.

    Where two would clash, as `\gamma_1` and `\gamma^{(1)}` do, the one that is spelled as its identifier keeps it, or
    else the earlier one. The other gets trailing underscores.
    """
    names = {symbol: identifier(symbol) for symbol in symbols}
    taken: set[str] = set()
    for symbol in sorted(names, key=lambda symbol: symbol.name != names[symbol]):
        while names[symbol] in taken:
            names[symbol] += "_"
        taken.add(names[symbol])
    return names


@cache
def _plain(name: str) -> str:
    name = "".join(_COMMAND_OF.get(c, c) for c in name)
    name = re.sub(_FONTS, "", name)
    name = re.sub(_ACCENTS, lambda m: m[2] + m[1].replace("overline", "bar"), name)
    for sign, word in _WORDS.items():
        name = name.replace(sign, word)
    name = re.sub(r"[^A-Za-z0-9]+", "_", re.sub(r"[\\{}\s]", "", name)).strip("_")
    return name if name[:1].isalpha() else "x" + name


def is_constant_of_nature(symbol: Expr) -> bool:
    """Whether a symbol is ħ or Boltzmann's k_B, which are positive."""
    return bool(symbol.is_Symbol) and identifier(symbol) in ("hbar", "k_B")


def natural_order(name: str) -> list[tuple[str, int]]:
    """A sort key under which a_2 comes before a_10."""
    return [(text, int(digits or -1)) for text, digits in re.findall(r"(\D*)(\d{0,18})", _plain(name) + " " + name)]


def unused_symbol(spellings: Iterable[str], taken: Iterable[Expr], **assumptions: bool) -> Symbol:
    """The first of the names that none of the taken symbols has; failing that, the last one with primes."""
    used = {identifier(symbol) for symbol in taken}
    for name in spellings:
        if identifier(name) not in used:
            break
    while identifier(name) in used:
        name += "'"
    return Symbol(name, **assumptions)


# No substitute is a letter that we use for anything else, so two of ours never meet.
_SUBSTITUTES = {
    r"\beta": ("B", r"\Lambda"),
    r"\Sigma": ("V", r"\Xi"),
    r"\mu": ("k", "l"),
    r"\zeta": (r"\xi", r"\psi"),
    r"\Phi": (r"\Psi",),
    "D": (r"\mathcal{B}",),
    "E": ("U", r"\mathcal{U}"),
    "G": ("K", r"\mathcal{K}"),
    "J": (r"\mathcal{J}",),
    "P": ("R", r"\mathcal{P}"),
    "S": (r"\mathcal{S}",),
    "C": (r"\mathcal{C}",),
    "T": (r"\mathcal{T}",),
    "X": ("Y", r"\mathcal{X}"),
    "f": ("h", r"\varphi"),
    "z": ("y",),
}
_INDEX = re.compile(r"_\{?[\dijk,]+\}?$")


class Letters:
    r"""Our own letters, such as β for the drift, each of which yields to a symbol of the user's.

    A letter is taken if the user has it bare or with a running index, as in β₁. The substitute depends on the user's
    symbols alone, so every section of a report, and its prose, has the same one.

    Args:
        taken: the parameters, variables and modes, as symbols or by their names.

    Example:
        >>> own = Letters(sympy.symbols("beta_1 kappa"))
        >>> print(own(r"\beta"), own(r"\Sigma"))
        B \Sigma
        >>> print(own.within(r"The covariance obeys $«\beta»«\Sigma» + «\Sigma»«\beta»^{T} = 2«D»$."))
        The covariance obeys $B\Sigma + \Sigma B^{T} = 2D$.
    """

    def __init__(self, taken: Iterable[Expr | str]) -> None:
        names = (symbol if isinstance(symbol, str) else symbol.name for symbol in taken)
        self._taken = {identifier(_INDEX.sub("", name)) for name in names}

    def __call__(self, letter: str) -> str:
        """The LaTeX to print for one of our letters, which is given in LaTeX."""
        for choice in (letter, *_SUBSTITUTES.get(letter, ())):
            if identifier(choice) not in self._taken:
                return choice
        while identifier(letter) in self._taken:
            letter += "'"
        return letter

    def within(self, text: str) -> str:
        """A formula or a sentence, with each letter of ours that is marked «so» as it is to be printed."""
        pieces = [self(piece) if k % 2 else piece for k, piece in enumerate(re.split("[«»]", text))]
        result = ""
        for piece in pieces:
            runs_into_a_command = piece[:1].isalpha() and re.search(r"\\[A-Za-z]+$", result)
            result += f" {piece}" if runs_into_a_command else piece
        return result
