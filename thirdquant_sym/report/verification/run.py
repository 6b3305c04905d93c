"""Which comparisons `verify` makes."""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from numbers import Integral

import numpy as np

from thirdquant_sym.errors import NoSteadyState, Refusal, TooLarge
from thirdquant_sym.limits import MAX_TRIALS
from thirdquant_sym.master_equation import MasterEquation
from thirdquant_sym.phase_space.basis import Basis
from thirdquant_sym.phase_space.rules import DEFAULT_REPRESENTATIONS
from thirdquant_sym.progress import advance
from thirdquant_sym.report.readback.comparison import Reading, read_back
from thirdquant_sym.report.verification import equations, solutions
from thirdquant_sym.report.verification.evolution import evolution
from thirdquant_sym.report.verification.outcome import Check, Verification
from thirdquant_sym.report.verification.trials import Trials, Unchecked
from thirdquant_sym.results.result import Result
from thirdquant_sym.results.steady_state import SteadyState

_MOST_NAMED = 3  # misprinted equations


def verify(
    equation: MasterEquation,
    rep: str | Basis | Sequence[str | Basis] = DEFAULT_REPRESENTATIONS,
    *,
    convention: str = "standard",
    seed: int = 0,
    trials: int = 3,
) -> Verification:
    """Compare what is derived from a model with Σ c AρB as Fock-space matrices, at random values of its parameters.

    That is the superoperator form and the equations of the distribution and of its characteristic function; for a
    quadratic model also the steady state, spectrum, eigenfunctions and evolution. Then the LaTeX and the text of each
    result are read back, and compared with the values that they were printed from.

    Args:
        equation: the model.
        rep: the representations, by name or from `load_rules`. Eigenfunctions and evolution are checked in the first.
        convention: "standard", or "keldysh" for the source paper's scaling of W.
        seed: of the random numbers. The same seed gives the same outcome.
        trials: how many random points to try, from 1 to 100.

    Returns:
        The `checks`, each with its `name`, `verdict`, `error` and `reason`. It is true if nothing differs.

    Raises:
        Refusal: an argument is not of these kinds. What cannot be compared is no error: its verdict is `unchecked`.

    Example:
        >>> outcome = verify(cavity, "W", trials=1)
        >>> bool(outcome), outcome.checks[0].name, outcome.checks[0].verdict
        (True, 'Equation for W', 'holds')
    """
    if not isinstance(equation, MasterEquation):
        raise Refusal(f"verify takes a MasterEquation, and not {type(equation).__name__}.")
    if not (isinstance(seed, Integral) and isinstance(trials, Integral) and seed >= 0 and 1 <= trials <= MAX_TRIALS):
        raise Refusal(f"the seed is a whole number from 0, and the number of trials one from 1 to {MAX_TRIALS}.")
    reps = [rep] if isinstance(rep, (str, Basis)) else list(rep) or list(DEFAULT_REPRESENTATIONS)
    run = Trials(equation, reps, convention, int(seed), int(trials))
    comparisons, checks = list(_comparisons(run)), []
    for done, (name, errors) in enumerate(comparisons):
        advance(f"Verifying: {name}", done, len(comparisons) + 1)
        checks.append(_check(name, errors))
    advance("Verifying: the printed page", len(comparisons), len(comparisons) + 1)
    checks.append(_printed_page([equation, *run.derived, *_further_results(run)], int(seed)))
    return Verification(tuple(checks), int(seed), int(trials), assumptions=run.model.notes, origin=run.model.origin)


def _comparisons(run: Trials) -> Iterator[tuple[str, Iterable[float]]]:
    """The name of each, and its errors, which are worked out only when they are asked for."""
    first = next(iter(run.reps))
    yield from ((f"Equation for {basis.name}", equations.distribution(run, basis)) for basis in run.reps)
    yield from ((f"Steady state in {basis.name}", solutions.steady_state(run, basis)) for basis in run.reps)
    yield "Spectrum", solutions.spectrum(run)
    yield from ((f"Superoperators for {basis.name}", equations.superoperators(run, basis)) for basis in run.reps)
    for basis in run.reps:
        yield f"Characteristic function of {basis.name}", equations.characteristic(run, basis)
    yield f"Eigenfunctions in {first.name}", solutions.eigenfunctions(run, first)
    yield f"Evolution in {first.name}", evolution(run, first)


def _check(name: str, errors: Iterable[float]) -> Check:
    try:
        return Check(name, float(np.max(np.nan_to_num(list(errors), nan=1.0, posinf=1.0))))
    except Unchecked as reason:
        return Check(name, None, str(reason))
    except NoSteadyState:
        return Check(name, None, "no steady state was found")
    except TooLarge:
        return Check(name, None, "it is too large to derive exactly while so many parameters are free")


def _further_results(run: Trials) -> Iterator[Result]:
    """Those that are only read back, as far as the model has them."""
    equation, convention = run.equation, run.convention
    asks: list[Callable[[], Result]] = [
        partial(equation.langevin, rep, truncate=True, convention=convention) for rep in run.reps.values()
    ]
    if any(isinstance(result, SteadyState) for result in run.derived):
        asks.append(equation.stability)
    for ask in asks:
        with contextlib.suppress(Refusal):
            yield ask()


def _printed_page(results: Iterable[Result], seed: int) -> Check:
    reading, name = Reading(), "LaTeX and text"
    for result in results:
        with contextlib.suppress(Refusal):  # what is too large to print has no page
            reading = reading.plus(read_back(result, seed=seed))
    if reading.faults:
        return Check(name, 1.0, "; ".join(reading.faults[:_MOST_NAMED]))
    if not reading.agreed:
        return Check(name, None, "no equation could be evaluated")
    unread = f", and {len(reading.unread)} could not be evaluated" if reading.unread else ""
    return Check(name, 0.0, f"in {reading.agreed} readings of printed equations{unread}")
