"""The ports of a quadratic model: the operators c through which its baths act, and the correlations of their inputs.

The dissipator is Σ Kⱼₖ (zⱼρzₖ† − ½{zₖ†zⱼ, ρ}) in z = (a, a†). Written in ζ = (c, c†), with each c scaled to the net
damping, it has a matrix G in place of K. The inputs ξ = (b, b†) then have ⟨ξⱼ†ξₖ⟩ = ZGZ − Z, where Z = diag(1, −1).
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from sympy import Expr, ImmutableMatrix, S, sqrt

from thirdquant_sym.algebra.liouvillian import adjoint_word
from thirdquant_sym.algebra.names import identifier
from thirdquant_sym.algebra.scalars import parameters
from thirdquant_sym.algebra.weyl import Polynomial, Word, degree
from thirdquant_sym.errors import Reason, Refusal
from thirdquant_sym.exact import linear, matrices
from thirdquant_sym.exact.factored import factored
from thirdquant_sym.exact.linear import Rows
from thirdquant_sym.exact.ring import Fraction, Ring
from thirdquant_sym.model.model import Model

_MOST_ASSIGNMENTS = 5_000  # of typed jumps to the ports that split a loss

Vector = list[Fraction]
"""The coefficients of a₁…a_N, a₁†…a_N† in an operator."""


@dataclass(frozen=True)
class NoPorts(Reason):
    """The dissipator cannot be read as damping into ports; or, if it is not `damped`, there is none."""

    damped: bool


@dataclass(frozen=True)
class NotAPort(Reason):
    """An operator that was given as a port is no multiple of one through which the model loses."""

    name: str
    operators: tuple[Polynomial, ...]
    modes: tuple[str, ...]


@dataclass(frozen=True)
class PortsDoNotAddUp(Reason):
    """The ports that were given for one operator have the `total` rate, and the model has `rate`."""

    operator: Polynomial
    total: Expr
    rate: Expr
    modes: tuple[str, ...]


@dataclass(frozen=True)
class Ports:
    """The ports in order, each with its c, and what comes in through them.

    Attributes:
        coupling: the M×2N coefficients of the c.
        correlations: the 2M×2M matrix of ⟨ξⱼ†(t) ξₖ(t′)⟩/δ(t − t′).
        shared: the modes' ports whose heat was shared out evenly among the parts that they were split into.
    """

    names: tuple[str, ...]
    coupling: ImmutableMatrix
    correlations: ImmutableMatrix
    shared: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Port:
    """c = amplitude × direction. `bath` is that part of ⟨ξ†ξ⟩, by the names of the ports and whether each is b†."""

    name: str
    direction: Vector
    rate: Fraction
    amplitude: Expr
    bath: dict[tuple[bool, str, bool], Expr]


def ports_of(model: Model, given: Mapping[str, Polynomial]) -> Ports:
    """One port for each damped mode and each collective jump, unless some of those `given` split it."""
    finder = _Finder(model, list(given.values()))
    ports = finder.defaults()
    if not ports:
        raise Refusal(NoPorts(damped=False))
    split = {name: finder.home(name, operator, ports) for name, operator in given.items()}
    final: list[_Port] = []
    for k, port in enumerate(ports):
        parts = {name: factor for name, (home, factor) in split.items() if home == k}
        final += finder.split(port, parts) if parts else [port]
    final.sort(key=lambda port: list(given).index(port.name) if port.name in given else len(given))
    if len({port.name for port in final}) < len(final):
        raise Refusal("two ports have the same name. Give a port a name that no other port or damped mode has.")
    coupling = ImmutableMatrix([[port.amplitude * factored(x) for x in port.direction] for port in final])
    inputs = [(port, dagger) for dagger in (False, True) for port in final]
    correlations = [[p.bath.get((j, q.name, k), S.Zero) for q, k in inputs] for p, j in inputs]
    return Ports(tuple(port.name for port in final), coupling, ImmutableMatrix(correlations), tuple(finder.shared))


class _Finder:
    def __init__(self, model: Model, further: Sequence[Polynomial]) -> None:
        form, self.model, self.count = model.form, model, len(model.modes)
        operators = [*(jump for _, jump in form.jumps), *further]
        scalars = [*(rate for rate, _ in form.jumps), *(c for c, _, _ in form.cross_terms)]
        units = [unit for operator in operators for unit in operator.units]
        self.ring = Ring(*scalars, *units, conjugation=model.conjugation.joined(*units))
        self.jumps = [(self.ring(rate), self.vector(jump)) for rate, jump in form.jumps]
        self.shared: list[str] = []

    def index(self, word: Word) -> int:
        ((mode, (daggers, _)),) = word
        return self.model.modes.index(mode) + daggers * self.count

    def vector(self, operator: Polynomial) -> Vector:
        """Without its constant, which only moves the mean."""
        known = {self.index(word): self.ring(c) for word, c in operator.coefficients.items() if word}
        return [known.get(k, self.ring.zero) for k in range(2 * self.count)]

    def operator(self, vector: Vector) -> Polynomial:
        words = [((mode, powers),) for powers in ((0, 1), (1, 0)) for mode in self.model.modes]
        return self.model.hamiltonian.algebra.polynomial(dict(zip(words, map(factored, vector), strict=True)))

    def adjoint(self, vector: Vector) -> Vector:
        return [x.conjugate() for x in vector[self.count :] + vector[: self.count]]

    def matrix(self, jumps: Sequence[tuple[Fraction, Vector]]) -> list[list[Fraction]]:
        """Their K."""
        indices = range(2 * self.count)
        return [[self.ring.sum(r * v[j] * v[k].conjugate() for r, v in jumps) for k in indices] for j in indices]

    def modes_of(self, vector: Vector) -> list[int]:
        return [k for k in range(self.count) if vector[k] or vector[k + self.count]]

    def defaults(self) -> list[_Port]:
        """The ports of the single modes, and then one for each collective jump with those that pair with it."""
        groups: list[list[tuple[Fraction, Vector]]] = []
        single = []
        for rate, vector in self.jumps:
            if len(self.modes_of(vector)) == 1:
                single.append((rate, vector))
            elif home := next((group for group in groups if self._spans(group[0][1], vector)), None):
                home.append((rate, vector))
            else:
                groups.append([(rate, vector)])
        undamped = [jump for jump in single if not self._damping(self.matrix(single), *self.modes_of(jump[1]) * 2)]
        rest = self.matrix([jump for jump in single if jump not in undamped])
        for c, before, after in self.model.form.cross_terms:
            rest[self.index(before)][self.index(adjoint_word(after))] += self.ring(c)
        taken: list[str] = []
        ports = self._ports(rest, list(self._directions(rest)), taken)
        for group in [*groups, *([jump] for jump in undamped)]:
            ports += self._ports(self.matrix(group), [self._base(group)], taken)
        return ports

    def _spans(self, first: Vector, other: Vector) -> bool:
        """Whether an operator is a combination of another one and its adjoint."""
        own = len(linear.nullspace(matrices.transposed([first, self.adjoint(first)])))
        return len(linear.nullspace(matrices.transposed([first, self.adjoint(first), other]))) > own

    def _damping(self, matrix: Rows, j: int, k: int) -> Fraction:
        return matrix[j][k] - matrix[k + self.count][j + self.count]

    def _directions(self, matrix: Rows) -> Iterator[Vector]:
        """The columns of L in the LDL† decomposition of the net damping. Each is one mode, unless baths are shared."""
        modes, zeros = range(self.count), [self.ring.zero] * self.count
        damping = [[self._damping(matrix, j, k) for k in modes] for j in modes]
        for k in modes:
            if pivot := damping[k][k]:
                column = [row[k] / pivot for row in damping]
                only_gains = not matrix[k][k] or (self.ring.is_number(pivot) and self.ring.sign(pivot) < 0)
                yield self.adjoint(column + zeros) if only_gains else column + zeros
                damping = [
                    [x - column[j] * pivot * column[m].conjugate() for m, x in enumerate(damping[j])] for j in modes
                ]

    def _base(self, group: Sequence[tuple[Fraction, Vector]]) -> Vector:
        """The c of some jumps: one without a dagger, if their loss has such a one, and otherwise the first."""
        candidates = [vector for _, vector in group] + [self.adjoint(vector) for _, vector in group if len(group) > 1]
        candidates += [vector[: self.count] + [self.ring.zero] * self.count for vector in candidates]
        plain = (v for v in candidates if any(v) and not any(v[self.count :]) and self._spans(group[0][1], v))
        base = next(plain, group[0][1]) if any(any(vector[: self.count]) for _, vector in group) else group[0][1]
        return base if self._spans(base, group[0][1]) and len(group) > 1 else group[0][1]

    def _ports(self, matrix: Rows, directions: list[Vector], taken: list[str]) -> list[_Port]:
        """The ports with these directions that together have the dissipator `matrix`."""
        count = len(directions)
        weights = self._in_terms_of(matrix, [*directions, *map(self.adjoint, directions)])
        rates = [weights[p][p] - weights[p + count][p + count] for p in range(count)]
        if not all(rates):
            raise Refusal(NoPorts(damped=True))
        names = [self._name(direction, taken) for direction in directions]
        roots, ports = [sqrt(factored(rate)) for rate in rates], []
        for p, name in enumerate(names):
            bath = {}
            for j, (q, other), k in itertools.product((0, 1), enumerate(names), (0, 1)):
                weight = weights[p + j * count][q + k * count] * (-1) ** (j + k)
                if p == q:
                    bath[bool(j), other, bool(k)] = factored(weight / rates[p] - (j == k) * (-1) ** j)
                elif weight:
                    bath[bool(j), other, bool(k)] = factored(weight) / (roots[p] * roots[q])
            ports.append(_Port(name, directions[p], rates[p], roots[p], bath))
        return ports

    def _in_terms_of(self, matrix: Rows, vectors: list[Vector]) -> Rows:
        """A G with K = VGV†, where V has the vectors for columns. One that depends on earlier ones gets no weight."""
        used: list[int] = []
        for k in range(len(vectors)):
            if not linear.nullspace(matrices.transposed([vectors[j] for j in (*used, k)])):
                used.append(k)
        rows = [[x.conjugate() for x in vectors[k]] for k in used]
        columns = matrices.transposed([vectors[k] for k in used])
        found = [[self.ring.zero] * len(vectors) for _ in vectors]
        if not used:
            if not matrices.vanishes(matrix):
                raise Refusal(NoPorts(damped=True))
            return found
        dual = linear.solve(linear.product(rows, columns), rows)
        back = [[x.conjugate() for x in row] for row in matrices.transposed(dual)]
        weights = linear.product(linear.product(dual, matrix), back)
        if linear.product(linear.product(columns, weights), rows) != [list(row) for row in matrix]:
            raise Refusal(NoPorts(damped=True))
        for (j, m), (k, n) in itertools.product(enumerate(used), repeat=2):
            found[m][n] = weights[j][k]
        return found

    def _name(self, direction: Vector, taken: list[str]) -> str:
        """Those of its modes, with a number if another port has that name."""
        stem = "_".join(identifier(self.model.modes[k]) for k in self.modes_of(direction))
        name = next(name for k in itertools.count(1) if (name := f"{stem}_{k}" if k > 1 else stem) not in taken)
        taken.append(name)
        return name

    def home(self, name: str, operator: Polynomial, ports: Sequence[_Port]) -> tuple[int, Fraction]:
        """The port of which an operator is a part, and the operator over that port's direction."""
        if operator and all(degree(word) == 1 for word in operator.coefficients):
            vector = self.vector(operator)
            for k, port in enumerate(ports):
                factor = next(x / y for x, y in zip(vector, port.direction, strict=True) if y)
                if [factor * y for y in port.direction] == vector:
                    return k, factor
        raise Refusal(NotAPort(name, tuple(self.operator(port.direction) for port in ports), self.model.modes))

    def split(self, port: _Port, parts: Mapping[str, Fraction]) -> list[_Port]:
        """The parts of a port, each with its share of the bath."""
        shares = [factor * factor.conjugate() for factor in parts.values()]
        if (total := self.ring.sum(shares)) != port.rate:
            rates = factored(total), factored(port.rate)
            raise Refusal(PortsDoNotAddUp(self.operator(port.direction), *rates, self.model.modes))
        if any(other != port.name for _, other, _ in port.bath):
            raise Refusal(NoPorts(damped=True))
        found = []
        for (name, factor), share, weight in zip(parts.items(), shares, self._heat(port, shares), strict=True):
            occupation, phase = port.bath[False, port.name, False] * factored(weight), factor / factor.conjugate()
            squeezing = port.bath[True, port.name, False] * factored(weight * phase)
            bath = {
                (False, name, False): occupation,
                (True, name, True): occupation + 1,
                (True, name, False): squeezing,
            }
            bath[False, name, True] = self.ring.conjugation(squeezing)
            found.append(replace(port, name=name, rate=share, amplitude=factored(factor), bath=bath))
        return found

    def _heat(self, port: _Port, shares: Sequence[Fraction]) -> list[Fraction]:
        """The occupation of each part over that of the whole: as the jumps were typed, or as the symbols tell."""
        occupation = port.bath[False, port.name, False]
        if occupation == 0 or len(shares) == 1:
            return [self.ring.one] * len(shares)
        heat = self.ring(occupation) * port.rate
        own = [self._in_terms_of(self.matrix([jump]), [port.direction, self.adjoint(port.direction)])
               for jump in self.jumps if self._spans(port.direction, jump[1])]  # fmt: skip
        if len(shares) ** len(own) <= _MOST_ASSIGNMENTS and port.bath[True, port.name, False] == 0:
            for homes in itertools.product(range(len(shares)), repeat=len(own)):
                groups = [[g for g, home in zip(own, homes, strict=True) if home == k] for k in range(len(shares))]
                if [self.ring.sum(g[0][0] - g[1][1] for g in group) for group in groups] == list(shares):
                    gains = [self.ring.sum(g[1][1] for g in group) for group in groups]
                    return [gain / share * port.rate / heat for gain, share in zip(gains, shares, strict=True)]
        symbols = set(parameters(*map(factored, shares)))
        alone = [symbols.isdisjoint(parameters(factored(heat / share))) for share in shares]
        if sum(alone) == 1:
            return [port.rate / share * int(is_hot) for share, is_hot in zip(shares, alone, strict=True)]
        self.shared.append(port.name)
        return [self.ring.one] * len(shares)
