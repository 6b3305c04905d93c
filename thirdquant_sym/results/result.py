"""What every result can do: print, substitute, evaluate, compare and pickle."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from importlib import import_module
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
        """The free parameters, in a stable order.

        Example:
            >>> cavity.fokker_planck().parameters
            (kappa, nbar, omega)
        """
        variables = set(self._variables)
        return tuple(p for p in parameters(*self._values()) if p not in variables and p.is_commutative)

    def subs(self, *replacements: Any, **named: Any) -> Self:
        """The result for some values, solved again: `subs(kappa, 1)`, `subs({kappa: 1})` or `subs(kappa=1)`.

        A name may be LaTeX. Values are put into one another too, unless `simultaneous=True`.

        Raises:
            Refusal: a name is no parameter, or a value is not one that its parameter may take.

        Example:
            >>> cavity.fokker_planck("P").subs(kappa=2, nbar=3).diffusion[0, 1]
            3
        """
        values = resolve(replacements, named, self.parameters, self._values(), self._variables)
        return self._with_values(values) if values else self

    def _with_values(self, values: Mapping[Expr, Expr]) -> Self:
        origin = self.origin.substituted(values)
        restated = dict(zip(about_axes(self.origin.axes), about_axes(origin.axes, like=self.origin.axes), strict=True))
        assumptions = tuple(restated.get(sentence, sentence) for sentence in self.assumptions)
        return dataclasses.replace(self, **_substituted(_fields(self), values), assumptions=assumptions, origin=origin)

    def leading_order(self, small: Any = (), large: Any = (), *, terms: int = 1) -> Any:
        r"""This result in a limit, with each formula cut to its leading term. Limits are taken in turn by chaining.

        It is for steady states and values, the stability, rates, spectra and the response.

        Args:
            small, large: powers of parameters that are all of one order, as in `r"g^2, \gamma"` or `[g**2, gamma]`.
            terms: how many orders to keep, of those that do not vanish.

        Raises:
            Refusal: a quantity is no such power, or a formula has no expansion in powers there.

        Example:
            >>> cavity.steady_state("W").leading_order(large="nbar").covariance[0, 1]
            nbar
        """
        return import_module("thirdquant_sym.results.leading_order").LeadingOrder.of(self, small, large, terms)

    def lambdify(self, *arguments: Expr | str) -> Callable[..., Any]:
        r"""A vectorised numpy function of the result.

        Args:
            arguments: the parameters and variables that it takes, in order. By default it takes all, by keyword.

        Raises:
            Refusal: an argument is none of these, or the result has no numerical value.

        Example:
            >>> cavity.expect(r"a^\dagger a").subs(kappa=1, omega=1).lambdify("nbar")([1, 2])
            array([1., 2.])
        """
        from thirdquant_sym.numerics.vectorize import Vectorized  # loads numpy

        return Vectorized.of(self, arguments)

    def to_text(self, *, columns: int = Style.columns, fold: bool = True) -> str:
        r"""Unicode text, as the command line prints it.

        Args:
            columns: the characters in a line.
            fold: write a conjugate pair of terms as one term + c.c.

        Example:
            >>> print(cavity.to_text().split("\n")[0].strip())
            ∂ₜρ = −i[H, ρ] + κ(n̄ + 1) D[a]ρ + κn̄ D[a†]ρ
        """
        style = Style(columns=columns, fold=fold)
        return render.text(self._document(style), style)

    def to_latex(self, *, width: float | str = Style.width, fold: bool = True) -> str:
        r"""A LaTeX fragment that needs only amsmath, with its equations broken to fit a column.

        Args:
            width: "one" or "two" columns, a length such as "8.6cm", or a number of points.
            fold: write a conjugate pair of terms as one term + c.c.

        Raises:
            Refusal: the width is none of these.

        Example:
            >>> r"\label{eq:fokker-planck-Q}" in cavity.fokker_planck().to_latex(width="two")
            True
        """
        style = Style(width=in_points(width), fold=fold)
        return render.latex(without_advice(self._document(style)), style)

    def to_markdown(self, *, width: float | str = Style.width, fold: bool = True) -> str:
        """Markdown with its equations in `math` fences, as GitHub shows it. The arguments are those of `to_latex`.

        Example:
            >>> cavity.to_markdown().startswith("```math")
            True
        """
        style = Style(width=in_points(width), fold=fold)
        return render.markdown(without_advice(self._document(style)), style)

    def to_json(self) -> str:
        r"""JSON, in which every formula is a string that `sympy.sympify` reads. docs/json.md has the keys.

        Example:
            >>> import json
            >>> json.loads(cavity.expect(r"a^\dagger a").to_json())["value"]
            'nbar'
        """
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
