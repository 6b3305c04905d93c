"""What the reader tells beside the Liouvillian: the definitions that it used, likely slips, and helpful options."""

from collections.abc import Iterator
from string import ascii_uppercase

from sympy import Expr, Function, Pow

from thirdquant_sym.algebra.scalars import HBAR, parameters
from thirdquant_sym.latex.document.source import typed
from thirdquant_sym.latex.document.statements import Statement
from thirdquant_sym.latex.meaning.arithmetic.values import Value
from thirdquant_sym.latex.meaning.equation.equations import Equation
from thirdquant_sym.latex.meaning.equation.reading import UsedDefinition
from thirdquant_sym.latex.meaning.evaluation.operators import Interpreter
from thirdquant_sym.latex.meaning.names.definitions import INDEX_LETTERS, Definition
from thirdquant_sym.latex.meaning.needs import Need

_SHORT_DOCUMENT = 300  # statements; in a longer one, an operator that the equation does not use is no slip
_MOST_TOLD = 5  # remarks of one kind
_LONGEST_OFFER = 400  # characters of a definition that is offered for pasting


def used_definitions(interpreter: Interpreter) -> tuple[UsedDefinition, ...]:
    """The definitions and the stated ranges that were applied, in the order of the document."""
    kept = {name: entry for name, entry in interpreter.kept.items() if name in interpreter.parameters.seen}
    used: list[tuple[Statement, str, Expr | None, Expr | None]] = [
        (definition.statement, name.shown, interpreter.parameters.seen[name], value)
        for name, (definition, value) in kept.items()
    ]
    applied = [d for d in interpreter.applied if all(d is not definition for definition, _ in kept.values())]
    used += [(definition.statement, definition.name.shown, None, None) for definition in applied]
    used += [(statement, letter, None, None) for statement, letter in interpreter.context.cited.items()]
    return tuple(
        UsedDefinition(name, typed(s.first, s.last), s.first.source.name, s.first.line, parameter, value)
        for s, name, parameter, value in sorted(used, key=lambda entry: entry[0].order)
    )


def warnings(interpreter: Interpreter, equation: Equation, value: Value) -> list[str]:
    """What is likely a slip: an operator that is never used, one that is too far to count, and an ħ that stays."""
    for definition in _unused(interpreter, equation)[:_MOST_TOLD]:
        interpreter.warn(definition.head, f"{definition.name.shown} is defined but never used in the equation.")
    if any(HBAR in unit.as_powers_dict() for unit in value.data.units) and not interpreter.uses_quadratures:
        interpreter.warn(equation.term, r"ħ does not cancel, and is kept. If it is 1, use --set '\hbar=1'.")
    used = {definition.statement for definition in interpreter.applied} | set(interpreter.context.cited)
    idle = [s for s in interpreter.definitions.given if s not in used and s.sides[0][0].text not in INDEX_LETTERS]
    return [
        *interpreter.warnings,
        *(f"{statement.first.place}: this definition is never used in the equation." for statement in idle),
        *list(_too_far(interpreter))[:_MOST_TOLD],
    ]


def _unused(interpreter: Interpreter, equation: Equation) -> list[Definition]:
    definitions = interpreter.definitions
    if interpreter.context.picked or len(definitions.statements) >= _SHORT_DOCUMENT:
        return []
    used = {definition.name for definition in interpreter.applied}
    used_hamiltonian = any(name.letter == "H" for name in used)
    stems = {mode.letter for mode in interpreter.modes.names}
    return [
        definition
        for letter in ascii_uppercase + "c"
        for definition in definitions.of_letter(letter)
        if definition.statement is not equation.statement and definition.name not in used
        if not (definition.is_call or definition.matrix or definition.given)
        if definitions.reach.is_near(definition.statement) or not used_hamiltonian
        if definitions.reach.shares_chapter(definition.statement)
        if (definition.shows_operators and letter not in "PQW")
        or (letter in "HL" and any(token.text in stems for token in definition.bodies[0]))
    ]


def _too_far(interpreter: Interpreter) -> Iterator[str]:
    """A parameter or a mode that a display defines as an operator, in a place from which that does not count."""
    definitions = interpreter.definitions
    modes = [mode for mode in interpreter.modes.names if mode.letter not in ("a", "b")]
    for name in [*modes, *interpreter.parameters.seen]:
        if name in interpreter.parameters.declared or name in interpreter.context.modes:
            continue
        for definition in definitions.hidden(name):
            statement, reach = definition.statement, definitions.reach
            is_plausible = reach.shares_chapter(statement) or (name in modes and statement.display)
            if definition.shows_operators and is_plausible and definition.name == name and not definition.is_call:
                need = Need("--define", typed(statement.first, statement.last, _LONGEST_OFFER))
                kind = "a mode of its own" if name in modes else "a parameter"
                cause = f"this definition is too far from the equation to count, so {name.latex} is {kind}."
                yield f"{definition.place}: {cause} To apply it, use {need}."
                break


def hints(interpreter: Interpreter, value: Value) -> tuple[str, ...]:
    """The `--keep` for the defined scalars whose formulas would crowd every result."""
    present = set(parameters(*value.data.units)) if interpreter.expanded else set()
    outermost = [name for name, formula in interpreter.expanded.items() if _is_bulky(formula, present)]
    inner = {n for n in outermost for m in outermost if n != m and interpreter.expanded[m].has(interpreter.expanded[n])}
    names = [name for name in outermost if name not in inner][:_MOST_TOLD] or outermost[:1]
    if not names:
        return ()
    options = " ".join(str(Need("--keep", name.latex)) for name in names)
    listed = ", ".join(name.latex for name in names)
    return (f"to print {listed} by name, with the definition given once, add {options}.",)


def _is_bulky(formula: Expr, present: set[Expr]) -> bool:
    """Whether a scalar in the results holds a function, or a sum under a root or a fraction bar."""
    if present.isdisjoint(parameters(formula)):
        return False
    has_function = any(not part.is_Symbol and part not in present for part in formula.atoms(Function))
    return has_function or any(p.base.is_Add and not (p.exp.is_Integer and p.exp > 0) for p in formula.atoms(Pow))
