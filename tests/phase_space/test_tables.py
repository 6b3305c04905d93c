"""Every entry of every table, against the functions as they are defined in Fock space."""

import tomllib
from importlib.resources import files

import numpy as np
import pytest
import scipy.linalg
import sympy

from tests.fock import Fock
from tests.zoo import a, kerr
from thirdquant_sym import UnreadableInput, load_rules
from thirdquant_sym.algebra.symbols import as_expr
from thirdquant_sym.phase_space.rules import basis_for, built_in

FOCK = Fock([a], 60)
A = FOCK.mode("a")
STEP = 1e-4


def s_ordered(x, alpha, s):
    """Tr[x T(α, s)]/π, with the kernel of Cahill and Glauber."""
    shift = scipy.linalg.expm(alpha * A.T - np.conj(alpha) * A)
    weights = 2 / (1 - s) * np.float64((s + 1) / (s - 1)) ** np.arange(len(A))
    return np.trace(x @ shift @ np.diag(weights) @ shift.conj().T) / np.pi


def characteristic(x, eta, s):
    return np.trace(x @ scipy.linalg.expm(eta * A.T - np.conj(eta) * A)) * np.exp(s * abs(eta) ** 2 / 2)


def acted(entry, function, z):
    """An entry of a table applied to a function of z and z*, by central differences."""
    along, across = ((function(z + h) - function(z - h)) / (2 * STEP) for h in (STEP, 1j * STEP))
    values = [(along - 1j * across) / 2, (along + 1j * across) / 2, z * function(z), np.conj(z) * function(z)]
    return sum(complex(c) * values[word[0][1].index(1)] for word, c in entry.coefficients.items())


S_VALUE = sympy.Rational(-2, 5)
TABLES = {
    "Q": (built_in("Q"), lambda x, z: s_ordered(x, z, -1), lambda x, z: characteristic(x, z, -1)),
    "P": (built_in("P"), None, lambda x, z: characteristic(x, z, 1)),
    "W": (basis_for("W"), lambda x, z: s_ordered(x, z, 0), lambda x, z: characteristic(x, z, 0)),
    "keldysh": (
        built_in("W"),
        lambda x, z: np.pi * s_ordered(x, z / np.sqrt(2), 0),
        lambda x, z: characteristic(x, -np.sqrt(2) * z, 0),
    ),
    "s": (
        built_in("s").with_values({built_in("s").parameters[0]: S_VALUE}),
        lambda x, z: s_ordered(x, z, float(S_VALUE)),
        lambda x, z: characteristic(x, z, float(S_VALUE)),
    ),
}


@pytest.mark.parametrize("row", range(4))
@pytest.mark.parametrize("name", TABLES)
def test_each_entry_acts_as_its_superoperator_does(name, row):
    basis, *functions = TABLES[name]
    state = FOCK.state(np.random.default_rng(1), 4)
    image = FOCK.matrix(as_expr(basis.definitions[row]), state)
    for column, function in zip((basis.distribution, basis.characteristic), functions, strict=True):
        if function is not None:
            point = 0.3 - 0.4j
            assert abs(function(image, point)) > 1e-3
            assert acted(column[row], lambda z, f=function: f(state, z), point) == pytest.approx(
                function(image, point), abs=1e-6
            )


@pytest.mark.parametrize("row", range(4))
def test_the_p_column_holds_under_the_integral_over_coherent_states(row):
    def p_function(z):
        return np.exp(-4 * abs(z - 0.2 - 0.1j) ** 2)

    axis = np.arange(-3, 3, 0.1)
    z = (axis[:, None] + 1j * axis).ravel()
    kets = np.cumprod(np.vstack([np.exp(-(abs(z) ** 2) / 2), z / np.sqrt(np.arange(1, len(A)))[:, None]]), axis=0)
    basis = built_in("P")
    image = FOCK.matrix(as_expr(basis.definitions[row]), (kets * p_function(z)) @ kets.conj().T)
    assert np.allclose(image, (kets * acted(basis.distribution[row], p_function, z)) @ kets.conj().T, atol=1e-5)


def source(name):
    return (files("thirdquant_sym.rules") / f"{name}.toml").read_text("utf-8")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_users_table_in_another_order_and_scale_gives_the_same_equation(tmp_path, encoding):
    path = tmp_path / "mine.toml"
    text = """
        format = 1
        name = "mine"
        [superoperators]
        u = { definition = "2*rho*a", distribution = "2*alpha", characteristic = "-2*d_eta_conj" }
        v = { definition = "i*(a*rho - rho*a)", distribution = "i*d_alpha_conj", characteristic = "-i*eta" }
        w = { definition = "adag*rho", distribution = "alpha_conj", characteristic = "d_eta" }
        x = { definition = "rho*adag - adag*rho", distribution = "d_alpha", characteristic = "eta_conj" }
        [commutators]
        "[u, x]" = -2
        "[v, w]" = "i"
        "[u, v]" = 0
    """
    path.write_text(text, encoding, newline="\r\n")
    assert kerr().fokker_planck(load_rules(path)).terms == kerr().fokker_planck("Q").terms


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"[c_0, c\'_0]" = "1"', '"[c_0, c\'_0]" = "-1"', r"\[c_0, c'_0\] is −1 .* but 1 by the definition column"),
        ('distribution = "d_alpha",', 'distribution = "-d_alpha",', "distribution column"),
        ('"-eta" }', '"eta" }', "characteristic column"),
        ('"rho*a",', '"rho*a*a",', "definition of c'_0: has to be a linear"),
        ('"rho*a",', '"rho a",', r"\* in every product"),
        ('"rho*a",', "\"__import__('os').getcwd()\",", "cannot read"),
        ('"rho*a",', '"9**9**9",', "cannot read"),
        ('"rho*a",', '"rho*a/0",', "division by zero"),
        ('"c_0"  =', '"\\\\input" =', "no name for a superoperator"),
        ('"Husimi Q function"', '"$\\\\input{x}$"', "title"),
        ("format = 1", "format = 2", "upgrade"),
        ("format = 1", "format = ", "not valid TOML"),
        ("title", "titel", "unknown key 'titel'"),
        ("[commutators]\n", '[commutators]\n"[c_0, c_1]" = 1\n', "two pairs"),
    ],
)
def test_a_table_that_contradicts_itself_is_refused(tmp_path, old, new, words):
    path = tmp_path / "wrong.toml"
    assert old in source("Q")
    path.write_text(source("Q").replace(old, new), "utf-8")
    with pytest.raises(UnreadableInput, match=rf"wrong\.toml: .*{words}"):
        load_rules(path)


def test_right_commutators_are_not_enough(tmp_path):
    """Exchanging α with α* keeps every commutator, and would reverse every rotation."""
    path = tmp_path / "mirror.toml"
    path.write_text(
        source("Q").replace("alpha_conj", "@").replace('alpha"', 'alpha_conj"').replace("@", "alpha"), "utf-8"
    )
    assert tomllib.loads(path.read_text("utf-8"))["superoperators"]["c'_0"]["distribution"] == "alpha_conj"
    with pytest.raises(UnreadableInput, match="alpha has to stand for"):
        load_rules(path)
