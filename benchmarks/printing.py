"""A Kerr chain from its LaTeX to the LaTeX of its Wigner equation, over the bare derivation of that from sympy.

Usage: python benchmarks/printing.py [MODES]

Each timing is CPU time in a fresh process, after imports. Each parameter of the chain is its own symbol.
"""

import statistics
import subprocess
import sys
import time

import sympy
from derivation import chain

REPEATS = 5

CHAIN = r"""
\begin{equation}
H = \sum_{j=1}^{SIZE} \left(\omega_j a_j^\dagger a_j + \frac{U_j}{2} a_j^{\dagger 2} a_j^2\right)
  + \sum_{j=1}^{LINKS} J_j (a_j^\dagger a_{j+1} + a_{j+1}^\dagger a_j)
\end{equation}
\begin{equation}
\dot\rho = -i[H, \rho]
  + \sum_{j=1}^{SIZE} \left(\kappa_j (n_j + 1) \mathcal{D}[a_j]\rho + \kappa_j n_j \mathcal{D}[a_j^\dagger]\rho\right)
\end{equation}
"""


def from_sympy(size: int) -> list[float]:
    """The seconds from building H to the terms of the equation, and the number of those."""
    from thirdquant_sym import MasterEquation, modes

    start = time.process_time()
    a = modes(f"a_0:{size}")
    terms, baths = chain(a, [mode.dag() for mode in a])
    count = len(MasterEquation(sympy.Add(*terms), baths).fokker_planck("W").terms)
    return [time.process_time() - start, count]


def from_latex(size: int) -> list[float]:
    """The seconds to read, to derive and to print, and the number of terms."""
    import thirdquant_sym.latex.read  # noqa: F401
    from thirdquant_sym import MasterEquation

    source = CHAIN.replace("SIZE", str(size)).replace("LINKS", str(size - 1))
    start = time.process_time()
    equation = MasterEquation.from_latex(source)
    read = time.process_time()
    pde = equation.fokker_planck("W")
    derived = time.process_time()
    pde.to_latex()
    printed = time.process_time()
    return [read - start, derived - read, printed - derived, len(pde.terms)]


def fresh(task: str, size: int) -> list[float]:
    run = subprocess.run([sys.executable, __file__, task, str(size)], capture_output=True, check=True, text=True)
    return [float(word) for word in run.stdout.split()]


def main(size: int) -> None:
    runs = [fresh("from_sympy", size) + fresh("from_latex", size) for _ in range(REPEATS)]
    bare, terms, read, derived, printed, terms_read = map(statistics.median, zip(*runs, strict=True))
    if terms != terms_read:
        sys.exit("The two chains give different equations.")
    print(f"{size} modes, {terms:.0f} terms: read {read:.3f} s, derive {derived:.3f} s, print {printed:.3f} s")
    print(f"From LaTeX to LaTeX: {(read + derived + printed) / bare:.1f} times the {bare:.3f} s from sympy")


if __name__ == "__main__":
    if len(sys.argv) == 3:
        print(*{"from_sympy": from_sympy, "from_latex": from_latex}[sys.argv[1]](int(sys.argv[2])))
    else:
        main(int(sys.argv[1]) if len(sys.argv) == 2 else 300)
