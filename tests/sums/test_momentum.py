"""Rings in momentum space, against rings of 5 and 6 sites solved in numpy."""

import json
import pickle

import numpy as np
import pytest
import sympy
from scipy.linalg import solve_sylvester

from thirdquant_sym import MasterEquation, NotQuadratic, Refusal
from thirdquant_sym.cli import main

CLOSED = r" with $a_{N+1} = a_1$ and $b_{N+1} = b_1$"
HATANO_NELSON = r"""$\dot\rho = -iJ[\sum_{j=1}^N (a_j^\dagger a_{j+1} + a_{j+1}^\dagger a_j), \rho]
    + \sum_{j=1}^N (\Gamma D[a_j - i a_{j+1}]\rho + \kappa D[a_j]\rho + \gamma D[a_j^\dagger]\rho)$"""
KITAEV = r"""$\dot\rho = \frac12\sum_{j=1}^N [w(a_{j+1}^\dagger a_j - a_j^\dagger a_{j+1})
    + \Delta(a_{j+1}^\dagger a_j^\dagger - a_j a_{j+1}), \rho] + \kappa\sum_{j=1}^N D[a_j]\rho$"""
TWO_IN_A_CELL = r"""$\dot\rho = -i\sum_{j=1}^N [v a_j^\dagger b_j + (w + iv) b_j^\dagger a_{j+1} + \Delta a_j b_{j+1}
    + \gamma a_j + h.c., \rho] + \kappa\sum_{j=1}^N (D[a_j]\rho + D[b_j]\rho)
    + \gamma\sum_{j=1}^N D[b_j^\dagger + ia_{j+1}]\rho$"""
VALUES = {"J": 0.7, "Gamma": 0.4, "kappa": 1.5, "gamma": 0.2, "w": 0.6, "v": 0.3, "Delta": 0.25}


def read(text, **more):
    values = {name: value for name, value in VALUES.items() if (f"\\{name}" if len(name) > 1 else name) in text}
    return MasterEquation.from_latex(text + CLOSED, values=values | more)


def solved(model):
    """The drift, the mean and the normally ordered covariance."""
    pde = model.fokker_planck("P")
    drift, diffusion, offset = (np.array(x.evalf(), complex) for x in (pde.drift, pde.diffusion, pde.offset))
    return drift, np.linalg.solve(drift, offset)[:, 0], solve_sylvester(drift, drift.T, 2 * diffusion)


@pytest.mark.parametrize("size", [5, 6])
@pytest.mark.parametrize("text", [HATANO_NELSON, KITAEV, TWO_IN_A_CELL], ids=["hatano-nelson", "kitaev", "cell"])
def test_rates_and_correlations(text, size):
    direct, pair = read(text, N=size), pickle.loads(pickle.dumps(read(text).in_momentum_space()))
    drift, mean, covariance = solved(direct)
    momenta = [2 * sympy.pi * m / size for m in range(size)]
    blocks = [solved(pair.subs(k=k)) for k in momenta]
    rates = np.concatenate([np.linalg.eigvals(block[0]) for block in blocks])
    for power in range(1, 7):  # the pairs hold each rate twice
        assert sum(rates**power) / 2 == pytest.approx(sum(np.linalg.eigvals(drift) ** power))
    count, half = len(direct.modes), len(pair.modes)
    phases = np.exp(1j * np.array(momenta, float))
    assert np.mean(phases**2 * [block[2][half, 0] for block in blocks]) == pytest.approx(covariance[count, 2])
    assert np.mean([block[2][0, 1] for block in blocks] / phases) == pytest.approx(covariance[0, 1])
    assert direct.in_momentum_space().subs(k=momenta[1]) == pair.subs(k=momenta[1])
    if text != TWO_IN_A_CELL:
        for operator, (i, j) in {
            r"a_j^\dagger a_{j+2}": (count, 2),
            "a_1 a_2": (0, 1),
            r"a_2^\dagger a_1": (count + 1, 0),
        }.items():
            value = pair.expect(operator).subs(N=size).value.doit()
            assert complex(value) == pytest.approx(covariance[i, j] + mean[i] * mean[j], abs=1e-12)


def test_a_drive_adds_the_mean():
    text = HATANO_NELSON.replace("a_j), \\rho", "a_j + a_j + a_j^\\dagger), \\rho")
    _, mean, covariance = solved(read(text, N=5))
    value = read(text).in_momentum_space().expect(r"a_j^\dagger a_{j+1}").subs(N=5).value.doit()
    assert complex(value) == pytest.approx(covariance[5, 1] + mean[5] * mean[1])


@pytest.mark.parametrize("text", [HATANO_NELSON, KITAEV])
def test_stability_for_all_k(text):
    pair = MasterEquation.from_latex(text + CLOSED).in_momentum_space()
    conditions, drift = pair.stability().for_all_k, pair.fokker_planck().drift
    names, rng, seen = [p for p in pair.parameters if p.name != "k"], np.random.default_rng(0), set()
    function = sympy.lambdify([*names, *set(pair.parameters) - set(names)], drift)
    for values in rng.uniform(-1, 2, (30, len(names))):
        gap = min(np.linalg.eigvals(function(*values, k)).real.min() for k in np.linspace(0, 2 * np.pi, 41))
        holds = all(c.subs(dict(zip(names, values, strict=True))) for c in conditions)
        assert holds == (gap > 0)
        seen.add(holds)
    assert seen == {True, False}


@pytest.mark.parametrize(
    ("terms", "said"),
    [
        (r"-i[\sum_{j=1}^{N-1} J(a_j^\dagger a_{j+1} + h.c.), \rho]", "a₆†a₇.*open chain can differ"),
        (r"-i[\sum_{j=1}^N \omega_j a_j^\dagger a_j, \rho]", "ω₁ a₁†a₁"),
        (r"\gamma D[a_1]\rho", r"γ D\[a₁\]"),
        (r"\gamma D[\sum_{j=1}^N a_j]\rho", "no fixed range"),
        (r"-i[\sum_{j=1}^N (c^\dagger a_j + h.c.), \rho]", "the mode c"),
    ],
)
def test_what_is_not_uniform_is_named(terms, said):
    with pytest.raises(Refusal, match=said):
        MasterEquation.from_latex(rf"\dot\rho = {terms} + \sum_{{j=1}}^N D[a_j]\rho").in_momentum_space()


def test_a_ring_may_be_typed_in_any_way():
    hops = [
        r"\sum_j a_j^\dagger a_{j+1}",
        r"\sum_{\langle i,j\rangle} a_i^\dagger a_j",
        r"\sum_{j=1}^{N-1} a_j^\dagger a_{j+1} + a_N^\dagger a_1",
    ]
    true = MasterEquation.from_latex(
        r"\dot\rho = -2i\cos(k)[a_k^\dagger a_k + a_{-k}^\dagger a_{-k}, \rho]", modes="a_k a_{-k}"
    )
    for hop in hops:
        assert MasterEquation.from_latex(rf"\dot\rho = -i[{hop} + h.c., \rho]").in_momentum_space() == true
    with pytest.raises(NotQuadratic):
        MasterEquation.from_latex(r"\dot\rho = \sum_j D[a_j^2]\rho").in_momentum_space()


@pytest.mark.parametrize(
    "command", ["derive", "steady", "spectrum", "response", "langevin", "meanfield", "report", "verify"]
)
def test_every_command_works_on_the_pair(command, capsys):
    assert main([command, "-e", HATANO_NELSON + CLOSED, "--momentum"]) == 0
    assert "At 0 and at π" in " ".join(capsys.readouterr().out.split())


def test_k_takes_a_value(capsys):
    options = ["--momentum", "--set", r"k=\pi/2", "--format", "json"]
    assert main(["expect", "-e", HATANO_NELSON + CLOSED, r"a_k^\dagger a_k", *options]) == 0
    gamma, Gamma, kappa = sympy.symbols("gamma Gamma kappa")
    value = sympy.sympify(json.loads(capsys.readouterr().out)["value"], locals={"gamma": gamma})
    assert sympy.cancel(value - gamma / (kappa + 4 * Gamma - gamma)) == 0
