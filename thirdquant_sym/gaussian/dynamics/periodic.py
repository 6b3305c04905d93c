"""The periodic steady state under a drive f(t) = Σ f_λ e^{λt} with imaginary λ.

Its mean is m(t) = Σ (β + λ)⁻¹ f_λ e^{λt}, and its covariance is that of the undriven model.
"""

from dataclasses import replace
from functools import lru_cache

from sympy import Expr, ImmutableMatrix, S, Symbol

from thirdquant_sym.algebra.scalars import TIME, Conjugation, is_zero
from thirdquant_sym.algebra.size import longer_than
from thirdquant_sym.errors import NoSteadyState, Refusal
from thirdquant_sym.exact import linear
from thirdquant_sym.exact.factored import Writer
from thirdquant_sym.exact.ring import Ring
from thirdquant_sym.gaussian.dynamics.drive import split, time_in, with_constant_drive
from thirdquant_sym.gaussian.dynamics.particular import Particular, ingredients
from thirdquant_sym.gaussian.dynamics.reasons import NotPeriodic, PeriodicIsExact
from thirdquant_sym.gaussian.dynamics.waves import Wave, WaveWriter
from thirdquant_sym.gaussian.process import Process

_LONGEST_SORTED = 3_000  # nodes of a value that is sorted by its frequencies


def settled(process: Process, *, numeric: bool = False) -> Process:
    """The process whose steady state, with t as one more parameter, is the periodic steady state of this one.

    It has the same drift and diffusion, and the offset βm(t). A process with a constant drive is its own.

    Raises:
        NoSteadyState: the drive is not a finite sum of sines.
        Refusal: the state is wanted in floating point, as `numeric` says, which leaves no room for the symbol t.
    """
    if (time := time_in(process.offset)) is None:
        return process
    waves = _mean_waves(process, time)
    if numeric:
        raise Refusal(PeriodicIsExact())
    if any(wave.shape != 1 for wave in waves):  # a resonance, so some mode is undamped and nothing attracts
        return with_constant_drive(process)
    ring = waves[0].rate.ring
    forces = [Wave(linear.product(ring.matrix(process.drift), wave.matrix), S.One, wave.rate) for wave in waves]
    return replace(process, offset=WaveWriter(Writer(ring), time).matrix(forces))


def periodic_mean(process: Process) -> ImmutableMatrix:
    """m(t), with one term for each frequency."""
    time = time_in(process.offset) or TIME
    waves = _mean_waves(process, time)
    return WaveWriter(Writer(waves[0].rate.ring), time).matrix(waves)


def by_harmonics(value: Expr) -> Expr:
    """A polynomial in sines and exponentials of t, as a constant and one term for each frequency."""
    time = time_in(value)
    if time is None or longer_than(_LONGEST_SORTED, value):
        return value
    drive = split(ImmutableMatrix([value]))
    if drive.pulses:
        return value
    ring = Ring(*drive.ingredients, conjugation=Conjugation.of(value))
    terms = [(ring(c[0]).rationalized(), time**h.power, -ring(h.exponent)) for h, c in drive.harmonics.items()]
    return WaveWriter(Writer(ring), time).scalar(terms, Writer(ring, nested=True))


@lru_cache(4)
def _mean_waves(process: Process, time: Symbol) -> list[Wave]:
    drive, conjugation = split(process.offset), Conjugation.of(process.offset)
    for pulse in drive.pulses:
        raise NoSteadyState(NotPeriodic(pulse))
    for harmonic in drive.harmonics:
        if harmonic.power or not is_zero(harmonic.exponent + conjugation(harmonic.exponent), conjugation):
            raise NoSteadyState(NotPeriodic(time**harmonic.power * S.Exp1 ** (harmonic.exponent * time)))
    return Particular(Ring(*ingredients(process), process.drift), process).mean_waves(time)
