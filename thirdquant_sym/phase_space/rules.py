"""Loading a rule table, and refusing one that contradicts itself. rules/README.md has the format."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from itertools import combinations
from pathlib import Path
from typing import Any

from sympy import Expr, S, Symbol, adjoint

from thirdquant_sym.algebra.liouvillian import SIDES, dagger, trace_rate
from thirdquant_sym.algebra.names import latex_name
from thirdquant_sym.algebra.scalars import Conjugation, is_zero
from thirdquant_sym.algebra.symbols import SUPEROPERATOR_NAME, Mode, Superoperator, from_expr, rho
from thirdquant_sym.algebra.weyl import Algebra, Polynomial, Substitution, degree
from thirdquant_sym.errors import Reason, Refusal, UnreadableInput
from thirdquant_sym.phase_space.basis import Basis
from thirdquant_sym.phase_space.differential import DIFFERENTIAL, MODE, component, fourier
from thirdquant_sym.phase_space.rule_formulas import read_formula

FORMAT = 1
DEFAULT_REPRESENTATIONS = ("Q", "P", "W")

_SYMBOL = r"[A-Za-z]{1,12}(_[A-Za-z0-9]{1,12})?"
_WORDS = {
    "name": (r"[A-Za-z][A-Za-z0-9_+-]{0,39}", "letters, digits, - and _"),
    "title": (r"[^$\\\x00-\x1f]{1,80}", "up to 80 characters without $ or \\"),
    "distribution": (_SYMBOL, "a name such as Q or W_s"),
    "characteristic": (_SYMBOL, "a name such as chi_a"),
    "convention": (r"[a-z-]{1,20}", "a word in lower case"),
    "like": (r"[A-Za-z-]{1,40}", "the name of a built-in table"),
}
_KEYS = {*_WORDS, "format", "integral", "independent", "parameters", "superoperators", "commutators"}


@dataclass(frozen=True)
class WrongCommutator(Reason):
    """The entries of one column for two superoperators do not commute as the table states."""

    first: str
    second: str
    column: str
    stated: Expr
    found: Expr


def _differential_names(variable: str) -> dict[str, Expr]:
    names = (f"d_{variable}", f"d_{variable}_conj", variable, f"{variable}_conj")
    return {name: Superoperator(DIFFERENTIAL, index, MODE) for index, name in enumerate(names)}


_COLUMNS = {
    "definition": (SIDES, {"a": Mode(MODE), "adag": adjoint(Mode(MODE)), "rho": rho}),
    "distribution": (DIFFERENTIAL, _differential_names("alpha")),
    "characteristic": (DIFFERENTIAL, _differential_names("eta")),
}


def basis_for(representation: str | Basis, convention: str = "standard") -> Basis:
    """A built-in table by its name, or a loaded one, scaled for a convention. Only W has a second convention."""
    basis = representation if isinstance(representation, Basis) else built_in(str(representation))
    if convention == basis.convention:
        return basis
    if convention not in ("standard", "keldysh"):
        raise Refusal(f"there is no convention {convention!r} for {basis.name}. Use 'standard' or 'keldysh'.")
    return basis.standard


@cache
def built_in(name: str) -> Basis:
    """A table of `rules/`, as written."""
    tables = {file.name.removesuffix(".toml"): file for file in files("thirdquant_sym.rules").iterdir()}
    tables = {key: file for key, file in tables.items() if file.name.endswith(".toml")}
    if name not in tables:
        raise Refusal(f"there is no representation {name!r}. Use one of {', '.join(sorted(tables))}, or load a table.")
    return parse_rules(tables[name].read_text("utf-8"), f"{name}.toml")


def load_rules(path: str | Path) -> Basis:
    """A rule table of your own, to be given wherever a representation's name goes.

    A table lists four superoperators, each as left and right multiplications of ρ and as what it does to the
    distribution F and to its characteristic function, as in aρ ↔ (α + ∂/∂α*)Q. rules/README.md has the format.

    Args:
        path: a TOML file of at most 64 kB.

    Raises:
        UnreadableInput: the file cannot be read or does not follow the format; its columns contradict the commutators
            that it states; or it describes no real, normalised distribution.

    Example:
        >>> from importlib.resources import files
        >>> table = load_rules(files("thirdquant_sym.rules") / "W.toml")
        >>> cavity.fokker_planck(table) == cavity.fokker_planck("W")
        True
    """
    try:
        with Path(path).open("rb") as file:
            data = file.read(1 << 16)
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise UnreadableInput(f"{path}: cannot be read: {error.strerror}. Check the path.") from None
    except UnicodeError:
        raise UnreadableInput(f"{path}: is not UTF-8, as TOML has to be. Save it as UTF-8.") from None
    if len(data) == 1 << 16:
        raise UnreadableInput(f"{path}: is larger than 64 kB, so it is no rule table. Check the path.")
    return parse_rules(text, str(path))


def parse_rules(text: str, source: str) -> Basis:
    """The basis that some TOML describes, checked."""
    with _at(source):
        try:
            table = tomllib.loads(re.sub(r"\r\n?", "\n", text))
        except (ValueError, RecursionError) as error:
            raise UnreadableInput(f"is not valid TOML: {error}.") from None
        _check_header(table)
        heading = {"name": table["name"], "title": table.get("title", f"{table['name']} distribution")}
        if "like" in table:
            return replace(built_in(table["like"]), **heading, independent=table.get("independent", False))
        basis = _basis(table, heading)
        _check_commutators(basis)
        _check_meaning(basis)
        return basis


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except Refusal as error:
        raise UnreadableInput(f"{place}: {error}") from None


def _check_header(table: Mapping[str, Any]) -> None:
    if table.get("format") != FORMAT:
        raise Refusal(f"needs the line `format = {FORMAT}`. If it has a higher number, upgrade thirdquant-sym.")
    keys = {"format", "name", "title", "like", "independent"} if "like" in table else _KEYS
    if unknown := sorted(table.keys() - keys):
        raise Refusal(f"has the unknown key {unknown[0]!r}. The keys are: {', '.join(sorted(keys))}.")
    for key, (pattern, description) in _WORDS.items():
        value = table.get(key)
        if (key in table or key == "name") and not (isinstance(value, str) and re.fullmatch(pattern, value)):
            raise Refusal(f"{key} has to be {description}, in quotes.")
    if not isinstance(table.get("independent", False), bool):
        raise Refusal("independent has to be true or false.")
    names = table.get("parameters", [])
    if not isinstance(names, list) or not all(isinstance(n, str) and re.fullmatch(_SYMBOL, n) for n in names):
        raise Refusal('parameters has to be a list of names, such as ["s"].')


def _basis(table: Mapping[str, Any], heading: dict[str, str]) -> Basis:
    rows = table.get("superoperators")
    if not isinstance(rows, dict) or len(rows) != 4:
        raise Refusal("needs a section [superoperators] with exactly four entries.")
    scalars = {name: Symbol(name, real=True) for name in table.get("parameters", [])}
    entries = [_row(name, row, scalars) for name, row in rows.items()]
    definitions, distribution, characteristic = zip(*entries, strict=True)
    with _at("integral"):
        weight = read_formula(table.get("integral", 1), scalars)
        if not weight.is_positive:
            raise Refusal("has to be a positive number.")
    return Basis(
        heading["name"],
        heading["title"],
        Algebra(tuple(rows), _pairs(table.get("commutators"), list(rows), scalars)),
        definitions,
        distribution,
        characteristic,
        (latex_name(table.get("distribution", "F")), latex_name(table.get("characteristic", "chi"))),
        table.get("convention", ""),
        weight,
        table.get("independent", False),
        tuple(scalars.values()),
    )


def _row(name: str, row: object, scalars: Mapping[str, Expr]) -> list[Polynomial]:
    if not SUPEROPERATOR_NAME.fullmatch(name):
        raise Refusal(f"{name!r} is no name for a superoperator. Use a letter, then ' or † or neither, then _label.")
    if not isinstance(row, dict) or row.keys() != _COLUMNS.keys():
        raise Refusal(f"{name} needs exactly the keys {', '.join(_COLUMNS)}.")
    entries = []
    for column, (algebra, names) in _COLUMNS.items():
        with _at(f"{column} of {name}"):
            entry = from_expr(read_formula(row[column], {**scalars, **names}))
            if entry.algebra != algebra or {degree(word) for word in entry.coefficients} != {1}:
                example = "a*rho, rho*a, adag*rho and rho*adag" if algebra == SIDES else ", ".join(names)
                raise Refusal(f"has to be a linear combination of {example}.")
            entries.append(entry)
    return entries


def _pairs(listed: object, names: list[str], scalars: Mapping[str, Expr]) -> tuple[tuple[int, int, Expr], ...]:
    pairs = []
    for key, text in listed.items() if isinstance(listed, dict) else ():
        with _at(f"commutator {key}"):
            parts = re.fullmatch(r"\[\s*(\S+?)\s*,\s*(\S+?)\s*\]", key)
            if not parts or not {parts[1], parts[2]} <= set(names):
                raise Refusal(f'has to read "[x, y]", with x and y among {", ".join(names)}.')
            i, j, value = names.index(parts[1]), names.index(parts[2]), read_formula(text, scalars)
            if not is_zero(value):
                pairs.append((i, j, -value) if i < j else (j, i, value))
    if sorted(k for pair in pairs for k in pair[:2]) != [0, 1, 2, 3]:
        raise Refusal("[commutators] has to list two pairs that do not commute, with each superoperator in one.")
    return tuple(sorted(pairs, key=lambda pair: pair[0]))


def _check_commutators(basis: Basis) -> None:
    stated = {(i, j): -value for i, j, value in basis.algebra.pairs}
    for column, entries in zip(_COLUMNS, (basis.definitions, basis.distribution, basis.characteristic), strict=True):
        for i, j in combinations(range(4), 2):
            found, expected = entries[i].commutator(entries[j]).coefficients.get((), S.Zero), stated.get((i, j), S.Zero)
            if not is_zero(found - expected):
                x, y = basis.algebra.names[i], basis.algebra.names[j]
                raise Refusal(WrongCommutator(x, y, column, expected, found))


def _check_meaning(basis: Basis) -> None:
    """Right commutators are not enough: the table has to describe a real, normalised function of the amplitude."""
    d_alpha, d_conjugate, alpha, conjugate = map(Substitution(basis.definitions), basis.from_distribution)
    if trace_rate(d_alpha) or trace_rate(d_conjugate):
        raise Refusal("a superoperator that acts as a derivative changes the trace. Define it as a commutator.")
    if component(alpha, 0) or component(alpha, 3) or dagger(alpha, Conjugation()) != conjugate:
        raise Refusal(
            "alpha has to stand for a mixture of a*rho and rho*a, and alpha_conj for its Hermitian conjugate."
        )
    if not basis.scale.is_positive or not is_zero(Conjugation()(basis.vacuum) - basis.vacuum):
        raise Refusal("alpha has to stand for a positive multiple of a. Check the signs in the distribution column.")
    k = basis.fourier_factor
    if not k or not k.is_real or tuple(map(fourier(k), basis.distribution)) != basis.characteristic:
        raise Refusal(
            "the characteristic column is not the Fourier transform of the distribution column, which takes "
            "d_alpha, d_alpha_conj, alpha, alpha_conj to k*eta_conj, -k*eta, -d_eta_conj/k, d_eta/k for one real k."
        )
