"""A Liouvillian from sympy input: a Hamiltonian with jumps, or the matrices H, K, L, P, C; and the way back."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import sympy
from sympy import Expr, ImmutableMatrix, Mul, S, Symbol

from thirdquant_sym.algebra.liouvillian import (
    OPERATORS,
    SIDES,
    annihilation,
    creation,
    dagger,
    dissipator,
    jump_term,
    sandwiches,
    unitary,
)
from thirdquant_sym.algebra.matrices import sparse_matrix
from thirdquant_sym.algebra.names import natural_order
from thirdquant_sym.algebra.scalars import Conjugation, exact, expression, is_monomial, is_zero, parameters
from thirdquant_sym.algebra.symbols import from_expr
from thirdquant_sym.algebra.taylor import Series, expanded
from thirdquant_sym.algebra.weyl import Polynomial, Word
from thirdquant_sym.errors import Refusal
from thirdquant_sym.model.expansion import Expansion
from thirdquant_sym.model.lindblad_form import Jump, LindbladForm
from thirdquant_sym.model.model import Model


def from_operators(
    hamiltonian: Any, jumps: Iterable[Any], terms: Any, modes: Any, expand: int | None, allow_unphysical: bool
) -> Model:
    """−i[H, ρ] + Σ rate D[L]ρ + terms, checked. With `expand`, functions of operators are cut to that order."""
    series: list[Series] = []

    def read(value: Any) -> Polynomial:
        return from_expr(expression(value) if expand is None else expanded(expression(value), expand, series))

    if isinstance(jumps, Mapping):  # from each jump to its rate; the other way round is as plain
        jumps = [(x, y) if expression(x).is_commutative else (y, x) for x, y in jumps.items()]
    if not isinstance(jumps, Iterable) or isinstance(jumps, str):
        raise Refusal("jumps has to be a list, whose items are L or (rate, L): for example [(kappa, a)].")
    operator = _polynomial(read, hamiltonian, "the Hamiltonian")
    pairs = tuple(_jump(read, item, f"jumps[{k}]") for k, item in enumerate(jumps))
    written = _polynomial(read, terms, "terms", with_state=True)
    rates = [rate for rate, _ in pairs]
    conjugation = _conjugation([*operator.units, *rates, *written.units], [u for _, jump in pairs for u in jump.units])
    parts = [unitary(operator), written, *(dissipator(jump, conjugation) * rate for rate, jump in pairs)]
    present = operator.modes.union(written.modes, *(jump.modes for _, jump in pairs))
    lindblad = (
        not written
        and operator == dagger(operator, conjugation)
        and all(conjugation(rate) == rate and not rate.as_coeff_Mul()[0].is_negative for rate in rates)
    )
    model = _distinct(Model(SIDES.sum(parts), _mode_names(modes, present), pairs, lindblad=lindblad))
    return Expansion(tuple(dict.fromkeys(series))).recorded_in(model.checked(allow_unphysical))


def _distinct(model: Model) -> Model:
    """Two symbols of one name would print alike, and the result would mislead."""
    names = Counter([*model.modes, *(p.name for p in model.parameters if type(p) is Symbol)])
    if twice := [name for name, count in names.items() if count > 1]:
        raise Refusal(
            f"two different symbols are named {twice[0]}. Make each symbol once, with one set of assumptions."
        )
    return model


def _polynomial(read: Callable[[Any], Polynomial], value: Any, place: str, with_state: bool = False) -> Polynomial:
    try:
        polynomial = read(value)
    except Refusal as error:
        raise type(error)(f"{place}: {error}") from None
    if with_state and not polynomial:
        return Polynomial(SIDES)
    if polynomial.algebra != (SIDES if with_state else OPERATORS):
        wanted = "linear in rho, as in a*rho*a.dag()" if with_state else "an operator; terms with rho go in terms=…"
        raise Refusal(f"{place} has to be {wanted}.")
    return polynomial


def _jump(read: Callable[[Any], Polynomial], item: Any, place: str) -> Jump:
    if isinstance(item, (tuple, list)) and len(item) != 2:
        raise Refusal(f"{place} has {len(item)} entries. Give L or (rate, L).")
    rate, jump = item if isinstance(item, (tuple, list)) else (1, item)
    rate, operator = exact(rate), _polynomial(read, jump, place)
    if not rate.is_commutative:
        raise Refusal(f"{place}: the rate {rate} is an operator. The order is (rate, L).")
    if operator and not operator.modes:
        raise Refusal(f'{place}: the jump {jump} holds no mode. Give L or (rate, L), with modes from modes("a b").')
    return rate, operator


def _conjugation(as_written: Sequence[Expr], conjugated_by_us: Sequence[Expr]) -> Conjugation:
    """A plain symbol that is only a factor in what we conjugate, as z is in the jump z·a, stays complex."""
    factors = {factor for unit in conjugated_by_us for factor in Mul.make_args(unit)}
    marked = Conjugation.of(*as_written, *factors).complex
    plain = {p for p in parameters(*filter(is_monomial, factors)) if not p.is_real}
    real = parameters(*as_written, *(factor for factor in factors if not is_monomial(factor))) if plain else ()
    return Conjugation(marked.union(plain.difference(real)))


def _mode_names(given: Any, present: set[str]) -> tuple[str, ...]:
    if given is None:
        if not present:
            raise Refusal('the equation holds no mode. Make modes with modes("a b"), not with sympy.symbols.')
        return tuple(sorted(present, key=natural_order))
    items = (
        given.replace(",", " ").split() if isinstance(given, str) else given if isinstance(given, Iterable) else [given]
    )
    names = tuple(str(getattr(mode, "name", mode)) for mode in items)
    if not names or len(set(names)) < len(names) or not present <= set(names):
        raise Refusal(f"modes has to list each mode once, and the equation holds {', '.join(sorted(present))}.")
    return names


def from_matrices(given: dict[str, Any], modes: Any) -> Model:
    """The quadratic master equation of `MasterEquation.from_matrices`."""
    matrices = {name: _matrix(name, value) for name, value in given.items() if value is not None}
    if not matrices:
        raise Refusal("give at least one of H, K, L, P, C and drive.")
    size = next(iter(matrices.values())).rows
    for name, matrix in matrices.items():
        if matrix.shape != (shape := (size, 1 if name == "drive" else size)) or not size:
            raise Refusal(f"{name} is {matrix.rows}×{matrix.cols}, and has to be {shape[0]}×{shape[1]}.")
    default = ["a"] if size == 1 else [f"a_{k + 1}" for k in range(size)]
    names = _mode_names(default if modes is None else modes, set())
    if len(names) != size:
        raise Refusal(f"modes lists {len(names)} modes, and the matrices are for {size}.")
    cells: list[dict[tuple[int, int], Expr]] = [matrices[name].todok() if name in matrices else {} for name in given]
    H, K, L, P, C, drive = cells
    conjugation = _conjugation(*([x for m in group for x in m.values()] for group in ((H, L, P), (K, C, drive))))
    if any(not is_zero(x - K.get((m, n), S.Zero), conjugation) for (n, m), x in K.items()):
        raise Refusal("K has to be symmetric. Give (K + K.T)/2, which is all that a†ₙa†ₘ sees of it.")
    a, up = list(map(annihilation, names)), list(map(creation, names))
    raising = OPERATORS.sum(
        [*(up[n] * up[m] * (x / 2) for (n, m), x in K.items()), *(up[n] * x for (n, _), x in drive.items())]
    )
    hamiltonian = OPERATORS.sum([raising, dagger(raising, conjugation), *(up[n] * a[m] * x for (n, m), x in H.items())])
    coherences = SIDES.sum(jump_term(up[m], up[n]) * x for (n, m), x in C.items())
    losses = (jump_term(a[m], up[n]) * x for (n, m), x in L.items())
    gains = (jump_term(up[n], a[m]) * x for (n, m), x in P.items())
    return Model(SIDES.sum([unitary(hamiltonian), coherences, dagger(coherences, conjugation), *losses, *gains]), names)


def _matrix(name: str, value: Any) -> ImmutableMatrix:
    if name in ("H", "K", "L", "P") and getattr(value, "ndim", 0) == 2 and value.dtype.kind in "fc":
        mirror = value.T if name == "K" else value.conj().T  # rounding errors are no fault of the physics
        if value.size and mirror.shape == value.shape and abs(value - mirror).max() <= 1e-13 * abs(value).max():
            value = (value + mirror) / 2
    rows = value.tolist() if hasattr(value, "tolist") else value
    rows = rows if isinstance(rows, (list, tuple)) else [rows]
    try:
        matrix = sympy.Matrix([list(map(exact, row if isinstance(row, (list, tuple)) else [row])) for row in rows])
    except ValueError as error:
        raise Refusal(f"{name} is not a matrix of scalars: {error}") from None
    if not all(entry.is_commutative for entry in matrix.values()):
        raise Refusal(f"{name} holds an operator, and its entries have to be scalars.")
    return ImmutableMatrix(matrix)


def to_matrices(model: Model) -> dict[str, ImmutableMatrix]:
    """H, K, L, P, C and drive of a quadratic Liouvillian that preserves trace and Hermiticity."""
    liouvillian, modes, conjugation = model.liouvillian, model.modes, model.conjugation
    place = {mode: k for k, mode in enumerate(modes)}

    def indices(word: Word, kind: int) -> list[int]:
        return [place[mode] for mode, powers in word for _ in range(powers[kind])]

    cells: dict[str, dict[tuple[int, int], Expr]] = {name: {} for name in ("H", "K", "L", "P", "C", "drive")}
    for word, c in LindbladForm.of(liouvillian, modes, conjugation).hamiltonian.coefficients.items():
        match indices(word, 0), indices(word, 1):
            case [n], [m]:
                cells["H"][n, m] = c
            case [n, m], []:
                cells["K"][n, m] = cells["K"][m, n] = 2 * c if n == m else c
            case [n], []:
                cells["drive"][n, 0] = c
    for c, before, after in sandwiches(liouvillian):
        match indices(before, 0), indices(before, 1), indices(after, 0), indices(after, 1):
            case [], [m], [n], []:
                cells["L"][n, m] = c
            case [n], [], [], [m]:
                cells["P"][n, m] = c
            case [m], [], [n], []:
                cells["C"][n, m] = c
    size = len(modes)
    return {name: sparse_matrix(size, 1 if name == "drive" else size, c) for name, c in cells.items()}
