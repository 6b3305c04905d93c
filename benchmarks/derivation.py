"""A Kerr chain's Wigner equation against qpsgen, normal ordering against OpenFermion, and the command's start-up.

Usage: python benchmarks/derivation.py [PAPER.tex]      (needs: pip install ".[benchmark]")

Each timing is CPU time in a fresh process, after imports, from building H to sympy coefficients. Each parameter of the
chain is its own symbol. The two packages' equations are compared term by term.
"""

import math
import pickle
import resource
import statistics
import subprocess
import sys
import time
from itertools import pairwise
from pathlib import Path
from typing import Any

import sympy

Terms = dict[tuple[tuple[int, ...], tuple[int, ...]], sympy.Expr]
REPEATS = 5
HUBBARD = 1.0, 0.7, 0.3  # J, U and μ


def chain(a: list[Any], dagger: list[Any]) -> tuple[list[Any], list[tuple[sympy.Expr, Any]]]:
    """The terms of H, and the pairs (rate, jump)."""
    w, U, J, kappa, n = (sympy.symbols(f"{name}_0:{len(a)}", real=True) for name in ("omega", "U", "J", "kappa", "n"))
    terms = [w[k] * dagger[k] * a[k] + U[k] / 2 * dagger[k] ** 2 * a[k] ** 2 for k in range(len(a))]
    terms += [J[k] * (dagger[k] * a[k + 1] + dagger[k + 1] * a[k]) for k in range(len(a) - 1)]
    baths = [(kappa[k] * (n[k] + 1), a[k]) for k in range(len(a))] + [
        (kappa[k] * n[k], dagger[k]) for k in range(len(a))
    ]
    return terms, baths


def ours(size: int) -> tuple[float, Terms]:
    import sympy.physics.quantum

    from thirdquant_sym import MasterEquation, modes

    start = time.process_time()
    a = modes(f"a_0:{size}")
    terms, baths = chain(a, [mode.dag() for mode in a])
    pde = MasterEquation(sympy.Add(*terms), baths).fokker_planck("W")
    found = pde.terms
    elapsed = time.process_time() - start
    index = {variable: k for k, variable in enumerate(pde.variables)}

    def spread(powers: Any) -> tuple[int, ...]:
        return tuple(sorted(index[z] for z, n in powers.items() for _ in range(n)))

    return elapsed, {(spread(term.derivative), spread(term.monomial)): term.coefficient for term in found}


def peer(size: int) -> tuple[float, Terms]:
    import qpsgen

    start = time.process_time()
    a = qpsgen.boson_modes(*(f"a_{k}" for k in range(size)))
    terms, baths = chain(list(a), [mode.dag for mode in a])
    channels = [qpsgen.LindbladChannel(jump, rate) for rate, jump in baths]
    master = qpsgen.MasterEquation(modes=a, hamiltonian=sum(terms[1:], terms[0]), channels=channels)
    series = qpsgen.derive_kramers_moyal(master, representation="wigner")
    coefficients = series.coefficients
    elapsed = time.process_time() - start
    found: Terms = {}
    for orders, value in coefficients.items():  # qpsgen holds K of Σ (−1)^|μ|/μ! ∂^μ [K F]
        weight = sympy.Rational((-1) ** sum(orders), math.prod(map(math.factorial, orders)))
        for powers, coefficient in sympy.Poly(value, *series.variables).terms():
            key = [tuple(k for k, n in enumerate(part) for _ in range(n)) for part in (orders, powers)]
            found[key[0], key[1]] = sympy.expand(weight * coefficient)
    return elapsed, found


def ordered_by_us(size: int) -> tuple[float, Terms]:
    """H² in normal order for a Bose-Hubbard chain, with J, U and μ as symbols."""
    from thirdquant_sym import modes, normal_order

    a, (J, U, mu) = modes(f"a_0:{size}"), sympy.symbols("J U mu", real=True)
    H = sum(-J * (x.dag() * y + y.dag() * x) for x, y in pairwise(a))
    H += sum(U / 2 * x.dag() ** 2 * x**2 - mu * x.dag() * x for x in a)
    start = time.process_time()
    ordered = normal_order(H * H)
    elapsed = time.process_time() - start
    found: Terms = {}
    for term in ordered.args:
        scalars, operators = term.args_cnc()
        letters = [x for x, n in (power.as_base_exp() for power in operators) for _ in range(n)]
        raised = tuple(sorted(a.index(x.args[0]) for x in letters if x not in a))
        lowered = tuple(sorted(a.index(x) for x in letters if x in a))
        found[raised, lowered] = sympy.Mul(*scalars).subs(dict(zip((J, U, mu), HUBBARD, strict=True)))
    return elapsed, found


def ordered_by_openfermion(size: int) -> tuple[float, Terms]:
    """The same with J, U and μ as floats."""
    from openfermion import BosonOperator, normal_ordered

    (J, U, mu), H = HUBBARD, BosonOperator()
    for k in range(size - 1):
        H += BosonOperator(f"{k}^ {k + 1}", -J) + BosonOperator(f"{k + 1}^ {k}", -J)
    for k in range(size):
        H += BosonOperator(f"{k}^ {k}^ {k} {k}", U / 2) + BosonOperator(f"{k}^ {k}", -mu)
    start = time.process_time()
    ordered = normal_ordered(H * H)
    elapsed = time.process_time() - start

    def sites(word: Any, raised: int) -> tuple[int, ...]:
        return tuple(sorted(k for k, kind in word if kind == raised))

    return elapsed, {(sites(word, 1), sites(word, 0)): c for word, c in ordered.terms.items()}


def normal_ordering() -> None:
    runs = [(fresh("ordered_by_us", 8), fresh("ordered_by_openfermion", 8)) for _ in range(REPEATS)]
    (_, found, _), (_, true, _) = runs[0]
    if found.keys() != true.keys() or any(abs(found[word] - true[word]) > 1e-12 for word in true):
        sys.exit("The two packages give different normal orders.")
    seconds, peer_seconds = (statistics.median(run[0] for run in column) for column in zip(*runs, strict=True))
    print(f"H² of 8 sites, {len(true)} terms: {seconds:.4f} s, {seconds / peer_seconds:.1f} times OpenFermion's")


def fresh(who: str, size: int) -> tuple[float, Terms, float]:
    """(seconds, terms, peak megabytes) of one run in a new process."""
    return pickle.loads(
        subprocess.run([sys.executable, __file__, who, str(size)], capture_output=True, check=True).stdout
    )


def wall_time(*command: str) -> float:
    start = time.perf_counter()
    subprocess.run(command, capture_output=True, check=True)
    return time.perf_counter() - start


def main(paper: str | None) -> None:
    small, large = ([fresh("ours", size) for _ in range(REPEATS)] for size in (30, 300))
    others = [fresh("peer", 30) for _ in range(3)]
    if small[0][1] != others[0][1]:
        sys.exit("The two packages give different equations.")
    t30, t300, t_peer = (statistics.median(run[0] for run in runs) for runs in (small, large, others))
    print(f"30 modes: both give the same {len(small[0][1])} terms")
    print(f"30 modes: {t30:.3f} s against {t_peer:.2f} s for qpsgen: {t_peer / t30:.0f} times as fast")
    print(f"300 modes: {t300:.3f} s, {t300 / t30:.1f} times the cost of 30, in {large[0][2]:.0f} MB")
    normal_ordering()

    example = Path(__file__).parent.parent / "examples" / "squeezed_bath.tex"
    source = [paper, "--label", "eq:ho_master equation"] if paper else [str(example)]
    pairs = [
        (
            wall_time(sys.executable, "-m", "thirdquant_sym", "derive", *source),
            wall_time(sys.executable, "-c", "import sympy"),
        )
        for _ in range(2 * REPEATS)
    ]
    derive, bare = map(statistics.median, zip(*pairs, strict=True))
    print(f"thirdquant derive {Path(source[0]).name}: {derive:.2f} s, {derive / bare:.2f} times `import sympy`")


if __name__ == "__main__":
    if len(sys.argv) == 3:
        tasks = {task.__name__: task for task in (ours, peer, ordered_by_us, ordered_by_openfermion)}
        seconds, result = tasks[sys.argv[1]](int(sys.argv[2]))
        sys.stdout.buffer.write(
            pickle.dumps((seconds, result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024))
        )
    else:
        main(sys.argv[1] if len(sys.argv) == 2 else None)
