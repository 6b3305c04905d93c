"""Which limit or value would shorten a long formula most."""

from collections.abc import Mapping, Sequence

from sympy import Expr, ImmutableMatrix, Rational, S

from thirdquant_sym.algebra.names import identifier
from thirdquant_sym.algebra.scalars import parameters
from thirdquant_sym.algebra.size import longer_than
from thirdquant_sym.exact import matrices
from thirdquant_sym.exact.leading import Grading
from thirdquant_sym.exact.ring import Fraction, Ring
from thirdquant_sym.typeset.document import Advice, Block

_LONG, _HOPELESS = 300, 30_000  # nodes of a formula that gets this advice, and of one that is searched for it


def advice_on(formula: Expr, drift: ImmutableMatrix | None, variables: Sequence[Expr] = ()) -> list[Block]:
    """A limit of weak coupling or of one rate, and a parameter set to 0, each if it at least halves the formula."""
    free = [p for p in parameters(formula) if p.is_Symbol and p not in variables]
    if drift is None or not free or not longer_than(_LONG, formula):
        return []
    rates = [p for p in parameters(drift.trace()) if p in free]
    couplings = [p for p in free if p in parameters(drift) and not drift.diagonal().has(p)]
    anything: list[Block] = [Advice(f"Values would shorten this, as with --set {identifier(free[0])}=1.")]
    if longer_than(_HOPELESS, formula):
        return anything
    value = Ring(formula)(formula)
    weak, squares = dict.fromkeys(couplings, S.Half), [f"{identifier(g)}^2" for g in couplings]
    limits: dict[str, Mapping[Expr, Rational]] = {}
    for slow in [rates[:k] + rates[k + 1 :] for k in range(len(rates))]:
        limits[f"--small '{', '.join([*squares, *map(identifier, slow)])}'"] = weak | dict.fromkeys(slow, S.One)
    limits |= {f"--large {identifier(rate)}": {rate: S.NegativeOne} for rate in rates}
    zeros = {f"--set {identifier(p)}=0": {p: S.One} for p in free if p not in rates and p not in couplings}
    options = [option for trials in (limits, zeros) if value and (option := _best(value, trials))]
    whole = matrices.length([value])
    return [Advice(f"Of this formula's {whole} terms, {', and '.join(options)}.")] if options else anything


def _best(value: Fraction, trials: Mapping[str, Mapping[Expr, Rational]]) -> str:
    """Of the options that halve a fraction, the one that keeps most of its parameters."""
    left = {}
    for option, weights in trials.items():
        degree, first = Grading(value.ring, weights).first(value)
        if 2 * matrices.length([first]) <= matrices.length([value]) and not (degree and option.startswith("--set")):
            left[option] = first
    best = min(left, key=lambda option: (-_kept(left[option]), matrices.length([left[option]])), default=None)
    return f"{best} would leave {matrices.length([left[best]])}" if best else ""


def _kept(value: Fraction) -> int:
    return sum(max(m, n) > 0 for m, n in zip(value.numerator.degrees(), value.denominator.degrees(), strict=True))
