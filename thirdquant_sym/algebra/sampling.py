"""Pseudo-random values of parameters, within what their assumptions allow. A seed gives the same ones each time."""

import random
from collections.abc import Collection, Iterator, Sequence
from typing import Protocol

from sympy import Expr, I, Rational

Point = dict[Expr, Expr]

_GENERIC_POINTS = 8


class Reality(Protocol):
    """What says which parameters are real: a `scalars.Conjugation`."""

    def is_real(self, parameter: Expr) -> bool:
        """Whether a parameter is its own conjugate."""


def random_point(
    symbols: Sequence[Expr],
    conjugation: Reality,
    rng: random.Random,
    *,
    signs: bool = False,
    decades: tuple[float, float] | None = None,
) -> Point:
    """An exact value for each symbol, with enough digits to obey no relation by chance.

    Args:
        symbols: the parameters. One that is not real gets an imaginary part.
        conjugation: says which are real.
        rng: the source of randomness.
        signs: draw both signs. Otherwise a real part is positive wherever it may be.
        decades: the range of the decimal logarithm of a size. By default sizes lie between 0.1 and 1.
    """

    def size() -> Rational:
        if decades is None:
            return Rational(rng.randrange(10**8, 10**9), 10**9 + 7)
        return Rational(10 ** rng.uniform(*decades))

    point = {}
    for symbol in symbols:
        real, imaginary = size(), size()
        if symbol.is_nonpositive or (signs and not symbol.is_nonnegative and rng.random() < 0.5):
            real = -real
        point[symbol] = real if conjugation.is_real(symbol) else real + I * imaginary
    return point


def generic_points(symbols: Sequence[Expr], conjugation: Reality, radicands: Collection[Expr]) -> Iterator[Point]:
    """A few fixed points at which to test an identity: one all positive, then those of both signs that are allowed.

    A point is not allowed if it makes one of the `radicands` negative.
    """
    rng = random.Random(0)
    yield random_point(symbols, conjugation, rng)
    for _ in range(_GENERIC_POINTS - 1 if symbols else 0):
        point = random_point(symbols, conjugation, rng, signs=True)
        if not any(radicand.xreplace(point).is_negative for radicand in radicands):
            yield point
