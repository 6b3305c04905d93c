"""A result in a limit: each of its formulas cut to the leading term in some small or large parameters."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any

from sympy import Abs, Basic, Expr, I, Pow, Rational, S, conjugate

from thirdquant_sym.algebra.names import identifier, identifiers
from thirdquant_sym.algebra.scalars import exact, parameters
from thirdquant_sym.algebra.size import longer_than
from thirdquant_sym.algebra.values import find_parameter
from thirdquant_sym.errors import Refusal
from thirdquant_sym.exact.pieces import Pieces
from thirdquant_sym.limits import MAX_EXPANSION_ORDER, MAX_PRINTED_RATE
from thirdquant_sym.results.cuts import Cut, Cutter, Line, Scaling, cut_of
from thirdquant_sym.results.result import Result
from thirdquant_sym.typeset.assumptions import listed
from thirdquant_sym.typeset.document import Block, Equation, Paragraph, Style
from thirdquant_sym.typeset.render import formula, plain
from thirdquant_sym.typeset.serialize import leaves
from thirdquant_sym.typeset.snippets import left_out

_NO_NUMBERS = ("eigenvalues", "stability")
_OF_ONE_ORDER = r" \sim "


@dataclass(frozen=True, repr=False)
class LeadingOrder(Result):
    r"""What `leading_order` makes of a result. It has that result's formulas under their own names.

    | Of | It has |
    | --- | --- |
    | a steady state | `mean`, `covariance`, `stability`, `quantity(name)` |
    | an expectation; a correlation | `value`; `spectrum`, `limit` |
    | the stability; a spectrum | `conditions`; `rates`, `gap`, `eigenvalues` |
    | a response | `scattering`, `emission`, `homodyne` |

    `subs` puts values into the formulas after they have been cut.

    Example:
        >>> cavity.steady_state("Q").leading_order(large="nbar").covariance[0, 1]
        nbar
    """

    exact: Result
    scalings: tuple[Scaling, ...]
    _given: tuple[tuple[Expr, Expr], ...] = ()

    @classmethod
    def of(cls, result: Result, small: Any, large: Any, terms: int) -> "LeadingOrder":
        """The result with one more limit taken."""
        if not isinstance(terms, Integral) or isinstance(terms, bool) or not 1 <= terms <= MAX_EXPANSION_ORDER:
            raise Refusal(f"terms is {terms!r}, and it must be a number of orders from 1 to {MAX_EXPANSION_ORDER}.")
        earlier = result if isinstance(result, LeadingOrder) else None
        source = earlier.exact if earlier else result
        known = [*source.parameters, *(z for z in source._variables if z.is_real)]
        scaling = Scaling(_quantities(small, known, "small"), _quantities(large, known, "large"), int(terms))
        bases = [parameters(quantity)[0] for quantity in (*scaling.small, *scaling.large)]
        if not bases or len(set(bases)) < len(bases):
            raise Refusal(
                r"a limit lists each of its parameters once, as in --small 'g^2, \gamma' (in Python, small=)."
            )
        scalings = (*(earlier.scalings if earlier else ()), scaling)
        given = earlier._given if earlier else ()
        limit = cls(source, scalings, given, assumptions=result.assumptions, origin=result.origin)
        _ = limit._cut
        return limit

    @cached_property
    def _cutter(self) -> Cutter:
        return Cutter(self.scalings, self.exact._values(), self._given)

    @cached_property
    def _cut(self) -> Cut:
        return cut_of(self.exact, self._cutter)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name in ("exact", "scalings") or name not in self._cut.values:
            raise AttributeError(f"this limit has no {name}. The result that it was taken of is its `exact`.")
        return self._cut.values[name]

    def quantity(self, name: str, *, between: Any = None) -> Expr:
        """A quantity of a steady state, in the limit.

        Example:
            >>> cavity.steady_state().leading_order(large="nbar").quantity("purity")
            1/(2*nbar)
        """
        quantity = getattr(self.exact, "quantity", None)
        if quantity is None:
            raise Refusal("only a Gaussian steady state has quantities.")
        return self._cutter(quantity(name, between=between))

    def as_expr(self) -> Expr:
        r"""The one formula of an expectation, or the spectrum of a correlation.

        Example:
            >>> cavity.expect(r"a a^\dagger").leading_order(small="nbar").as_expr()
            1
        """
        value = self._cut.values.get("value", self._cut.values.get("spectrum"))
        if value is None:
            raise Refusal(f"this limit is no single formula. Take one of: {', '.join(self._cut.values)}.")
        return value

    @property
    def _variables(self) -> tuple[Expr, ...]:
        return self.exact._variables

    def _values(self) -> list[Basic]:
        return [self._cutter.put(value) for value in self.exact._values()]

    def _with_values(self, values: Mapping[Expr, Expr]) -> "LeadingOrder":
        given = {p: value.xreplace(values) for p, value in self._given} | dict(values)
        return replace(self, _given=tuple(given.items()), origin=self.origin.substituted(values))

    def _numerical_data(self) -> Any:
        values = {name: x for name, x in self._cut.values.items() if list(leaves(x)) and name not in _NO_NUMBERS}
        return values["value"] if list(values) == ["value"] else values

    def _data(self) -> dict[str, Any]:
        limits = [{"small": s.small, "large": s.large, "terms": s.terms} for s in self.scalings]
        return self._cut.data() | {"limits": limits}

    def _blocks(self, style: Style) -> list[Block]:
        return [self._condition(), *self._lines(self._cut.lines)]

    def _condition(self) -> Paragraph:
        """The limit in words, and when it is fair."""
        sentences = []
        for k, scaling in enumerate(self.scalings):
            kinds = (("small", scaling.small), ("large", scaling.large))
            sizes = " and ".join(f"${_OF_ONE_ORDER.join(map(formula, x))}$ {kind}" for kind, x in kinds if x)
            kept = "the leading term" if scaling.terms == 1 else f"the first {scaling.terms} orders"
            sentences.append(f"{'Then we' if k else 'As an approximation, we'} take {sizes}, and keep {kept}.")
        moved = {p for scaling in self.scalings for p in scaling.weights}
        fixed = [p for p in (*self.exact.parameters, *self._cut.held) if p not in moved]
        against = f" on the scales that {listed(fixed)} set{'s' * (len(fixed) == 1)}" if fixed else ""
        sentences.append(
            f"Higher orders are dropped. That is fair if this holds{against}, and what is kept is not near 0."
        )
        return Paragraph(" ".join(sentences))

    def _lines(self, lines: list[Line | Block]) -> list[Block]:
        """The equations, in pieces that are named once."""
        scalars = [x for line in lines if isinstance(line, Line) for x in line.parts if not _is_long(x)]
        chosen = [p for scaling in self.scalings for p in scaling.weights]
        taken = [*self.exact.parameters, *self._variables]
        pieces = Pieces(scalars, chosen, taken, self._cutter.conjugation)
        arranged = dict(zip(scalars, pieces.formulas, strict=True))
        blocks: list[Block] = []
        for line in lines:
            if not isinstance(line, Line):
                blocks.append(line)
            elif any(map(_is_long, line.parts)):
                blocks += left_out(f"${line.left}$")
            else:
                real, *imaginary = (arranged[part] for part in line.parts)
                blocks.append(Equation(line.left, real + I * sum(imaginary, S.Zero), line.label))
        named = enumerate(pieces.definitions.items(), 1)
        definitions = [Equation(name, piece, f"limit-piece-{k}") for k, (name, piece) in named]
        uses = [k for k, block in enumerate(blocks) if _holds(block, pieces.definitions)]
        return [*blocks[: uses[-1] + 1], Paragraph("with"), *definitions, *blocks[uses[-1] + 1 :]] if uses else blocks


def _holds(block: Block, names: Iterable[Expr]) -> bool:
    return isinstance(block, Equation) and isinstance(block.right, Basic) and block.right.has(*names)


def _is_long(value: Expr) -> bool:
    return longer_than(2 * MAX_PRINTED_RATE, value)


def _quantities(given: Any, known: list[Expr], kind: str) -> tuple[Expr, ...]:
    """Powers of single parameters, from a text with commas, a formula, or a list of either."""
    from thirdquant_sym.latex.read import read_scalar

    if isinstance(given, str):
        items: Iterable[Any] = _at_commas(given)
    else:
        items = given if isinstance(given, Iterable) else [given]
    found = []
    for item in items:
        quantity = read_scalar(item, known, f"--{kind}") if isinstance(item, str) else exact(item)
        meant = {p: find_parameter(p, known) for p in parameters(quantity)}
        if unknown := [identifier(p) for p, own in meant.items() if own is None]:
            names = ", ".join(identifiers(known).values()) or "none"
            raise Refusal(f"--{kind}: {unknown[0]} is no free parameter of this result. Those are: {names}.")
        found.append(_as_power(quantity.xreplace(meant), kind))
    return tuple(found)


def _as_power(quantity: Expr, kind: str) -> Expr:
    """g² for g², |g|² and g g*."""
    base, exponent = quantity.replace(conjugate, lambda z: z).replace(Abs, lambda z: z).as_base_exp()
    if not base.is_Symbol or not isinstance(exponent, Rational):
        raise Refusal(
            f"--{kind}: {plain(quantity)} is not a power of one parameter. List the {kind} ones singly, as in "
            rf"--{kind} 'g^2, \gamma'. A ratio or a difference needs a name, as with --set '\Delta=\omega+\delta'."
        )
    return Pow(base, exponent)


def _at_commas(text: str) -> list[str]:
    items, depth = [""], 0
    for k, character in enumerate(text):
        depth += (character in "{([") - (character in "})]")
        if character == "," and not depth and text[k - 1 : k] != "\\":
            items.append("")
        else:
            items[-1] += character
    return [item for item in items if item.strip()]
