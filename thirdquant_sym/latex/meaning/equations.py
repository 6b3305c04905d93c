"""Find the master equations among a document's statements, by their left sides, and pick one."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from thirdquant_sym.errors import UnreadableInput
from thirdquant_sym.latex.document.document import Document
from thirdquant_sym.latex.document.source import Token, typed
from thirdquant_sym.latex.document.statements import Statement
from thirdquant_sym.latex.document.tokens import EQUALS, joined
from thirdquant_sym.latex.meaning.calls import holds_state
from thirdquant_sym.latex.meaning.definitions import STATES, is_fancy, is_multiple_of_state, is_time
from thirdquant_sym.latex.syntax.parser import try_parse
from thirdquant_sym.latex.syntax.tree import Node

_OTHER_STATES = (r"\mu", r"\sigma", r"\chi", "w", "W", "R")
# Left sides in the letters of `_shape`: r is the state, R the dotted state, T is ∂ₜ, and <…/…> a fraction.
_DERIVATIVE = re.compile(r"R|<dr/d[tu]>|<d/d[tu]>r|dr/d[tu]|d/d[tu]r|Tr|dr")
_GENERATOR = re.compile(r"Lr?")
_ELEMENT = re.compile(r"\d\d|[mnkl],?[mnkl]'?|i,?j|[eg]{2}|.*[+-]1.*")


@dataclass(frozen=True, eq=False)
class Equation:
    """A statement that gives ∂ₜρ.

    Attributes:
        state: the letter for ρ on its left side, if one stands there.
        sides: what the left side equals. Sides that only name the generator, or are 0, are left out if others remain.
        prefactor: the iħ of iħ ∂ₜρ. moved: the other terms of the left side.
        shape: the form of the left side.
        rank: 0 for a time derivative, 1 for a generator, more for what is only taken when nothing better is there.
    """

    statement: Statement
    state: Node | None
    sides: tuple[Sequence[Token], ...]
    prefactor: tuple[Node, ...]
    moved: tuple[Node, ...]
    term: Node
    shape: str
    rank: int

    @property
    def letter(self) -> str:
        """The state's letter."""
        return self.state.text if self.state else STATES[0]

    @property
    def only_points(self) -> bool:
        """Whether it says no more than ∂ₜρ = 𝓛ρ."""
        return all(_names_generator(side, self.letter) for side in self.sides)


def master_equations(document: Document) -> list[Equation]:
    """Every statement that may be a master equation."""
    return [equation for s in document.statements if not s.aside and (equation := as_equation(s))]


def as_equation(statement: Statement) -> Equation | None:
    """The statement as a master equation, if it has the form of one."""
    if not EQUALS.issuperset(statement.relations) or len(statement.sides) > 40:
        return None
    found = [equation for k in range(len(statement.sides)) for equation in _with_left_side(statement, k)]
    return min(found, key=lambda equation: equation.rank, default=None)


def _with_left_side(statement: Statement, k: int) -> Iterator[Equation]:
    texts = {token.text for token in statement.sides[k]} if len(statement.sides[k]) < (30 if k else 120) else set()
    letter = next((letter for letter in (*STATES, *_OTHER_STATES) if letter in texts), STATES[0])
    if not ((letter in texts and texts & {r"\dot", "d", r"\partial"}) or ("L" in texts and len(texts) < 24)):
        return
    others = [
        side for side in statement.sides if side is not statement.sides[k] and joined(side) not in ("0", r"0\rho")
    ]
    acted_on = {letter, *STATES, "D", "L", r"\bullet", r"\cdot"} if letter in STATES else {letter}
    acts = any(token.text in acted_on for side in others for token in side)
    if not others or (not acts and letter not in STATES):
        return
    tree = try_parse(statement.sides[k])
    for term in tree.children if tree else ():
        shapes = [_shape(factor, letter) for factor in term.children]
        for cut in range(min(len(shapes), 5)):
            shape, moved = "".join(shapes[cut:]), tuple(t for t in (tree.children if tree else ()) if t is not term)
            is_generator = _GENERATOR.fullmatch(shape) and not cut and not moved
            if (is_generator or _DERIVATIVE.fullmatch(shape)) and not re.search("[rRdT]", "".join(shapes[:cut])):
                state = next((node for node in term.walk() if node.is_a("letter", letter)), None)
                rank = _rank(term.children[0] if is_generator else None, state, others)
                sides = [side for side in others if not _names_generator(side, letter)] or others
                if rank is not None and (acts or not is_generator):
                    rank = rank if acts else 5  # its right side is refused, which says more than not finding it
                    yield Equation(statement, state, tuple(sides), term.children[:cut], moved, term, shape, rank)
                return


def _rank(generator: Node | None, state: Node | None, sides: Sequence[Sequence[Token]]) -> int | None:
    text = " ".join(joined(side) for side in sides)
    if generator:
        acts = bool(state or re.search(r"\\rho|D\[|\\bullet|\\cdot[],]", text))
        acts = acts and not all(map(is_multiple_of_state, sides))
        return None if not acts or (not state and not is_fancy(generator)) else 2 if generator.scripts else 1
    if state and state.text not in STATES:
        return (
            4
            if re.search(rf"(?:,|\]|\\dagger)(?:\\hat)?{re.escape(state.text)}", text) and r"\partial" not in text
            else None
        )
    label = "".join(joined(script.tokens) for script in state.scripts if script.text == "_") if state else ""
    return 3 if _ELEMENT.fullmatch(label) else 0


def _names_generator(side: Sequence[Token], letter: str) -> bool:
    """Whether a side is just 𝓛ρ, or one more spelling of ∂ₜρ."""
    tree = try_parse(side) if len(side) < 30 and not any(token.text in ("D", "+", ",") for token in side) else None
    shape = _shape(tree, letter) if tree else ""
    return bool(_GENERATOR.fullmatch(shape) or _DERIVATIVE.fullmatch(shape))


def _shape(node: Node, letter: str) -> str:
    """A tree in the few letters that tell a left side, with x for anything else."""
    below = "".join(joined(script.tokens) for script in node.scripts if script.text == "_")
    raised = any(script.text == "^" for script in node.scripts)
    if node.is_a("letter", letter):
        return (
            "x"
            if r"\ddot" in node.marks or r"\dagger" in [t.text for s in node.scripts for t in s.tokens]
            else "rR"[r"\dot" in node.marks]
        )
    if node.is_a("letter", "d") or node.is_a("command", r"\partial"):
        return "x" if raised else {"": "d", "t": "T"}.get(below, "x")
    if node.is_a("letter", "t", r"\tau", "L"):
        return {"t": "t", "L": "L"}.get(node.text, "u") if "[" not in below else "x"
    if node.kind == "times":
        return "/" if node.text == "/" else ""
    if is_time(node):
        return ""
    inside = [_shape(child, letter) for child in node.children]
    if node.kind == "fraction":
        return "<{}/{}>".format(*inside)
    if node.is_a("accent", r"\dot", r"\hat", r"\tilde"):
        return inside[0].replace("r", "R") if node.text == r"\dot" else inside[0]
    if node.is_a("product", "+") or (node.kind in ("sum", "bracket") and len(inside) == 1 and not raised):
        return "".join(inside) if node.kind != "bracket" or holds_state(node, letter) or node.text in "({" else "x"
    return "x"


def choose(document: Document, label: str | None, line: int | str | None) -> list[Equation]:
    """The equations that a label or a line picks; with neither, those that are most plainly master equations."""
    equations = everything = master_equations(document)
    if label is not None:
        formulas = [n for name, numbers in document.labels.items() if _same(name, label) for n in numbers]
        if not formulas:
            raise UnreadableInput(
                f"{document.name}: no formula has the label {label!r}.{_listing(everything, document)}"
            )
        equations = [e for e in equations if e.statement.formula in formulas]
        equations = [e for e in equations if any(_same(own, label) for own in e.statement.labels)] or equations
    if line is not None:
        line = int(line)
        within = [e for e in equations if e.statement.first.line <= line <= e.statement.last.line]
        equations = within or [e for e in equations if e.statement.first.line == line + 1]
    if not equations:
        where = f"with the label {label!r}" if label is not None else "in it" if line is None else f"on line {line}"
        raise UnreadableInput(f"{document.name}: there is no master equation {where}.{_listing(everything, document)}")
    best = min(equation.rank for equation in equations)
    return [equation for equation in equations if equation.rank == best]


def _same(first: str, second: str) -> bool:
    return "".join(first.split()) == "".join(second.split())


def several(equations: Sequence[Equation], document: Document) -> UnreadableInput:
    """The refusal to choose."""
    return UnreadableInput(f"{document.name}: there are several master equations.{_listing(equations, document)}")


def _listing(equations: Sequence[Equation], document: Document) -> str:
    lines = ["Pick one with --label or --line:"] if equations else []
    for equation in equations[:30]:
        first, labels = equation.statement.first, equation.statement.labels
        option = f"--line {first.line}" + "".join(f", --label {label!r}" for label in labels[:1])
        lines.append(f"{first.place}: ({option}) {typed(first, equation.statement.last, 70)}")
    lines += [f"… and {len(equations) - 30} more."] * (len(equations) > 30)
    hint = r"A master equation reads \dot\rho = …, \frac{d\rho}{dt} = …, \partial_t\rho = … or \mathcal{L}\rho = …"
    return "".join("\n    " + line for line in [*(lines or [hint]), *document.warnings[:5]])
