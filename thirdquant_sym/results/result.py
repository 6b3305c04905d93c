"""What every result can do: print, substitute, evaluate, compare and pickle."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from sympy import Basic, Expr

from thirdquant_sym.algebra.scalars import Conjugation, parameters
from thirdquant_sym.algebra.values import resolve
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.model.model import Model
from thirdquant_sym.model.origin import Origin
from thirdquant_sym.results.origin_text import about_axes, as_rounded, origin_blocks, origin_data
from thirdquant_sym.stored import Stored
from thirdquant_sym.typeset import render
from thirdquant_sym.typeset.assumptions import about_parameters
from thirdquant_sym.typeset.document import Block, Bullets, Paragraph, Style, without_advice
from thirdquant_sym.typeset.serialize import to_json
from thirdquant_sym.widths import in_points


@dataclass(frozen=True, repr=False)
class Result(Stored):
    """An immutable value. A subclass is a `@dataclass(frozen=True, repr=False)` that gives `_blocks` and `_data`.

    Its fields hold what it is derived from, and the rest is computed on demand. `subs` builds it again from the
    substituted fields, so a value at a threshold or an exceptional point is refused or solved, never divided by.

    Attributes:
        assumptions: what was assumed on the way here, one sentence each, with formulas in `$…$`. Which parameters are
            real is not among them: it is read off the result when that is printed.
        origin: the definitions and the steps that its model came from.
    """

    assumptions: tuple[str, ...] = field(default=(), kw_only=True, compare=False)
    origin: Origin = field(default=Origin(), kw_only=True, compare=False)

    def _blocks(self, style: Style) -> list[Block]:
        """The result as a document, without a heading and without its assumptions."""
        raise NotImplementedError

    def _data(self) -> dict[str, Any]:
        """The result as nested dicts and lists of sympy values: the source of its JSON and of its numpy function."""
        raise NotImplementedError

    @property
    def _variables(self) -> tuple[Expr, ...]:
        """The symbols that the result is a function of, such as α and t, as opposed to its parameters."""
        return ()

    def _values(self) -> list[Basic]:
        return list(_scalars(self))

    @property
    def parameters(self) -> tuple[Expr, ...]:
        """The free parameters, in a stable order."""
        variables = set(self._variables)
        return tuple(p for p in parameters(*self._values()) if p not in variables and p.is_commutative)

    def subs(self, *replacements: Any, **named: Any) -> Self:
        r"""Give parameters values, as in sympy: `subs(kappa, 1)`, `subs({kappa: 1})`, or by name, `subs(kappa=1)`."""
        values = resolve(replacements, named, self.parameters, self._values(), self._variables)
        return self._with_values(values) if values else self

    def _with_values(self, values: Mapping[Expr, Expr]) -> Self:
        origin = self.origin.substituted(values)
        restated = dict(zip(about_axes(self.origin.axes), about_axes(origin.axes, like=self.origin.axes), strict=True))
        assumptions = tuple(restated.get(sentence, sentence) for sentence in self.assumptions)
        return dataclasses.replace(self, **_substituted(_fields(self), values), assumptions=assumptions, origin=origin)

    def lambdify(self, *arguments: Expr | str) -> Callable[..., Any]:
        """A vectorised numpy function of the given parameters and variables, or of all of them, by keyword."""
        from thirdquant_sym.numerics.vectorize import Vectorized  # loads numpy

        return Vectorized.of(self, arguments)

    def to_text(self, *, columns: int = Style.columns, fold: bool = True) -> str:
        """Unicode text, as the command line prints it."""
        style = Style(columns=columns, fold=fold)
        return render.text(self._document(style), style)

    def to_latex(self, *, width: float | str = Style.width, fold: bool = True) -> str:
        """A LaTeX fragment that needs only amsmath, broken to fit `width` points."""
        style = Style(width=in_points(width), fold=fold)
        return render.latex(without_advice(self._document(style)), style)

    def to_markdown(self, *, width: float | str = Style.width, fold: bool = True) -> str:
        """Markdown, as GitHub shows it."""
        style = Style(width=in_points(width), fold=fold)
        return render.markdown(without_advice(self._document(style)), style)

    def to_json(self) -> str:
        """JSON, in which every formula is a string that `sympy.sympify` reads."""
        data = self._data() | origin_data(self.origin)
        return to_json(data, self.parameters, Conjugation.of(*self._values()), self._stated())

    def _stated(self) -> tuple[str, ...]:
        """Every assumption."""
        return (*about_parameters(self.parameters, self._values()), *self.assumptions)

    def _document(self, style: Style) -> list[Block]:
        stated = self._stated()
        assumptions: list[Block] = [Paragraph("Assumptions:"), Bullets(stated)] if stated else []
        return as_rounded([*self._blocks(style), *origin_blocks(self.origin), *assumptions], self.origin)

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_markdown_(self) -> str:
        return render.notebook(self._document(Style()), Style())

    def _repr_latex_(self) -> str:
        return f"$${self._latex()}$$"

    def _latex(self, _printer: object = None) -> str:
        """The equations alone, in math mode. This is what `sympy.latex` returns."""
        return render.math(self._blocks(Style()), Style())


def _scalars(value: Any) -> Iterator[Basic]:
    """Every sympy value in a result's fields."""
    if isinstance(value, Basic):
        yield value
    elif isinstance(value, Polynomial):
        yield from value.units
    elif isinstance(value, (tuple, Mapping)):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _scalars(item)
    elif dataclasses.is_dataclass(value):
        yield from _scalars(tuple(_fields(value).values()))


def _substituted(value: Any, values: Mapping[Expr, Expr]) -> Any:
    """A copy with values for some parameters in every sympy value in it."""
    if isinstance(value, Basic):
        return value.xreplace(values)
    if isinstance(value, Polynomial):
        return value.map_scalars(lambda unit: unit.xreplace(values))
    if isinstance(value, Model):
        return value.with_values(values)
    if isinstance(value, Result):
        return value._with_values(values)
    if isinstance(value, tuple):
        return tuple(_substituted(item, values) for item in value)
    if isinstance(value, Mapping):
        return {key: _substituted(item, values) for key, item in value.items()}
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return dataclasses.replace(value, **_substituted(_fields(value), values))
    return value


def _fields(value: Any) -> dict[str, Any]:
    return {f.name: getattr(value, f.name) for f in dataclasses.fields(value) if f.init and f.compare}
