"""Fixed points in words and in JSON, and why there is no list of them."""

from collections.abc import Sequence
from typing import Any

from sympy import Float

from thirdquant_sym.algebra.names import latex_name
from thirdquant_sym.errors import explain
from thirdquant_sym.moments.fixed_points import Continuum, FixedPoint, TooManyFixedPoints
from thirdquant_sym.typeset.decimals import decimal
from thirdquant_sym.typeset.render import formula, plain


def stability_word(point: FixedPoint) -> str:
    """`stable`, `unstable` or `marginal`, and whether the point stands for a continuum."""
    word = "stable" if point.stable else "marginal" if point.is_marginal else "unstable"
    if not point.free_phases:
        return word
    phases = "one free phase" if point.free_phases == 1 else f"{point.free_phases} free phases"
    return f"a continuum with {phases}, {word} across it"


def point_in_words(point: FixedPoint, names: Sequence[str]) -> str:
    """The amplitudes under the given LaTeX names, their intensities and the stability, with formulas in `$…$`."""
    amplitudes = [
        f"${name} = {formula(decimal(value, 6))}$ ($|{name}|^{{2}} = {_short(intensity)}$)"
        for name, value, intensity in zip(names, point.amplitudes, point.intensities, strict=True)
    ]
    return f"{', '.join(amplitudes)}: {stability_word(point)}"


def _short(number: float) -> str:
    return formula(decimal(Float(number), 5)) if number else "0"


def point_data(point: FixedPoint) -> dict[str, Any]:
    """One entry of `fixed_points` in JSON."""
    return {
        "amplitudes": list(point.amplitudes),
        "stable": point.stable,
        "rates": list(point.rates),
        "free_phases": point.free_phases,
    }


@explain.register
def _(reason: Continuum) -> str:
    mode = plain(latex_name(reason.mode))
    if reason.seen:
        cause = f"the fixed points form a continuum, along which the amplitude of {mode} changes, so they have no list."
    else:
        cause = (
            f"the fixed points cannot be listed: with α* as an unknown of its own, the equations leave the amplitude "
            f"of {mode} free. Whether true fixed points form a continuum there was not settled."
        )
    return f"{cause} A small damping of {mode} usually picks out single points."


@explain.register
def _(reason: TooManyFixedPoints) -> str:
    return (
        f"finding every fixed point of these {len(reason.modes)} modes is past the limit on work, which about three "
        "nonlinear modes reach. Take fewer modes, or values with fewer digits."
    )
