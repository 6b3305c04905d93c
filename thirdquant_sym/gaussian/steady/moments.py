"""The exact stationary mean and covariance in the variables of one representation, and where they are a state's."""

from dataclasses import replace
from functools import cached_property, lru_cache

from sympy import Expr, I, ImmutableMatrix, Mul, S, default_sort_key

from thirdquant_sym.algebra.matrices import sparse_matrix
from thirdquant_sym.collecting import without_collecting
from thirdquant_sym.errors import NoSteadyState, TooLarge
from thirdquant_sym.exact import balls, linear
from thirdquant_sym.exact.factored import Writer
from thirdquant_sym.exact.linear import Rows
from thirdquant_sym.exact.real_form import real_form
from thirdquant_sym.exact.ring import Fraction
from thirdquant_sym.exact.signs import FALSE, Condition
from thirdquant_sym.gaussian.exact_process import Exact
from thirdquant_sym.gaussian.floating_process import Floating
from thirdquant_sym.gaussian.process import Process
from thirdquant_sym.gaussian.steady.density import Density, lack_of_density
from thirdquant_sym.gaussian.steady.existence import stable_point
from thirdquant_sym.gaussian.steady.reasons import Evidence, NoDensity, NoneAttracts
from thirdquant_sym.gaussian.variables import VariableMap, units, vacuum_of
from thirdquant_sym.progress import advance

_REMARK_PRODUCTS = 50_000  # products of terms that a remark on positivity may cost
_EXACT_RANK_TERMS = 50_000  # in a covariance whose rank is not first tried in floating point
_SHORTER_IF_REAL = range(300, 20_000)  # terms in the covariance
_FACT_TERMS = 12  # of a condition for stability that may help to shorten a density


class ExactMoments:
    """The solution that all representations share, taken to the variables and the ordering of `process`.

    Attributes:
        model: the shared solution.
        point: values of the parameters at which the state attracts. It is empty if there are no parameters.
        ordering, symbolic_ordering: the rational part of the representation's vacuum, and the rest, such as −s/2.
    """

    def __init__(self, process: Process, model: Exact) -> None:
        self.process, self.model, self.point = process, model, stable_point(model)
        self.real = process.space is None or process.space.real
        self.ordering, self.symbolic_ordering = vacuum_of(process).as_coeff_Add(rational=True)
        self._sizes, directions = units(process)
        self._map = VariableMap(model.ring, directions)

    @classmethod
    def of(cls, process: Process, max_size: float | None) -> "ExactMoments":
        """The moments of a process. Nothing is solved until it is asked for.

        Raises:
            TooLarge: the model is past `max_size`.
            NoSteadyState: no state attracts, or none was found to.
        """
        unusual = {x for x in units(process).directions.values() if not x.is_Rational and not (x / I).is_Rational}
        model = Exact.of(process, *sorted(unusual, key=default_sort_key))
        model.check_size(max_size)
        return cls(process, model)

    def writer(self, *, nested: bool = False) -> Writer:
        """One whose sums are positive where the state attracts."""
        return _writer(self.model, nested)

    def mean(self, *, nested: bool = False) -> ImmutableMatrix:
        """The column of the variables' means. `nested` factors the parts of each sum too, for print."""
        values = self._map.mean([[x] for x in self.model.mean])
        return ImmutableMatrix([self._written(x, size, nested) for (x,), size in zip(values, self._sizes, strict=True)])

    @without_collecting()
    def covariance(self, *, nested: bool = False) -> ImmutableMatrix:
        """The symmetric matrix of their covariances. The vacuum's share stands apart where that is shorter."""
        ring, size, entries = self.model.ring, self.model.size, {}
        vacuum = self._map.covariance([[ring.zero] * size] * size, S.One if self.model.quantum else S.Zero)
        for j, row in enumerate(self._normal):
            for k, normal in enumerate(row[j:], j):
                advance("Factoring", j * size + k, size**2)
                share, unit = vacuum[j][k], self._sizes[j] * self._sizes[k]
                whole = normal + share * ring(self.ordering)
                if len(whole.numerator) <= max(len(normal.numerator) + 1, 3):
                    entry = self._written(whole, unit, nested)
                else:
                    entry = self._written(normal, unit, nested) + self._written(share, self.ordering * unit, nested)
                if share and self.symbolic_ordering:
                    entry += self.symbolic_ordering * self._written(share, unit, nested)
                entries[j, k] = entries[k, j] = entry
        return sparse_matrix(size, size, entries)

    def _written(self, value: Fraction, unit: Expr, nested: bool) -> Expr:
        """value × unit, as ħ(2n̄ + 1)/2 and not ħ(n̄ + ½)."""
        if not value or unit == 0:
            return S.Zero
        rational, rest = unit.as_coeff_Mul(rational=True)
        if rational != 1:
            value *= value.ring(rational)
        write = self.writer(nested=nested)
        written = real_form(value, write) if self.real else write(value)
        if rest == 1:
            return written
        return Mul(*written.primitive(), rest) if written.is_Add else written * rest

    @cached_property
    def _normal(self) -> Rows:
        """The normally ordered covariance of the variables, without their units."""
        try:
            return self._map.covariance(self.model.covariance)
        except linear.Singular:
            raise NoSteadyState(NoneAttracts(Evidence.PROOF if self.point else Evidence.EXACT)) from None

    @property
    def terms(self) -> int:
        """How many terms the numerators of the covariance have."""
        return sum(len(x.numerator) for j, row in enumerate(self._normal) for x in row[j:])

    def density(self, mean: ImmutableMatrix, covariance: ImmutableMatrix) -> Density:
        """The Gaussian of these moments, which the caller has written out. `no_density` must be None."""
        space = self.process.space
        if space is None or not self._is_shorter_if_real:
            return Density(self.process, mean, covariance, self.point, self.positive)
        pairs = list(zip(space.variables[:2], space.variables[2:], strict=True))
        parts = (*((z + star) / 2 for z, star in pairs), *(I * (star - z) / 2 for z, star in pairs))
        real = ExactMoments(replace(self.process, variables=parts, space=replace(space, real=True)), self.model)
        return Density(real.process, real.mean(), real.covariance(nested=True), self.point)

    @property
    def _is_shorter_if_real(self) -> bool:
        """In Re α and Im α the long density of two modes that mix wholly is far shorter."""
        if self.real or self.model.size != 4 or not self.point or self.terms not in _SHORTER_IF_REAL:
            return False
        return len(linear.components(self.model.moments(S.One))) == 1

    @property
    def positive(self) -> list[Expr]:
        """Some short formulas that are positive wherever the state attracts."""
        if not self.point or self.model.size > 4:
            return []
        short = [c for c in self.model.known if c.relation == ">" and 0 < c.terms <= _FACT_TERMS]
        return [Mul(c.sign, *(real_form(f.value, self.writer()) for f in c.factors)) for c in short]

    @cached_property
    def no_density(self) -> NoDensity | None:
        """Why the distribution is no density, whatever the parameters; or None if it may be one."""
        space, rank = self.process.space, self._rank
        if space and space.independent:
            return lack_of_density(self.process, rank, squeezed=False)
        if rank == self.model.size:
            return lack_of_density(self.process, rank, squeezed=self.definite_where == [FALSE])
        return lack_of_density(self.process, rank, squeezed=self._not_squeezed_where(strict=False) == [FALSE])

    @property
    def _always_definite(self) -> bool:
        return self.model.quantum and bool((vacuum_of(self.process) - S.Half).is_nonnegative)

    @property
    def _rank(self) -> int:
        """That of the covariance, for generic parameters."""
        if self._always_definite or self.symbolic_ordering:
            return self.model.size
        if self.terms > _EXACT_RANK_TERMS:  # floating point is far quicker, and can confirm a full rank
            sizes = sorted(map(abs, self._at_the_point.eigenvalues(float(self.ordering))))
            if sizes[0] > 1e-5 * sizes[-1]:
                return self.model.size
        return balls.inertia(self.model.moments(self.ordering), self.model.ring.generic_points[0])[0]

    @property
    def _at_the_point(self) -> Floating:
        return Floating(self.model.process, {symbol: complex(value) for symbol, value in self.point.items()})

    @cached_property
    def definite_where(self) -> list[Condition] | None:
        """Where a state's covariance of full rank is positive definite, or None if that is too much work to say."""
        return self._not_squeezed_where(strict=True)

    def _not_squeezed_where(self, *, strict: bool) -> list[Condition] | None:
        if self._always_definite or not self.model.quantum:
            return []
        if self.symbolic_ordering:
            return None
        matrix, modes = self.model.moments(self.ordering), self.model.size // 2
        if not self.point:
            return [] if balls.inertia(matrix, self.model.ring.values({}))[1] else [FALSE]
        mixed = [part for part in linear.components(matrix) if self.ordering < 0 or part[0] < modes <= part[-1]]
        indices = [k for part in mixed for k in part]  # in the other blocks it is ⟨aⱼ†aₖ⟩, which is never negative
        return self._where_positive(linear.submatrix(matrix, indices), strict=strict, diagonal_known=self.ordering >= 0)

    def state_where(self) -> tuple[list[Condition] | None, list[Condition] | None]:
        """Where the covariance is that of a state, and where the rates are positive, which is enough."""
        rates = self._where_positive(self.model.rates, strict=False) if self.point else []
        if rates == []:
            return [], []
        return self._where_positive(self.model.moments(1, 0), strict=False), rates

    @property
    def may_be_completely_positive(self) -> bool:
        """Whether some values of the parameters that make a state attract were found to leave no rate negative."""
        return balls.inertia(self.model.rates, self.model.ring.values(self.point))[1]

    def _where_positive(self, matrix: Rows, **options: bool) -> list[Condition] | None:
        try:
            return self.model.where_positive(matrix, budget=_REMARK_PRODUCTS, **options)
        except TooLarge:
            return None


@lru_cache(4)
def _writer(model: Exact, nested: bool) -> Writer:
    return Writer(model.ring, model.ring.values(stable_point(model)), nested=nested)
