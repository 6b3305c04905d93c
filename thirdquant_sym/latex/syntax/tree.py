"""The syntax tree of a formula. It records what was typed, and leaves the meaning to the evaluator."""

from collections.abc import Iterator
from dataclasses import dataclass

from thirdquant_sym.latex.document.source import Token, typed


@dataclass(frozen=True, eq=False, slots=True)
class Node:
    r"""One node, by `kind`:

    | kind | text | children |
    | --- | --- | --- |
    | sum | | products |
    | product | its sign, `+`, `-`, `\pm` or `\mp` | factors, with `times` nodes where a sign was typed between them |
    | times | `/`, `\cdot`, `\times`, `*`, `\otimes` | |
    | letter | `a`, `\omega`, or an upright word | |
    | number | `12`, `0.5`, `1e-3` | |
    | command | `\exp`, `\sum`, `\partial`, `\nabla`, `\bullet`, `h.c.`, `c.c.`, … | |
    | bracket | `(`, `[`, `\{`, `{`, `\langle`, or a bar | the sums between its commas |
    | fraction | | numerator and denominator, both sums |
    | root | | the radicand, then the index if there is one |
    | accent | the accent | the sum under it, which is more than one letter |
    | ket, bra, matrix | | none: `tokens` has the content |
    | script | `_`, `^`, or `'` for a prime | none: `tokens` has the content, since it may be a label |

    Attributes:
        scripts: those attached to a factor, in the order typed.
        marks: the accents and fonts of a letter, innermost first. Every upright font is `\mathrm`.
    """

    kind: str
    text: str
    first: Token
    last: Token
    children: tuple["Node", ...] = ()
    scripts: tuple["Node", ...] = ()
    marks: tuple[str, ...] = ()
    tokens: tuple[Token, ...] = ()

    @property
    def source(self) -> str:
        """The node as it was typed."""
        return typed(self.first, self.last)

    def is_a(self, kind: str, *texts: str) -> bool:
        """Whether the node is of this kind and, if texts are given, has one of them."""
        return self.kind == kind and (not texts or self.text in texts)

    def walk(self) -> Iterator["Node"]:
        """This node and all below it, scripts apart, in the order typed."""
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending += reversed(node.children)

    def lone(self) -> "Node | None":
        """The one factor of a sum, or of a bracket, that holds nothing else."""
        node = self
        while node is self or node.kind in ("sum", "product"):
            if len(node.children) != 1 or (node.kind == "product" and node.text != "+"):
                return None
            node = node.children[0]
        return node
