import numpy as np
import pytest
import sympy
from sympy import Function, I, Matrix, Rational, Symbol, conjugate, exp, expand, sqrt
from sympy.physics.quantum import Dagger

from tests import zoo
from tests.fock import CONTRACTION, Fock
from tests.zoo import Delta, F, K, a, b, c, down, g, kappa, nbar, omega, random_polynomial, up
from thirdquant_sym import MasterEquation, NotQuadratic, superoperators


def table(pde):
    """{(derivatives, powers): coefficient}, by the position of each variable."""
    return {
        tuple(
            tuple(part.get(z, 0) for z in pde.variables) for part in (term.derivative, term.monomial)
        ): term.coefficient
        for term in pde.terms
    }


@pytest.mark.parametrize("seed", range(8))
def test_moments_move_as_under_the_master_equation(seed):
    rng = np.random.default_rng(seed)
    mode_list, cutoff, degree = ([a], 18, 4) if seed % 2 else ([a, b], 10, 3)
    half = random_polynomial(rng, mode_list, degree)
    jumps = [(Rational(3, 4), random_polynomial(rng, mode_list, degree - 1, terms=2))]
    equation = MasterEquation(half + Dagger(half), jumps, modes=mode_list)
    fock = Fock(mode_list, cutoff)
    state = fock.state(rng, 3)
    change = fock.lindblad(half + Dagger(half), jumps, state)
    for name, contraction in CONTRACTION.items():
        assert fock.moment_error(equation.fokker_planck(name), state, change, contraction) < 1e-9
    assert fock.moment_error(equation.fokker_planck("s").subs(s=Rational(1, 3)), state, change, 1 / 3) < 1e-9
    assert fock.moment_error(equation.fokker_planck("Q"), state, change, 0.0) > 1e-3


@pytest.mark.parametrize(
    ("name", "convention", "diffusion", "squeezing"),
    [("Q", "standard", down, c / 2), ("P", "keldysh", up, c / 2), ("W", "keldysh", down + up, c),
     ("W", "standard", (down + up) / 2, c / 2)],
)  # fmt: skip
def test_the_squeezed_bath_in_closed_form_and_in_order(name, convention, diffusion, squeezing):
    expected = [
        (((1, 0), (1, 0)), I * omega + (down - up) / 2),
        (((0, 1), (0, 1)), -I * omega + (down - up) / 2),
        (((1, 1), (0, 0)), diffusion),
        (((2, 0), (0, 0)), -squeezing),
        (((0, 2), (0, 0)), -conjugate(squeezing)),
    ]
    assert list(table(zoo.squeezed_bath().fokker_planck(name, convention=convention)).items()) == expected


def test_loss_in_each_basis():
    loss = MasterEquation(0, [a])
    c0, c1, p0, p1 = superoperators("Q", a)
    assert loss.third_quantized("Q").as_expr() == expand(c0 * c1 + (c0 * p0 + c1 * p1) / 2)
    p0, p1, a0, a1 = superoperators("P", a)
    assert loss.third_quantized("P").as_expr() == expand((p1 * a1 - p0 * a0) / 2)
    up_q, q, cl, up_cl = superoperators("W", a)
    assert loss.third_quantized("W").as_expr() == expand((q * up_cl - up_q * cl) / 2 - up_q * q)


@pytest.mark.parametrize(("s", "name"), [(1, "P"), (0, "W"), (-1, "Q")])
def test_s_ordering_holds_the_other_three(s, name):
    assert zoo.kerr().fokker_planck("s").subs(s=s).terms == zoo.kerr().fokker_planck(name).terms


def test_variables_keep_clear_of_the_parameters():
    alpha, s = sympy.symbols("alpha s", real=True)
    pde = MasterEquation(s * a.dag() * a, [a**2 - alpha**2]).fokker_planck("s")
    assert [z.name for z in pde.variables] == ["z", "z^*"]
    assert [p.name for p in pde.parameters] == ["alpha", "s", "s'"]


@pytest.mark.parametrize("convention", ["standard", "keldysh"])
def test_quadratures_are_the_physical_ones(convention):
    pde = zoo.thermal_cavity().fokker_planck("W", quadratures=True, convention=convention)
    assert pde.drift == Matrix([[kappa / 2, -omega], [omega, kappa / 2]])
    assert pde.diffusion == expand(kappa * (nbar + Rational(1, 2)) / 2) * sympy.eye(2)


def test_quadratures_carry_hbar_where_it_appears():
    hbar = Symbol("hbar", positive=True)
    pde = MasterEquation(F / sqrt(2 * hbar) * (a + a.dag()), [(kappa, a)]).fokker_planck("W", quadratures=True)
    assert pde.offset == Matrix([0, -F])  # H = F x, over ħ
    assert pde.diffusion == hbar * kappa / 4 * sympy.eye(2)


@pytest.mark.parametrize(("name", "s"), [("P", 1), ("W", 0), ("Q", -1)])
@pytest.mark.parametrize("quadratures", [False, True])
def test_the_characteristic_function_of_a_displaced_thermal_state_is_stationary(name, s, quadratures):
    equation = MasterEquation(I * F * (a.dag() - a) + g * (a.dag() + a), zoo.thermal_bath(a))
    pde = equation.fokker_planck(name, characteristic=True, quadratures=quadratures)
    u, v = pde.variables
    eta, eta_conj = ((I * u - v) / sqrt(2), (-I * u - v) / sqrt(2)) if quadratures else (u, v)
    mean = 2 * (F - I * g) / kappa
    chi = exp(eta * conjugate(mean) - eta_conj * mean - (nbar + Rational(1 - s, 2)) * eta * eta_conj)
    assert expand(pde.apply(chi) / chi) == 0
    assert expand(pde.apply(chi**2) / chi**2) != 0


@pytest.mark.parametrize("equation", [zoo.kerr(), zoo.optomechanics()])
def test_the_current_obeys_the_continuity_equation(equation):
    pde = equation.fokker_planck("W")
    divergence = sum(j.doit().diff(z) for j, z in zip(pde.current, pde.variables, strict=True))
    assert expand(pde.as_expr().doit() + divergence) == 0


def test_drift_and_diffusion_of_the_kerr_oscillator():
    pde = zoo.kerr().subs(nbar, 0).fokker_planck("positive-P")
    alpha, plus = pde.variables
    assert expand(pde.velocity[0] + (I * Delta + kappa / 2) * alpha + I * K * alpha**2 * plus + I * F) == 0
    assert pde.diffusion == sympy.diag(-I * K * alpha**2 / 2, I * K * plus**2 / 2)
    with pytest.raises(NotQuadratic, match="velocity"):
        _ = pde.drift


def test_a_time_dependent_drive_is_carried_through():
    f = Function("f")(Symbol("t"))
    pde = MasterEquation(f * a.dag() + conjugate(f) * a, [(kappa, a)]).fokker_planck("Q")
    assert pde.offset == Matrix([-I * f, I * conjugate(f)])
