"""Values for parameters: which parameter a name means, and whether the value is one that it may take."""

import re
from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any

import sympy
from sympy import Basic, Expr, Symbol

from thirdquant_sym.algebra.names import identifier, identifiers
from thirdquant_sym.algebra.scalars import Conjugation, exact, is_zero, parameters, radicands
from thirdquant_sym.errors import Refusal


class Compound(Symbol):
    """A parameter that stands for a formula. `subs` reaches the parameters inside it."""

    __slots__ = ()

    @property
    def parts(self) -> tuple[Expr, ...]:
        """Those parameters."""
        raise NotImplementedError

    def with_values(self, values: Mapping[Expr, Expr]) -> Expr:
        """What it becomes when some of them get values."""
        raise NotImplementedError


def find_parameter(key: Expr | str, known: Sequence[Expr]) -> Expr | None:
    """The parameter that a symbol, a JSON name or a LaTeX spelling means. A symbol's assumptions do not matter."""
    if not isinstance(key, str) and key in known:
        return key
    names = identifiers(known)
    if isinstance(key, str) and (named := [p for p in known if key in (names[p], p.name)]):
        return named[0]
    if not isinstance(key, str) and not hasattr(key, "name"):
        raise Refusal(f"{key} is not a parameter. Give a value to each symbol by itself.")
    alike = [p for p in known if identifier(p) == identifier(key)]
    if len(alike) > 1:
        raise Refusal(f"{key} could mean {' or '.join(names[p] for p in alike)}. Use one of these names.")
    return alike[0] if alike else None


def resolve(
    replacements: Sequence[Any],
    named: Mapping[str, Any],
    known: Sequence[Expr],
    within: Sequence[Basic],
    variables: Sequence[Expr] = (),
) -> dict[Expr, Expr]:
    """The arguments of `subs` as a map from the `known` parameters of some expressions to exact values.

    A symbol that does not occur is passed over, as in sympy, so one dict serves a model and all its results. A name
    that does not occur is refused, because it is usually a slip. A value may hold other replaced parameters, which
    are then replaced in it too, unless `simultaneous=True` or they form a cycle, as in an exchange.
    """
    known = [*known, *sorted({s for p in known for s in p.free_symbols}.difference(known), key=str)]  # t in f(t)
    compounds = [p for p in known if isinstance(p, Compound)]
    known = list(dict.fromkeys([*known, *(part for compound in compounds for part in compound.parts)]))
    values: dict[Expr, Expr] = {}
    for key, given in requested(replacements, named):
        parameter = find_parameter(key, known)
        if parameter is None and find_parameter(key, variables) is not None:
            raise Refusal(f"{key} is a variable and no parameter. Substitute it in a formula, such as `.density`.")
        if parameter is None and isinstance(key, str):
            listed = ", ".join(identifiers(known).values()) or "none"
            raise Refusal(f"there is no parameter {key}. The parameters are: {listed}.")
        value = exact(given)
        value = value.xreplace({s: find_parameter(s, known) or s for s in value.free_symbols})
        values[key if parameter is None else parameter] = value
    values = values if named.get("simultaneous") else _chained(values)
    values = {parameter: value for parameter, value in values.items() if parameter in known}
    conjugation = Conjugation.of(*within)
    for parameter, value in values.items():
        _check_value(parameter, value, conjugation)
    for radicand in radicands(*within):
        if not radicand.is_negative and (value := radicand.xreplace(values)).is_negative:
            raise Refusal(f"these values make {radicand} = {value}, but it stands under a root and was taken as ≥ 0.")
    return {c: c.with_values(values) for c in compounds if not values.keys().isdisjoint(c.parts)} | values


def requested(replacements: Sequence[Any], named: Mapping[str, Any]) -> list[Any]:
    """The arguments of `subs` as pairs of a key and a value."""
    return [*_pairs(replacements), *(item for item in named.items() if item[0] != "simultaneous")]


def _pairs(replacements: Sequence[Any]) -> list[Any]:
    try:
        return [tuple(replacements)] if len(replacements) == 2 else list(dict(*replacements).items())
    except (TypeError, ValueError):
        raise Refusal("subs takes a parameter and its value, a dict, a list of pairs, or keywords.") from None


def _chained(values: dict[Expr, Expr]) -> dict[Expr, Expr]:
    needs = {p: [q for q in parameters(value) if q in values and q != p] for p, value in values.items()}
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError:
        return values
    done: dict[Expr, Expr] = {}
    for parameter in order:
        done[parameter] = values[parameter].xreplace(done)
    return done


def _check_value(parameter: Expr, value: Expr, conjugation: Conjugation) -> None:
    name = identifier(parameter)
    if not value.is_commutative or value.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
        raise Refusal(f"{name} cannot be {value}: a parameter's value is a finite scalar.")
    both = Conjugation(conjugation.complex | Conjugation.of(value).complex)
    if conjugation.is_real(parameter) and not is_zero(both(value) - value, both):
        raise Refusal(
            f"{name} cannot be {value}: the result was derived for a real {name}. "
            f"Declare it with complex=True (on the command line, --complex {name}) and derive again."
        )
    for sign in "positive", "nonnegative", "negative", "nonpositive":
        if getattr(parameter, f"is_{sign}") and getattr(value, f"is_{sign}") is False and not value.is_zero:
            raise Refusal(f"{name} cannot be {value}: it was declared {re.sub('^non', 'non-', sign)}.")
