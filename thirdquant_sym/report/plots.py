"""Pictures of a quadratic model: its distributions, its spectrum along a parameter, and where it is stable."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from sympy import Expr

from thirdquant_sym.algebra.names import identifier, identifiers, latex_name
from thirdquant_sym.algebra.values import find_parameter
from thirdquant_sym.errors import Refusal
from thirdquant_sym.master_equation import MasterEquation
from thirdquant_sym.numerics.vectorize import gap
from thirdquant_sym.phase_space.basis import Basis
from thirdquant_sym.phase_space.project import basis_of, space_of
from thirdquant_sym.phase_space.rules import DEFAULT_REPRESENTATIONS
from thirdquant_sym.report import pictures
from thirdquant_sym.report.branches import draw_branches
from thirdquant_sym.report.response_plot import draw_response
from thirdquant_sym.results.response import Response
from thirdquant_sym.typeset.render import plain

_PIXELS, _ARROWS, _STEPS = 241, 17, 401
_SWEPT = {"distributions": 0, "spectrum": 1, "stability": 2, "branches": 1}
_MARGINAL = 1e-12  # a gap, relative to β, that is not told from zero

Range = tuple[float, float]


def plot(
    equation: MasterEquation,
    kind: str = "distributions",
    *,
    vary: Mapping[Any, Range] | None = None,
    rep: str | Basis | Sequence[str | Basis] = DEFAULT_REPRESENTATIONS,
    convention: str = "standard",
    mode: Any = None,
    initial: Any = None,
    time: float | None = None,
    ports: Mapping[str, Any] | None = None,
) -> Any:
    """Draw a model, and return the matplotlib `Figure`.

    Args:
        equation: the model. Every parameter that the picture depends on needs a value, or a range in `vary`.
        kind: "distributions" are those in `rep` with their probability current J, where ∂ₜF + ∂ᵀJ = 0: of the steady
            state, or at a `time` from an `initial` state. "spectrum" is −βᵢ along one parameter, and "stability" the
            gap over two. "branches" is |α|² at each fixed point of the mean field, along one parameter.
            "response" is |S|² and the output spectra along the frequency, whose range `vary` may give.
        vary: the range of each parameter that is swept, as in `{"g": (0, 1)}`.
        rep: the representations, by name or from `load_rules`.
        convention: "standard", or "keldysh" for the source paper's scaling of W.
        mode: the one that is shown, by default the first. The others are integrated out.
        initial: the state at time 0, as in `evolve`, for a model of one mode.
        time: the time that is shown.
        ports: those of the response, as in `MasterEquation.response`.

    Raises:
        NotQuadratic: for any kind but "branches".
        NoSteadyState: the steady state is to be shown, and there is none.
        Refusal: a parameter lacks a value, the options do not suit the kind, or matplotlib is not installed.

    Example:
        >>> figure = plot(cavity.subs(omega=1, kappa=1, nbar=2), rep="W")
        >>> figure.get_suptitle(), len(figure.axes)
        ('Steady state', 1)
    """
    if not isinstance(equation, MasterEquation):
        raise Refusal(f"plot takes a MasterEquation, and not {type(equation).__name__}.")
    if kind == "response":
        return _response(equation.response(ports), vary or {})
    if kind not in _SWEPT:
        raise Refusal(f"there is no picture {kind!r}. The kinds are {', '.join(_SWEPT)} and response.")
    ranges = _ranges(equation, vary or {})
    if len(ranges) != _SWEPT[kind]:
        raise Refusal(
            f"the {kind} picture takes {('no', 'one', 'two')[_SWEPT[kind]]} --vary NAME=LOW:HIGH (in Python, vary=), "
            f"and not {len(ranges)}. The spectrum and the branches take one, and the stability two."
        )
    if kind == "branches" and (initial, time) == (None, None):
        return _branches(equation, ranges, _position(equation, mode))
    if ranges and (mode, initial, time) != (None, None, None):
        raise Refusal(f"--mode, --initial and --time belong to the distributions, and not to the {kind}.")
    if ranges:
        return (_spectrum if kind == "spectrum" else _stability)(equation, ranges)
    reps = [rep] if isinstance(rep, (str, Basis)) else list(rep)
    return _distributions(equation, reps, convention, _position(equation, mode), initial, time)


def _figure(width: float, height: float) -> Any:
    """One that needs no display, and no TeX whatever the user's settings."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise Refusal(
            "plot needs matplotlib. Install it with `pip install matplotlib`, or in a checkout `pip install '.[plot]'`."
        ) from None
    return Figure(figsize=(width, height), layout="constrained")


def _math(latex: str) -> str:
    """A label in mathtext, or in Unicode if mathtext lacks a command."""
    from matplotlib.mathtext import MathTextParser

    try:
        MathTextParser("path").parse(f"${latex}$")
    except ValueError:
        return plain(latex).replace("$", "")
    return f"${latex}$"


def _finished(figure: Any) -> Any:
    from matplotlib.text import Text

    for text in figure.findobj(Text):
        text.set_usetex(False)
    return figure


def _ranges(equation: MasterEquation, vary: Mapping[Any, Range]) -> dict[Expr, Range]:
    ranges = {}
    for key, limits in vary.items():
        if (parameter := find_parameter(key, equation.parameters)) is None:
            names = ", ".join(identifiers(equation.parameters).values()) or "none"
            raise Refusal(f"there is no free parameter {key} to vary. The free parameters are: {names}.")
        ranges[parameter] = _checked(key, limits)
    return ranges


def _checked(key: Any, limits: Any) -> Range:
    low, high = map(_real, limits) if isinstance(limits, Sequence) and len(limits) == 2 else (0, 0)
    if not (low < high and math.isfinite(high - low)):
        raise Refusal(f"the range of {key} is {limits}, and it must be two real numbers, the lower first.")
    return low, high


def _real(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan


def _position(equation: MasterEquation, mode: Any) -> int:
    names = [identifier(known) for known in equation.modes]
    if mode is not None and (not isinstance(getattr(mode, "name", mode), str) or identifier(mode) not in names):
        raise Refusal(f"the model has no mode {mode}. Its modes are: {', '.join(names)}.")
    return 0 if mode is None else names.index(identifier(mode))


def _distributions(
    equation: MasterEquation, reps: list[Any], convention: str, mode: int, initial: Any, time: Any
) -> Any:
    equation._model.require_quadratic("has no Gaussian distribution to plot")
    bases = [basis_of(equation._model, rep, convention) for rep in reps]
    pictures.require_values([*equation.parameters, *(p for basis in bases for p in basis.parameters)])
    if not bases or any(basis.independent for basis in bases):
        raise Refusal("positive-P lives on two complex planes for each mode, so it has no picture. Take Q, P, W or s.")
    if (initial is None) != (time is None) or not (time is None or 0 <= _real(time) < math.inf):
        raise Refusal("give both --initial and a --time from 0 up, or neither for the steady state.")
    if initial is not None and len(equation.modes) > 1:
        raise Refusal("a picture at a time is for a model of one mode. For several, use `evolve` and lambdify.")
    figure = _figure(4.1 * len(bases), 3.7)
    if initial is None:
        shown = [pictures.steady(equation, basis, convention, mode) for basis in bases]
    else:
        shown = [pictures.evolved(equation, basis, convention, initial, float(time)) for basis in bases]
    scales = [float(basis.scale) for basis in bases]
    reach = max(
        (3.3 if initial is None else 2.6) * max(d.variance[1] / s**2, 0.25) ** 0.5
        for d, s in zip(shown, scales, strict=True)
    )
    for axes, rep, basis, distribution in zip(
        figure.subplots(1, len(bases), squeeze=False)[0], reps, bases, shown, strict=True
    ):
        alpha = latex_name(space_of(equation._model, rep, convention).variables[mode])
        _panel(axes, distribution, reach * float(basis.scale), basis.name == "W")
        axes.set(xlabel=_math(rf"\mathrm{{Re}}\,{alpha}"), ylabel=_math(rf"\mathrm{{Im}}\,{alpha}"), aspect="equal")
        axes.set_title(_math(f"{basis.functions[0]}({alpha})") + axes.get_title())
    of_mode = f" of the mode {_math(latex_name(equation.modes[mode]))}" * (len(equation.modes) > 1)
    figure.suptitle(f"Steady state{of_mode}" if initial is None else f"At $t = {float(time):g}$")
    return _finished(figure)


def _branches(equation: MasterEquation, ranges: dict[Expr, Range], mode: int) -> Any:
    ((parameter, limits),) = ranges.items()
    figure, mean_field = _figure(5.5, 4), equation.mean_field()
    draw_branches(axes := figure.subplots(), mean_field, parameter, limits, mode)
    intensity = f"|{latex_name(mean_field.variables[mode])}|^{{2}}"
    axes.set(xlabel=_math(latex_name(parameter)), ylabel=_math(intensity), title="Fixed points of the mean field")
    return _finished(figure)


def _response(response: Response, vary: Mapping[Any, Range]) -> Any:
    pictures.require_values(response.parameters)
    name = identifier(response.frequency)
    if any(identifier(key) != name for key in vary):
        raise Refusal(f"the response is drawn along the frequency. Give its range, as in --vary {name}=-2:2, or none.")
    limits = _checked(name, next(iter(vary.values()))) if vary else None
    figure = _figure(12.5, 3.9)
    draw_response(figure.subplots(1, 3), response, limits, _math)
    return _finished(figure)


def _panel(axes: Any, distribution: pictures.Distribution, reach: float, signed: bool) -> None:
    """The density in colour, on a scale centred on 0 where it may be negative, and the current as arrows."""
    centre = distribution.centre
    extent = (centre.real - reach, centre.real + reach, centre.imag - reach, centre.imag + reach)
    axes.set(xlim=extent[:2], ylim=extent[2:])

    def grid(count: int, size: float) -> np.ndarray:
        line = np.linspace(-size, size, count)
        return centre + line[None, :] + 1j * line[:, None]

    density = distribution.field(grid(_PIXELS, reach))[0] if distribution.field else np.array(np.nan)
    top = abs(density).max()
    if distribution.field is None or not 0 < top * (2 * reach / _PIXELS) ** 2 < 0.5:  # or one pixel holds it all
        axes.plot(centre.real, centre.imag, "k+")
        words = distribution.words or "nearly singular:\nits peaks are too sharp to draw"
        axes.text(0.5, 0.75, words, transform=axes.transAxes, ha="center", va="center")
        return
    if not signed and (signed := bool(density.min() < -1e-9 * top)):
        axes.text(
            0.5, 0.9, "negative in places:\nno probability density", transform=axes.transAxes, ha="center", va="center"
        )
    colours = {"cmap": "RdBu_r", "vmin": -top} if signed else {"cmap": "YlGn", "vmin": 0}
    image = axes.imshow(density, extent=extent, origin="lower", vmax=top, **colours)
    axes.figure.colorbar(image, cax=axes.inset_axes((1.03, 0, 0.05, 1)))
    alpha = grid(_ARROWS, min(0.94 * reach, 2.8 * distribution.variance[1] ** 0.5))
    current = distribution.field(alpha)[1]
    if (longest := abs(current).max()) == 0:
        axes.set_title(", no current")
        return
    axes.set_title(" and its current")
    seen, step = abs(current) > 0.04 * longest, (alpha[0, 1] - alpha[0, 0]).real
    arrows = {"angles": "xy", "scale_units": "xy", "scale": longest / (1.2 * step), "pivot": "middle", "width": 0.005}
    axes.quiver(alpha[seen].real, alpha[seen].imag, current[seen].real, current[seen].imag, **arrows)


def _spectrum(equation: MasterEquation, ranges: Mapping[Expr, Range]) -> Any:
    """The eigenvalues of one quantum, from which all the others follow as sums."""
    ((parameter, limits),) = ranges.items()
    figure, values = _figure(9.6, 4.2), np.linspace(*limits, _STEPS)
    drifts = pictures.drifts(equation, {parameter: values})
    finite = np.isfinite(drifts).all(axis=(1, 2))
    eigenvalues = -np.linalg.eigvals(drifts[finite]).astype(complex)
    eigenvalues = np.round(eigenvalues / (size := abs(eigenvalues).max(initial=0) or 1), 12) * size
    along, name = np.broadcast_to(values[finite, None], eigenvalues.shape), _math(latex_name(parameter))
    panels = figure.subplot_mosaic([["plane", "real"], ["plane", "imag"]])
    dots = panels["plane"].scatter(eigenvalues.real, eigenvalues.imag, c=along, s=7)
    panels["plane"].axvline(0, color="grey", linewidth=0.8)
    panels["plane"].set(xlabel=r"$\mathrm{Re}\,E$", ylabel=r"$\mathrm{Im}\,E$")
    figure.colorbar(dots, ax=panels["plane"], label=name)
    for part, label in ("real", r"$\mathrm{Re}\,E$"), ("imag", r"$\mathrm{Im}\,E$"):
        panels[part].scatter(along, getattr(eigenvalues, part), c=along, s=3)
        panels[part].set(xlabel=name, ylabel=label)
    panels["real"].axhline(0, color="grey", linewidth=0.8)
    figure.suptitle(r"Liouvillian eigenvalues of one quantum, $E = -\beta_i$")
    return _finished(figure)


def _stability(equation: MasterEquation, ranges: Mapping[Expr, Range]) -> Any:
    (first, second), figure = ranges, _figure(5.8, 4.6)
    from matplotlib.patches import Patch

    steps = max(31, min(_STEPS, 1600 // len(equation.modes) // 4))
    x, y = (np.linspace(*limits, steps) for limits in ranges.values())
    drifts = pictures.drifts(equation, {first: x[None, :], second: y[:, None]})
    relative = gap(drifts)
    stable, axes = relative > _MARGINAL, figure.subplots()
    axes.set(xlabel=_math(latex_name(first)), ylabel=_math(latex_name(second)), facecolor="0.85")
    gaps = np.ma.masked_array(relative * abs(drifts).max(axis=(2, 3)), ~stable)
    image = axes.imshow(
        gaps, extent=(*ranges[first], *ranges[second]), origin="lower", aspect="auto", cmap="Blues", vmin=0
    )
    if stable.any():
        figure.colorbar(image, label=r"gap: the least $\mathrm{Re}\,\beta_i$")
    if stable.any() and not stable.all():
        axes.contour(x, y, np.nan_to_num(relative), [_MARGINAL], colors="black", linewidths=1)
    keys = [Patch(color="tab:blue", label="stable"), Patch(color="0.85", label="no steady state")]
    figure.legend(handles=keys, loc="outside upper center", ncols=2, frameon=False)
    return _finished(figure)
