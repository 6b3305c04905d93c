"""The determinant of a matrix of formulas that are kept whole. `linear.determinant` is the one that multiplies out."""

from collections.abc import Callable, Sequence

from sympy import Add, Expr, ImmutableMatrix, Mul, S

from thirdquant_sym.exact.abbreviation import Determinant

Indices = tuple[int, ...]


class Minors:
    """The minors of a square matrix, by Laplace's expansion along the first row. Each is worked out once.

    Args:
        rows: the entries.
        times: how factors are multiplied.
    """

    def __init__(self, rows: Sequence[Sequence[Expr]], times: Callable[..., Expr] = Mul) -> None:
        self._rows, self._times = rows, times
        self._known: dict[tuple[Indices, Indices], Expr] = {((), ()): S.One}

    def __call__(self, rows: Indices, columns: Indices) -> Expr:
        """The determinant of these rows and columns."""
        if (rows, columns) not in self._known:
            terms = [
                self._times((-1) ** n, entry, self(rows[1:], _without(columns, n)))
                for n, k in enumerate(columns)
                if (entry := self._rows[rows[0]][k]) is not S.Zero
            ]
            self._known[rows, columns] = Add(*terms)
        return self._known[rows, columns]

    def adjugate(self, block: Indices, m: int, n: int) -> Expr:
        """The entry (m, n) of det B × B⁻¹, for the diagonal block B with these indices."""
        return (-1) ** (m + n) * self(_without(block, n), _without(block, m))


def determinant(rows: Sequence[Sequence[Expr]], largest: int | None = None) -> Expr:
    """det M in its entries. With more than `largest` rows it is left as a `Determinant`, which `evalf` works out.

    Example:
        >>> from sympy import symbols
        >>> a, b, c = symbols("a b c")
        >>> determinant([[a, b], [b, a + c]])
        a*(a + c) - b**2
    """
    if largest is not None and len(rows) > largest:
        return Determinant(ImmutableMatrix(rows))
    everything = tuple(range(len(rows)))
    return Minors(rows)(everything, everything)


def _without(items: Indices, n: int) -> Indices:
    return items[:n] + items[n + 1 :]
