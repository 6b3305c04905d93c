"""The picture of a response: |S|², the emission spectra, and the homodyne spectra at their best and worst phase."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from thirdquant_sym.algebra.names import latex_name
from thirdquant_sym.report.pictures import array_of
from thirdquant_sym.results.response import Response

_STEPS = 801
_MOST_CURVES = 8  # of |S|²: those with the highest peaks


def draw_response(
    panels: Sequence[Any], response: Response, limits: tuple[float, float] | None, label: Callable[[str], str]
) -> None:
    """Three panels along the frequency. `label` sets LaTeX for the figure."""
    solved, names, count = response._solved, response._text, len(response.ports)
    drift, inputs, outputs, noise = map(
        array_of, (solved.process.drift, solved.inputs, solved.outputs, response.correlations)
    )
    omega = _frequencies(np.linalg.eigvals(drift), limits)
    shifted = drift - 1j * omega[:, None, None] * np.eye(len(drift))
    scattering = np.eye(2 * count) - outputs @ np.linalg.solve(shifted, inputs[None].astype(complex))
    power = abs(scattering[:, :count]) ** 2
    places = [at for at in np.ndindex(power.shape[1:]) if power[:, *at].max() > 1e-9]
    for k, at in enumerate(sorted(sorted(places, key=lambda at: -power[:, *at].max())[:_MOST_CURVES])):
        panels[0].plot(omega, power[:, *at], "--" if k % 2 else "-", label=label(f"|{names.amplitude(*at)}|^2"))
    symmetrised = noise + np.diag([0.5] * count + [-0.5] * count)
    emitted, mixed = (scattering.conj() @ matrix @ scattering.transpose(0, 2, 1) for matrix in (noise, symmetrised))
    for k, port in enumerate(response.ports):
        mean, swing = (mixed[:, k, k] + mixed[:, k + count, k + count]).real, 2 * abs(mixed[:, k + count, k])
        panels[1].plot(omega, emitted[:, k, k].real, f"C{k % 10}", label=port)
        panels[2].plot(omega, mean - swing, f"C{k % 10}", label=f"{port}, best phase")
        if swing.max() > 1e-9:
            panels[2].plot(omega, mean + swing, f"C{k % 10}--", label=f"{port}, worst phase")
    panels[2].axhline(1, color="grey", linewidth=0.8)
    panels[2].set_yscale("log" if abs(mixed).max() > 10 else "linear")
    for axes, title in zip(panels, ("Scattering", "Emission", "Homodyne, with 1 for the vacuum"), strict=True):
        axes.set(xlabel=label(latex_name(response.frequency)), title=title, xlim=(omega[0], omega[-1]))
        axes.legend(fontsize="small")


def _frequencies(rates: np.ndarray, limits: tuple[float, float] | None) -> np.ndarray:
    """An even grid, with more points across each resonance, so that a narrow one is not missed."""
    reach = float(np.max(abs(rates.imag) + 4 * rates.real))
    low, high = limits or (-reach, reach)
    across = rates.imag[:, None] + rates.real[:, None] * np.sinh(np.linspace(-4, 4, 121))
    return np.unique(np.concatenate([np.linspace(low, high, _STEPS), across[(low < across) & (across < high)]]))
