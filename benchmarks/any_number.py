"""A Kerr chain from its LaTeX to the LaTeX of its Q, P and Wigner equations: with N a symbol, over N = 3.

    python benchmarks/any_number.py

Each time is the median CPU time of fresh processes, after their imports and a first small derivation.
"""

import multiprocessing
import statistics
import time

from thirdquant_sym import MasterEquation

CHAIN = r"""\dot\rho = -i[\sum_{j=1}^N (\omega_j a_j^\dagger a_j + \frac U2 a_j^{\dagger 2} a_j^2)
    + J\sum_{j=1}^{N-1} (a_j^\dagger a_{j+1} + h.c.), \rho]
    + \sum_{j=1}^N \kappa_j((n + 1) D[a_j]\rho + n D[a_j^\dagger]\rho)"""


def derived(text: str, values: dict[str, int]) -> list[str]:
    model = MasterEquation.from_latex(text, values=values)
    return [model.fokker_planck(rep).to_latex() for rep in "QPW"]


def measure(values: dict[str, int]) -> float:
    derived(r"\dot\rho = \gamma D[b]\rho", {})
    start = time.process_time()
    derived(CHAIN, values)
    return time.process_time() - start


if __name__ == "__main__":
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        runs = pool.map(measure, [{}, {"N": 3}] * 7, chunksize=1)
    symbolic, three = statistics.median(runs[::2]), statistics.median(runs[1::2])
    print(f"any N: {symbolic:.3f} s, which is {symbolic / three:.2f} times the {three:.3f} s of N = 3")
