"""No silent wait: every command, on models of up to six modes in which every coefficient is a symbol.

    python benchmarks/sweep.py                                 # all of it
    python benchmarks/sweep.py --models 'hopping-[46]' --commands 'spectrum|evolve'

Each run is a process of its own, with standard error in a pipe. It passes if it answers, refuses or shows progress
before it has computed for 30 s. It is stopped at its first line of progress, unless --finish is given. The exit status
is 1 if a run was silent or crashed. It needs Linux or macOS.
"""

import argparse
import re
import resource
import signal
import subprocess
import sys
from collections.abc import Iterator
from itertools import combinations, pairwise

SILENT_SECONDS = 30

COMMANDS = {
    "derive": ["derive"],
    "langevin": ["langevin"],
    "steady": ["steady"],
    "steady-json": ["steady", "--format", "json"],
    "spectrum": ["spectrum"],
    "spectrum-json": ["spectrum", "--format", "json"],
    "normal-form": ["spectrum", "--normal-form"],
    "eigenfunctions": ["spectrum", "--eigenfunctions", "--order", "1"],
    "evolve": ["evolve", "--initial", "{coherent}"],
    "evolve-json": ["evolve", "--initial", "{coherent}", "--format", "json"],
    "evolve-ground": ["evolve", "--initial", "ground"],
    "expect": ["expect", r"a_1^\dagger a_1"],
    "correlation": ["expect", r"a_1^\dagger(\tau) a_1(0)"],
    "transient": ["expect", r"a_1^\dagger a_1", "--initial", "{coherent}"],
    "limit": ["expect", r"a_1^\dagger a_1", "--large", "kappa_1"],
    "response": ["response"],
    "response-json": ["response", "--format", "json"],
    "meanfield": ["meanfield"],
    "report": ["report"],
    "verify": ["verify"],
}


def equation(hamiltonian: list[str], baths: list[str]) -> str:
    return rf"\dot\rho = -i[{' + '.join(hamiltonian)}, \rho] + {' + '.join(baths)}"


def hop(j: int, k: int, name: str) -> str:
    return rf"{name}(a_{j}^\dagger a_{k} + a_{k}^\dagger a_{j})"


def models() -> Iterator[tuple[str, int, str]]:
    """The name, the number of modes and the equation of each model."""
    for count in range(2, 7):
        sites = range(1, count + 1)
        energies = [rf"\omega_{k} a_{k}^\dagger a_{k}" for k in sites]
        losses = [rf"\kappa_{k} D[a_{k}]\rho" for k in sites]
        thermal = [rf"\kappa_{k}(n_{k} + 1) D[a_{k}]\rho + \kappa_{k} n_{k} D[a_{k}^\dagger]\rho" for k in sites]
        chain = [hop(j, k, f"g_{j}") for j, k in pairwise(sites)]
        springs = [rf"g_{k}(a_1 + a_1^\dagger)(a_{k} + a_{k}^\dagger)" for k in sites[1:]]
        pumps = [rf"\lambda_{k}(a_{k}^2 + a_{k}^{{\dagger 2}})" for k in sites]
        kerr = [rf"K_{k} a_{k}^{{\dagger 2}} a_{k}^2" for k in sites]
        drive = [r"F(a_1 + a_1^\dagger)"]
        families = {
            "hopping": equation(energies + chain, losses),
            "thermal": equation(energies + chain + drive, thermal),
            "uniform": equation([hop(j, k, "g") for j, k in pairwise(sites)], [thermal[0], losses[-1]]),
            "network": equation(energies + [hop(j, k, f"g_{{{j}{k}}}") for j, k in combinations(sites, 2)], losses),
            "star": equation(energies + springs, thermal),
            "pumped": equation(energies + chain + pumps, losses),
            "kerr": equation(energies + chain + kerr + drive, losses),
        }
        for family, latex in families.items():
            yield f"{family}-{count}", count, latex


def computing_time() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(arguments: list[str], seconds: int, finish: bool) -> tuple[str, float, str]:
    """The outcome of one command, its computing time, and the last thing that it said on standard error."""
    before = computing_time()
    process = subprocess.Popen(
        [sys.executable, "-m", "thirdquant_sym", *arguments],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds)),
    )
    said, showed_progress = "", False
    for line in process.stderr or ():
        said = line.strip()
        if said.startswith("progress:"):
            showed_progress = True
            if not finish:
                process.kill()
    status = process.wait()
    if status in (-signal.SIGKILL, -signal.SIGXCPU):
        outcome = "progress" if showed_progress else "SILENT"
    elif status not in (0, 2) or "internal error" in said:
        outcome = "CRASH"
    else:
        outcome = "refusal" if status else "answer"
    return outcome, computing_time() - before, "" if outcome == "answer" else said


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--models", default=".*", help="a regular expression for the whole name")
    parser.add_argument("--commands", default=".*", help="likewise")
    parser.add_argument("--seconds", type=int, default=SILENT_SECONDS, help="the limit on a run's computing time")
    parser.add_argument("--finish", action="store_true", help="let a run that shows progress go on to that limit")
    options = parser.parse_args()
    outcomes = []
    for model, count, latex in models():
        coherent = ", ".join(["coherent(z)"] + ["vacuum"] * (count - 1))
        for command, (name, *rest) in COMMANDS.items():
            if re.fullmatch(options.models, model) and re.fullmatch(options.commands, command):
                arguments = [name, "-e", latex, *(word.replace("{coherent}", coherent) for word in rest)]
                outcome, seconds, said = run(arguments, options.seconds, options.finish)
                outcomes.append(outcome)
                print(f"{model:10} {command:15} {outcome:9} {seconds:5.1f} s  {said[:90]}", flush=True)
    print(", ".join(f"{outcomes.count(outcome)} {outcome}" for outcome in sorted(set(outcomes))))
    return int("SILENT" in outcomes or "CRASH" in outcomes)


if __name__ == "__main__":
    sys.exit(main())
