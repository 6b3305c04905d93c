import json
import pickle

import numpy as np
import pytest
import sympy
from sympy import I, Matrix, Rational, Symbol, conjugate, cosh, exp, sinh, sqrt, symbols
from sympy.physics.quantum import Commutator, Dagger
from sympy.physics.quantum.boson import BosonOp

from tests import zoo
from tests.fock import Fock
from tests.zoo import a, b, g, kappa, nbar, omega
from thirdquant_sym import MasterEquation, NotQuadratic, PhysicsWarning, Refusal, UnphysicalEquation, modes, rho

LOSS = MasterEquation(0, [(kappa, a)])
theta, r = symbols("theta r", real=True)


@pytest.mark.parametrize(
    "same",
    [
        MasterEquation(0, [sqrt(kappa) * a]),
        MasterEquation(0, [(kappa, I * a)]),
        MasterEquation(0, [(kappa, exp(I * theta) * a)]),
        MasterEquation(5, [(kappa / 4, 2 * a)]),
        MasterEquation(0, [(0.5 * kappa, a), (kappa / 2, BosonOp("a"))]),
        MasterEquation(0, [(kappa * (cosh(r) ** 2 - sinh(r) ** 2), a)]),
        MasterEquation(terms=kappa / 2 * (2 * a * rho * a.dag() - a.dag() * a * rho - rho * a.dag() * a)),
        MasterEquation(terms=kappa / 2 * (Commutator(a * rho, a.dag()) + Commutator(a, rho * a.dag()))),
        MasterEquation.from_matrices(L=kappa),
        MasterEquation.from_latex(r"\dot\rho = \kappa\mathcal{D}[a]\rho"),
        MasterEquation.from_latex(
            r"L = \sqrt{2\gamma} a, \quad \dot\rho = \mathcal{D}[L]\rho", values={"gamma": kappa / 2}
        ),
    ],
)
def test_one_equation_is_one_value_however_it_is_written(same):
    assert same == LOSS and hash(same) == hash(LOSS)
    assert same.fokker_planck("W") == LOSS.fokker_planck("W")


def test_a_jumps_coefficients_are_conjugated():
    crossed = MasterEquation(0, [a + I * b])
    expr = crossed.as_expr()
    assert (expr.coeff(a * rho * b.dag()), expr.coeff(b * rho * a.dag())) == (-I, I)
    assert crossed != MasterEquation(0, [a - I * b])
    z = Symbol("z")
    assert MasterEquation(0, [z * a]) == MasterEquation(0, [(z * conjugate(z), a)])


def test_plain_symbols_are_real_and_stay_the_users_own():
    w, k = symbols("w k")
    equation = MasterEquation(w * a.dag() * a, [sqrt(k) * a])
    assert equation.fokker_planck("Q").terms[0].coefficient == I * w + k / 2
    assert "k and w are real" in str(equation)


def test_modes_sort_by_name_unless_an_order_is_given():
    a2, a10 = modes("a_2 a_10")
    assert MasterEquation(0, [a10, a2]).modes == (a2, a10)
    pde = MasterEquation(0, [(kappa, a), (g, b)], modes=[b, a]).fokker_planck()
    assert pde.drift == sympy.diag(g, kappa, g, kappa) / 2


@pytest.mark.parametrize("size", [1, 2])
def test_matrices_give_the_equation_of_their_baths_and_come_back(size):
    rng = np.random.default_rng(size)
    h, k, loss, pump, drive = (
        Matrix(size, size, lambda *_: int(rng.integers(1, 5)) + I * int(rng.integers(-3, 4))) for _ in range(5)
    )
    given = {
        "H": h + h.H,
        "K": k + k.T,
        "L": loss.H * loss,
        "P": pump.H * pump,
        "C": loss.H * pump.C,
        "drive": drive[:, 0],
    }
    equation = MasterEquation.from_matrices(**given)
    x = Matrix(equation.modes)
    up = x.applyfunc(Dagger)
    raising = (up.T * given["K"] * up / 2 + up.T * given["drive"])[0]
    hamiltonian = (up.T * given["H"] * x)[0] + raising + Dagger(raising)
    fock = Fock(equation.modes, 7)
    state = fock.state(rng, 3)
    expected = fock.lindblad(hamiltonian, [(1, jump) for jump in loss * x + pump.C * up], state)
    assert np.allclose(fock.matrix(equation.as_expr(), state), expected)
    back = equation.to_matrices()
    assert all(back[name] == sympy.expand(matrix) for name, matrix in given.items())


def test_rounding_errors_in_numpy_matrices_are_forgiven():
    h = np.array([[1.0, 0.3 + 0.1j], [0.3 + 1e-15 - 0.1j, 2.0]])
    assert MasterEquation.from_matrices(h, L=np.eye(2)).to_matrices()["H"][1, 1] == 2


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"hamiltonian": g * a.dag() * b}, "Hermiticity: H is not Hermitian"),
        ({"hamiltonian": Symbol("z", complex=True) * (a + a.dag())}, "Hermit"),
        ({"jumps": [(I * kappa, a)]}, "Hermit"),
        ({"terms": kappa * (a * rho * a.dag() - a.dag() * a * rho - rho * a.dag() * a)}, r"−κ ⟨a†a⟩\n.*factor ½"),
        ({"terms": a * rho * a.dag() - (a.dag() * a * rho - rho * a.dag() * a) / 2}, r"(?s)trace.*Hermiticity"),
    ],
)
def test_an_unphysical_equation_is_refused_unless_allowed(arguments, words):
    with pytest.raises(UnphysicalEquation, match=words):
        MasterEquation(**arguments)
    with pytest.warns(PhysicsWarning):
        allowed = MasterEquation(**arguments, allow_unphysical=True)
    assert "taken as written" in str(allowed.fokker_planck("Q"))
    with pytest.raises(UnphysicalEquation):
        allowed.steady_state()


def test_caldeira_leggett_and_negative_rates_get_a_warning():
    x, p = a + a.dag(), I * (a.dag() - a)
    friction = x * (p * rho + rho * p) - (p * rho + rho * p) * x
    with pytest.warns(PhysicsWarning, match="not completely positive"):
        MasterEquation(terms=-I * g * friction - g * nbar * (x**2 * rho - 2 * x * rho * x + rho * x**2))
    with pytest.warns(PhysicsWarning, match="not completely positive"):
        MasterEquation(0, [(-kappa, a)])
    with pytest.warns(PhysicsWarning, match="not completely positive"):
        MasterEquation.from_matrices(L=np.ones((4, 4)) - 0.01 * np.eye(4))


def test_the_condition_for_complete_positivity_is_stated():
    assert "completely positive only where Γ↓Γ↑ − |c|² ≥ 0" in str(zoo.squeezed_bath())


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: MasterEquation("a*a"), "from_latex"),
        (lambda: MasterEquation(0, a), "has to be a list"),
        (lambda: MasterEquation(0, (kappa, a)), r"jumps\[0\]: the jump kappa holds no mode"),
        (lambda: MasterEquation(0, [(a, kappa)]), r"order is \(rate, L\)"),
        (lambda: MasterEquation(omega * Symbol("a")), "holds no mode"),
        (lambda: MasterEquation(a * rho), "terms="),
        (lambda: MasterEquation(0, [a, b], modes=[a]), "each mode once"),
        (lambda: MasterEquation.from_matrices(sympy.eye(2), L=1), "L is 1×1"),
        (lambda: MasterEquation.from_matrices(K=[[0, 1], [0, 0]]), "symmetric"),
        (lambda: MasterEquation(Symbol("kappa") * a.dag() * a, [(kappa, a)]), "two different symbols are named kappa"),
        (lambda: MasterEquation.from_latex("model.tex"), "pathlib.Path"),
        (lambda: MasterEquation(0, [sqrt(g) * a + b]).subs(g, -1), "under a root"),
        (lambda: LOSS.steady_state().subs(alpha=1), "variable and no parameter"),
        (lambda: LOSS.fokker_planck("X"), "no representation 'X'"),
        (lambda: LOSS.fokker_planck("W", convention="other"), "no convention"),
        (lambda: LOSS.subs(gamma=1), "no parameter gamma"),
        (lambda: MasterEquation(0, [g * a]).subs(g, I), "derived for a real g"),
    ],
)
def test_bad_input_is_refused_with_the_fix(build, words):
    with pytest.raises(Refusal, match=words):
        build()


def test_what_has_no_gaussian_solution_is_refused_by_its_term():
    with pytest.raises(NotQuadratic, match=r"not quadratic.*D\[a²\]ρ"):
        MasterEquation(omega * a.dag() * a, [a**2]).steady_state()
    with pytest.raises(NotQuadratic, match="depend on time"):
        MasterEquation(sympy.cos(Symbol("t")) * a.dag() * a, [a]).evolve("vacuum")


def test_substitution_commutes_with_derivation():
    values = {zoo.c: Rational(1, 5) + I / 3, omega: zoo.down / 2, zoo.down: 2}
    expected = zoo.squeezed_bath().fokker_planck("W").subs(values)
    assert zoo.squeezed_bath().subs(values).fokker_planck("W") == expected
    assert expected.terms[0].coefficient == I + 1 - zoo.up / 2
    assert zoo.squeezed_bath().subs(Gamma_down=1) == zoo.squeezed_bath().subs(r"\Gamma_\downarrow", 1)


def test_parameters_can_be_exchanged_and_a_time_be_set():
    assert MasterEquation(0, [(kappa, a), (g, b)]).subs({kappa: g, g: kappa}) == MasterEquation(0, [(g, a), (kappa, b)])
    f, t = sympy.Function("f"), Symbol("t")
    assert MasterEquation(0, [(f(t), a)]).subs(t, 3).parameters == (f(3),)


def test_a_bogoliubov_jump_damps_at_its_plain_rate():
    assert MasterEquation(0, [(kappa, cosh(r) * a + sinh(r) * a.dag())]).fokker_planck().drift[0, 0] == kappa / 2


@pytest.mark.parametrize(
    "result",
    [zoo.kerr(), zoo.kerr().third_quantized("W"), zoo.squeezed_bath().fokker_planck("s", characteristic=True)],
    ids=["model", "superoperators", "equation"],
)
def test_results_are_values_that_render(result):
    copy = pickle.loads(pickle.dumps(result))
    assert copy == result and hash(copy) == hash(result) and str(copy) == str(result)
    assert result != result.subs(result.parameters[0], 7)
    assert r"\partial_{t}" in sympy.latex(result) and sympy.latex(result) in result._repr_latex_()
    assert json.loads(result.to_json())["format"] == 1
