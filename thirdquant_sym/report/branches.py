"""The picture of the mean field's branches along a parameter."""

from typing import Any

from sympy import Expr

from thirdquant_sym.algebra.names import identifier
from thirdquant_sym.errors import Refusal
from thirdquant_sym.moments.branches import branches
from thirdquant_sym.results.mean_field import MeanField

_STYLES = {True: {"linestyle": "-", "color": "C0"}, False: {"linestyle": "--", "color": "C3"}}


def draw_branches(axes: Any, mean_field: MeanField, parameter: Expr, limits: tuple[float, float], mode: int) -> None:
    """|α|² of one mode on every branch: solid where it is stable, and dashed where it is not."""
    if missing := [identifier(p) for p in mean_field.parameters if p != parameter]:
        raise Refusal(f"the branches depend on {', '.join(missing)} too. Give each a value, with --set (or subs).")
    drift = dict(zip(mean_field.modes, mean_field.drift, strict=True))
    found = branches(drift, parameter, *limits)
    if not found:
        raise Refusal("there is no isolated fixed point in this range to draw. `meanfield` says why, at one value.")
    legend = {}
    for branch in found:
        stable = branch.points[0].stable
        name = "stable" if stable else "not stable"
        intensities = [point.intensities[mode] for point in branch.points]
        (legend[name],) = axes.plot(branch.values, intensities, label=name, **_STYLES[stable])
    axes.set_xlim(*limits)
    axes.legend(legend.values(), legend.keys())
