"""Results as JSON, in which every formula is a string that `sympy.sympify` reads. docs/json.md has the format."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import sympy
from sympy import Basic, Expr
from sympy.printing.str import StrPrinter

from thirdquant_sym.algebra.names import identifier, identifiers, latex_name
from thirdquant_sym.algebra.scalars import Conjugation, parameters, spellable
from thirdquant_sym.algebra.values import Compound
from thirdquant_sym.typeset.prose import as_text

FORMAT = 1


class _Printer(StrPrinter):
    def __init__(self, names: Mapping[Expr, str]) -> None:
        super().__init__({"order": "none", "full_prec": False})
        self._names = names
        self._long_sums: dict[Expr, str] = {}

    def _print(self, expr: Any, **options: Any) -> str:
        if isinstance(expr, Basic) and (expr.is_Symbol or expr.is_Function) and expr in self._names:
            return self._names[expr]
        return "exp(1)" if expr is sympy.E else str(super()._print(expr, **options))  # E may be a parameter

    def _print_Rational(self, expr: Expr) -> str:
        return str(super()._print_Rational(spellable(expr)))

    def _print_Integer(self, expr: Expr) -> str:
        return str(spellable(expr).p)

    def _print_Dummy(self, expr: Expr) -> str:
        """The name of a long part. It holds only within its formula, and no parameter starts with an underscore."""
        return "_" + identifier(expr)

    def _print_Add(self, expr: Expr, order: object = None) -> str:
        """Python cannot parse a sum of thousands of terms, so a long one is bracketed in runs."""
        if len(expr.args) <= 100:
            return str(super()._print_Add(expr))
        if expr not in self._long_sums:
            runs = (map(self._summand, expr.args[k : k + 100]) for k in range(0, len(expr.args), 100))
            self._long_sums[expr] = " + ".join(f"({' + '.join(run)})" for run in runs).replace("+ -", "- ")
        return self._long_sums[expr]

    def _summand(self, term: Expr) -> str:
        """A monomial is spelled directly, since sympy's care over fractions costs most of the time here."""
        number, factors = term.as_coeff_mul()
        powers = [factor.as_base_exp() for factor in factors]
        if not all(base in self._names and n.is_Integer and n.p > 0 for base, n in powers):
            return self._print(term)
        return "*".join(
            [self._print(number), *(self._names[base] + (f"**{n.p}" if n.p > 1 else "") for base, n in powers)]
        )


def to_json(data: Mapping[str, Any], free: Sequence[Expr], conjugation: Conjugation, assumptions: Sequence[str]) -> str:
    """A tree of sympy values under the keys that every result has. `free` are the parameters."""
    bases = {p.label for p in free if isinstance(p, sympy.IndexedBase)}
    free = [getattr(p, "label", p) for p in free]
    sums = {p: p.doit() for p in free if isinstance(p, Compound)}
    held = parameters(*leaves(data), *(own.function for own in sums.values()))
    names = identifiers([*free, *(symbol for symbol in held if not symbol.is_Dummy)])

    def entry(p: Expr) -> dict[str, Any]:
        own = {"name": names[p], "latex": latex_name(p), "real": conjugation.is_real(p)}
        return own | ({"indexed": True} if p in bases else {"sum": sums[p]} if p in sums else {})

    header = {
        "format": FORMAT,
        **{key: data[key] for key in ("modes", "variables") if key in data},
        "parameters": list(map(entry, free)),
        "assumptions": list(map(as_text, assumptions)),
    }
    return json.dumps(_plain(header | dict(data), _Printer(names)), indent=1)


def leaves(tree: Any) -> Iterator[Basic]:
    """The sympy values in a tree of dicts and lists, keys included."""
    if isinstance(tree, Basic):
        yield tree
    elif isinstance(tree, Mapping):
        yield from leaves([*tree.keys(), *tree.values()])
    elif isinstance(tree, (list, tuple)):
        for item in tree:
            yield from leaves(item)


def _plain(tree: Any, printer: _Printer) -> Any:
    if isinstance(tree, sympy.MatrixBase):
        return _plain(list(tree) if tree.cols == 1 else tree.tolist(), printer)
    if isinstance(tree, Basic):
        return printer.doprint(tree)
    if isinstance(tree, Mapping):
        return {_plain(key, printer): _plain(value, printer) for key, value in tree.items()}
    return [_plain(item, printer) for item in tree] if isinstance(tree, (list, tuple)) else tree
