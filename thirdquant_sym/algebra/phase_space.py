"""The variables on which a distribution lives, and what they have to do with the modes."""

import re
from collections.abc import Container, Sequence
from dataclasses import dataclass

from sympy import Expr, I, S, Symbol

from thirdquant_sym.algebra.names import identifier, latex_name, symbol_name
from thirdquant_sym.algebra.quadratures import LinearMap, inverse


@dataclass(frozen=True)
class PhaseSpace:
    """The phase space of one representation.

    Attributes:
        name: "Q", "P", "W", "s", "positive-P", or the name of a user's table.
        function: the LaTeX of the distribution's symbol.
        modes: the names of the N modes.
        variables: α₁…α_N, α₁*…α_N*, or x₁…x_N, p₁…p_N where `real`.
        scale: α is `scale` × the eigenvalue of a, which is also how x + ip stands to it where `real`.
        vacuum: ⟨|α|²⟩ in the vacuum, in units of scale²: 1 for Q, 0 for P, ½ for W.
        weight: the distribution integrates to weightᴺ over dRe α dIm α, or over dx dp.
        real: the variables are quadratures.
        independent: the second N variables are not the conjugates of the first, as in positive-P.
        axes: where `real`, the author's own x and p: for each mode, the matrix that takes (a, a†) to them. It
            replaces `scale`.
    """

    name: str
    function: str
    modes: tuple[str, ...]
    variables: tuple[Symbol, ...]
    scale: Expr = S.One
    vacuum: Expr = S.One
    weight: Expr = S.One
    real: bool = False
    independent: bool = False
    axes: tuple[LinearMap, ...] = ()

    def from_ladder(self, k: int) -> LinearMap:
        """The matrix that takes (a, a†) of the k-th mode to its two variables."""
        if self.axes:
            return self.axes[k]
        if not self.real:
            return (self.scale, S.Zero), (S.Zero, self.scale)
        half = self.scale / 2
        return (half, half), (-I * half, I * half)

    def to_ladder(self, k: int) -> LinearMap:
        """The matrix that takes the two variables of the k-th mode to (a, a†)."""
        return inverse(self.from_ladder(k))


def mode_labels(modes: Sequence[str]) -> list[str]:
    """The LaTeX subscript that tells each mode from the others: none for one mode, 1 and 2 for a₁ and a₂, else a, b."""
    if len(modes) == 1:
        return [""]
    parts = [re.fullmatch(r"(.*?)(?:_\{(.*)\})?", latex_name(mode)) for mode in modes]
    pairs = [(part[1], part[2] or "") for part in parts if part]
    labels = [index for _, index in pairs]
    if len({letter for letter, _ in pairs}) > 1 or not all(labels):
        labels = [f"{letter} {index}".strip() if letter[-1].isalpha() and "\\" in letter else letter + index
                  for letter, index in pairs]  # fmt: skip
    return labels if len(set(labels)) == len(modes) else [str(k + 1) for k in range(len(modes))]


def mode_variables(
    spellings: Sequence[tuple[str, str]],
    modes: Sequence[str],
    taken: Sequence[Expr],
    named: Container[str] = (),
    labels: Sequence[str] = (),
    **assumptions: bool,
) -> tuple[Symbol, ...]:
    r"""Two variables for each mode, under the first pair of spellings, such as (`\alpha`, `\alpha^{*}`), that is free.

    A spelling is not free where a parameter in `taken` has it: a cat of size α gets the variables z and z*.
    The modes in `named` have names of their own, so what they would be called here need not be free. `labels`
    replace those of `mode_labels`.
    """
    used = {identifier(parameter) for parameter in taken}
    labels = labels or mode_labels(modes)
    first, second = spellings[0]
    checked = [(rf"\check{{{first}}}", second.replace(first, rf"\check{{{first}}}") if first in second else
                rf"\check{{{second}}}")]  # fmt: skip
    for pair in [*spellings, *checked]:
        names = [_subscripted(letter, label) for letter in pair for label in labels]
        needed = [name for name, mode in zip(names, [*modes, *modes], strict=True) if mode not in named]
        if not used.intersection(map(identifier, needed)):
            break
    return tuple(Symbol(name, **assumptions) for name in names)


def _subscripted(spelling: str, label: str) -> str:
    letter, _, mark = spelling.partition("^")
    name = symbol_name(f"{letter}_{{{label}}}" if label else letter)
    return name if not mark else name + "^" + (mark if "\\" in name or "{" in name else mark.strip("{}"))
