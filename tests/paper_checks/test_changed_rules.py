"""The checks can fail: no change to a table of rules/ gets past both the loader and them."""

import json
import re
import tomllib
from copy import deepcopy
from importlib.resources import files

import pytest
from thirdquant_sym.paper_checks import Engine, checks

from thirdquant_sym import Refusal
from thirdquant_sym.phase_space.rules import parse_rules

TABLES = {
    file.name.removesuffix(".toml"): tomllib.loads(file.read_text("utf-8"))
    for file in sorted(files("thirdquant_sym.rules").iterdir(), key=str)
    if file.name.endswith(".toml")
}
COLUMNS = "definition", "distribution", "characteristic"
WATCHING = [
    check
    for check in checks()
    if check.id.startswith(("basis-", "table-", "squeezed-bath-for-", "only-the-diffusion", "wigner-as-parity"))
]
"""The entries closest to the tables. The others would only make the test slower."""


def toml(table):
    def value(x):
        return f"{{ {', '.join(pairs(x))} }}" if isinstance(x, dict) else json.dumps(x)

    def pairs(mapping):
        return [f"{json.dumps(key)} = {value(x)}" for key, x in mapping.items()]

    return "\n".join(pairs(table))


def is_caught(name, basis):
    engine = Engine(**{name: basis})
    return any(check.run(engine).verdict == "failed" for check in WATCHING)


def changed(table, *edits):
    """Each edit is the keys that lead to an entry, and its new value."""
    table = deepcopy(table)
    for *path, key, value in edits:
        place = table
        for step in path:
            place = place[step]
        place[key] = value
    return table


def variants(formula):
    """The whole with the other sign or a factor, and each of its terms with the other sign."""
    yield from (f"{factor}*({formula})" for factor in ("-1", "2"))
    for sign in re.finditer(" [+-] ", formula):
        yield formula[: sign.start()] + (" - " if "+" in sign[0] else " + ") + formula[sign.end() :]


def single_changes(table):
    for row, entries in table.get("superoperators", {}).items():
        yield from (("superoperators", row, column, new) for column in COLUMNS for new in variants(entries[column]))
    for key, value in table.get("commutators", {}).items():
        yield from (("commutators", key, new) for new in variants(value))
    if "like" in table:
        yield from (("like", other) for other in ("Q", "W", "s"))
    else:
        yield from (("integral", new) for new in variants(table.get("integral", "1")))
    if "independent" in table:
        yield "independent", not table["independent"]
    if "convention" in table:
        yield "convention", "standard"


def consistent_changes(table):
    """Those that give another valid table, so that the loader cannot object."""
    rows = table.get("superoperators", {})

    def scaled(factors):
        return [("superoperators", r, c, f"{k}*({rows[r][c]})") for (r, c), k in factors.items()]

    for key, value in table.get("commutators", {}).items():
        first, second = key.strip("[]").split(", ")
        for k in "-1", "2":
            pair = {(row, column): f for row, f in ((first, k), (second, f"1/({k})")) for column in COLUMNS}
            yield f"{key} by {k} and its inverse", scaled(pair)
            for row in first, second:
                edits = scaled({(row, column): k for column in COLUMNS})
                yield f"{row} and its commutator by {k}", [*edits, ("commutators", key, f"{k}*({value})")]
    for column, k in ("characteristic", "-1"), ("characteristic", "2"), ("distribution", "2"):
        if rows:
            factors = {(row, column): f"1/({k})" if "d_" in rows[row][column] else k for row in rows}
            yield f"the variable of the {column} column by {k}", scaled(factors)
    for parameter in table.get("parameters", []):
        for k in "-1", "2":
            new = {row: re.sub(rf"\b{parameter}\b", f"({k}*{parameter})", rows[row]["definition"]) for row in rows}
            yield f"{parameter} by {k}", [("superoperators", row, "definition", text) for row, text in new.items()]


@pytest.mark.parametrize("name", TABLES)
def test_an_unchanged_table_passes(name):
    assert not is_caught(name, parse_rules(toml(TABLES[name]), name))


@pytest.mark.parametrize(
    ("name", "edit"),
    [pytest.param(n, e, id=f"{n}: {' '.join(map(str, e))}") for n, t in TABLES.items() for e in single_changes(t)],
)
def test_a_changed_entry_is_refused_or_fails_a_check(name, edit):
    try:
        basis = parse_rules(toml(changed(TABLES[name], edit)), name)
    except Refusal:
        return
    assert is_caught(name, basis)


@pytest.mark.parametrize(
    ("name", "edits"),
    [pytest.param(n, e, id=f"{n}: {what}") for n, t in TABLES.items() for what, e in consistent_changes(t)],
)
def test_a_consistent_change_loads_and_fails_a_check(name, edits):
    assert is_caught(name, parse_rules(toml(changed(TABLES[name], *edits)), name))
