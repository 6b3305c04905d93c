import pickle

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Add, I, Mul, Symbol, conjugate, cos
from sympy.physics import secondquant
from sympy.physics.quantum import AntiCommutator, Commutator, Dagger, Operator
from sympy.physics.quantum.boson import BosonOp
from sympy.physics.quantum.fermion import FermionOp
from sympy.physics.quantum.pauli import SigmaZ

from tests.fock import Fock
from tests.zoo import a, b, g, random_polynomial
from thirdquant_sym import MasterEquation, Refusal, TooLarge, modes, normal_order, rho, superoperators


def swapped(word, order, commutators):
    """Normal order by one swap at a time: xy = yx + [x, y]."""
    for k in range(len(word) - 1):
        x, y = word[k : k + 2]
        if order.index(x) > order.index(y):
            total = swapped([*word[:k], y, x, *word[k + 2 :]], order, commutators)
            if value := commutators.get((x, y), -commutators.get((y, x), 0)):
                total += value * swapped(word[:k] + word[k + 2 :], order, commutators)
            return total
    return Mul(*word)


def alphabet(kind):
    """The generators of two modes in normal order, and their commutators as the paper gives them."""
    if kind == "modes":
        return [a.dag(), b.dag(), a, b], {(a, a.dag()): 1, (b, b.dag()): 1}
    first, second = superoperators(kind, a), superoperators(kind, b)
    signs = {"Q": (1, 1), "P": (-1, 1), "W": (-1, 1)}[kind]
    commutators = {(own[k], own[k + 2]): signs[k] for own in (first, second) for k in (0, 1)}
    return [x for pair in zip(first, second, strict=True) for x in pair], commutators


@pytest.mark.parametrize("kind", ["modes", "Q", "P", "W"])
@given(picks=st.lists(st.integers(0, 7), min_size=1, max_size=8))
@settings(max_examples=40, derandomize=True, deadline=None, database=None)
def test_closed_form_agrees_with_one_swap_at_a_time(kind, picks):
    order, commutators = alphabet(kind)
    word = [order[k % len(order)] for k in picks]
    assert normal_order(Mul(*word)) == sympy.expand(swapped(word, order, commutators))


@pytest.mark.parametrize("seed", range(5))
def test_the_ordered_form_is_the_same_matrix(seed):
    rng = np.random.default_rng(seed)
    expr = random_polynomial(rng, [a, b], 3) * Dagger(random_polynomial(rng, [a, b], 2))
    fock = Fock([a, b], 9)
    state = fock.state(rng, 3)
    assert np.allclose(fock.matrix(normal_order(expr)) @ state, fock.matrix(expr) @ state)


def test_the_operators_of_secondquant_are_modes():
    B, Bd = secondquant.B, secondquant.Bd
    assert normal_order(B(0) * Bd(0)) == Bd(0) * B(0) + 1
    assert normal_order(g * B(1) ** 2 * Bd(0) * Bd(1)) == g * Bd(0) * Bd(1) * B(1) ** 2 + 2 * g * Bd(0) * B(1)
    assert normal_order(secondquant.Commutator(B(0) ** 2, Bd(0))) == 2 * B(0)
    assert MasterEquation(Bd(0) * B(0), [B(0)]).modes == (modes("b_0"),)
    with pytest.raises(Refusal, match="no whole number"):
        normal_order(B(Symbol("p")) * Bd(0))
    with pytest.raises(Refusal, match="fermion"):
        normal_order(secondquant.F(0) * secondquant.Fd(0))


@pytest.mark.parametrize("seed", range(5))
def test_the_result_is_what_sympy_would_build(seed):
    rng = np.random.default_rng(seed)
    scalars = 1, g, I * g + 2, cos(g) / 3, 1 / (g + 1), sympy.sqrt(2) * Symbol("z", complex=True)
    expr = Add(a, b.dag(), a**2, g + 3, *(c * random_polynomial(rng, [a, b], 3) for c in scalars))

    def rebuilt(x):
        return x.func(*map(rebuilt, x.args)) if x.args else x

    for ordered in normal_order(expr), normal_order(expr * rho * a), normal_order(expr - expr.expand() + g):
        assert ordered == rebuilt(ordered) and ordered.is_commutative == rebuilt(ordered).is_commutative


def test_an_unexpanded_product_is_multiplied_out():
    assert normal_order(a * (a.dag() + a)) == a.dag() * a + a**2 + 1
    assert normal_order((a + a.dag()) ** 2) == a.dag() ** 2 + 2 * a.dag() * a + a**2 + 1


def test_sympy_quantum_objects_are_accepted_and_given_back():
    c = BosonOp("c")
    assert normal_order(c * Dagger(c)) == Dagger(c) * c + 1
    assert normal_order(Commutator(c, Dagger(c) ** 3)) == 3 * Dagger(c) ** 2
    assert normal_order(AntiCommutator(a, a.dag())) == 2 * a.dag() * a + 1


def test_dagger_conjugates_and_reverses():
    z = Symbol("z")
    assert normal_order(Dagger(I * z * a.dag() * a**2)) == -I * conjugate(z) * a.dag() ** 2 * a


def test_both_sides_of_rho_are_ordered():
    assert normal_order(rho * a * a.dag()) == rho * a.dag() * a + rho


def test_modes_are_named_as_symbols_are():
    assert [mode.name for mode in modes("a_1:3 b")] == ["a_1", "a_2", "b"]
    assert modes("a") == a and not a.is_commutative and a.dag() == Dagger(a)


def test_symbols_survive_pickling_with_their_commutators():
    c0, _, c0_prime, _ = pickle.loads(pickle.dumps(superoperators("Q", a)))
    assert normal_order(c0 * c0_prime - c0_prime * c0) == 1
    assert pickle.loads(pickle.dumps(a)).dag() == a.dag()


@pytest.mark.parametrize(
    ("expr", "words"),
    [
        (a.dag() * (a.dag() * a + g) ** -1 * a, "not polynomial"),
        (cos(a + a.dag()), r"cos\(.*not polynomial"),
        (sympy.exp(a), "not polynomial"),
        (sympy.sqrt(a.dag() * a), "not polynomial"),
        (sympy.Abs(a), "not polynomial"),
        (SigmaZ() * a, "spin"),
        (FermionOp("f"), "fermion"),
        (Operator("A") * a, "not a bosonic mode"),
        (rho * a * rho, "not linear"),
        (a * rho + a, "exactly once"),
        (a * superoperators("Q", a)[0], "mixes"),
        (superoperators("P", a)[0] + superoperators("Q", a)[0], "mixes"),
        ("__import__('os')", "not a number or a sympy expression"),
    ],
)
def test_what_is_not_a_bosonic_polynomial_is_refused_by_name(expr, words):
    with pytest.raises(Refusal, match=words):
        normal_order(expr)


@pytest.mark.parametrize("expr", [a**1000, Add(*modes("a_0:40")) ** 8, Add(*sympy.symbols("x:30")) ** 9 * a])
def test_past_a_limit_the_refusal_names_it(expr):
    with pytest.raises(TooLarge, match="limit"):
        normal_order(expr)
