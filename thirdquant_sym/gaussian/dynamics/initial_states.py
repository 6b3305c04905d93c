"""Initial states as a user gives them: `"coherent(z), fock(1)"`, or a sequence with one item for each mode."""

import re
from collections.abc import Sequence
from typing import Any

from sympy import Expr, Symbol

from thirdquant_sym.algebra.names import LETTERS, identifier
from thirdquant_sym.algebra.scalars import depends_on_time, parameters
from thirdquant_sym.algebra.values import find_parameter
from thirdquant_sym.errors import Refusal, UnreadableInput
from thirdquant_sym.gaussian.dynamics.states import KINDS, State, listed_kinds

_CALL = re.compile(r"(?P<kind>[A-Za-z]+)\s*(?:\((?P<argument>.*)\))?", re.DOTALL)
_WORD = re.compile(rf"(?:(?:{'|'.join(LETTERS)})(?<!\bpi)|[A-Za-z](?=bar|\d|_\w\w)(?:bar)?)\d*(?:_[A-Za-z0-9]+)?")
_BARE_WORD = re.compile(r"(?<![\\A-Za-z])(?:[A-Za-z]{3,}|pi)")
_LABEL = re.compile(r"_\{.*?\}|\\(?:math|text|operator)[a-z]*\{.*?\}")


def initial_states(initial: Any, modes: Sequence[str], known: Sequence[Expr]) -> tuple[State, ...]:
    """One `State` for each mode; see `read_states`. A lone `ground` is that of all the modes."""
    states = read_states(initial, known)
    if states == (State("ground"),):
        return states * len(modes)
    if len(states) != len(modes):
        raise Refusal(
            f"the initial state has {len(states)} {'part' if len(states) == 1 else 'parts'}, and the model has "
            f"{'the one mode' if len(modes) == 1 else f'the {len(modes)} modes'} {', '.join(modes)}. "
            "Give one state for each mode, in that order, separated by commas."
        )
    return states


def read_states(initial: Any, known: Sequence[Expr] = ()) -> tuple[State, ...]:
    """From a text, or from a sequence whose items are texts, `State`s or pairs such as `("coherent", z)`.

    A name means the parameter in `known` that has it. A new one in a text is real, unless it is the whole amplitude of
    a coherent or a cat state.
    """
    items = _split(initial) if isinstance(initial, str) else [initial] if _is_one(initial) else initial
    if not isinstance(items, (list, tuple)):
        raise Refusal(f'the initial state is {initial!r}. Give a text such as "coherent(z)", or a list of states.')
    states = [_state(item, known) for item in items]
    given = parameters(*(state.value for state, item in zip(states, items, strict=True) if not isinstance(item, str)))
    amplitudes = {identifier(s.value) for s in states if s.kind in ("coherent", "cat") and s.value.is_Symbol}
    amplitudes -= set(map(identifier, parameters(*(s.value for s in states if s.kind not in ("coherent", "cat")))))
    meanings: dict[Expr, Expr] = {}
    for p in parameters(*(state.value for state in states)):
        if depends_on_time(p) and not p.is_Symbol:
            raise Refusal(f"the initial state holds {p}, and it cannot depend on time.")
        new = Symbol(p.name, complex=True) if identifier(p) in amplitudes else p
        earlier = list(dict.fromkeys(meanings.values()))
        meanings[p] = find_parameter(p, known) or find_parameter(p, given) or find_parameter(p, earlier) or new
    return tuple(State(state.kind, state.value.xreplace(meanings)) for state in states)


def _is_one(item: Any) -> bool:
    is_pair = isinstance(item, tuple) and len(item) == 2 and isinstance(item[0], str)
    return isinstance(item, State) or (is_pair and not isinstance(item[1], (str, tuple, State)))


def _split(text: str) -> list[str]:
    """At the commas outside brackets."""
    parts, depth, start = [], 0, 0
    for k, character in enumerate(text):
        depth += (character in "({[") - (character in ")}]")
        if character == "," and not depth:
            parts.append(text[start:k])
            start = k + 1
    return [*parts, text[start:]]


def _state(item: Any, known: Sequence[Expr]) -> State:
    if _is_one(item):
        return item if isinstance(item, State) else State(*item)
    call = _CALL.fullmatch(item.strip()) if isinstance(item, str) else None
    if call is None or (kind := call["kind"].lower()) not in KINDS:
        raise UnreadableInput(f"cannot read the initial state {item!r:.80}. The states are: {listed_kinds()}.")
    argument = (call["argument"] or "").strip()
    if bool(argument) != bool(KINDS[kind]):
        usage = f"{kind}({KINDS[kind]})" if KINDS[kind] else f"{kind}, with no argument"
        raise UnreadableInput(f"cannot read the initial state {item.strip()!r:.80}. Write {usage}.")
    return State(kind, read_argument(argument, f"{kind}(…)", known) if argument else 0)


def read_argument(text: str, place: str, known: Sequence[Expr]) -> Expr:
    """A formula in LaTeX; also a plain name such as `alpha` or `n0`, and `2j` or `I` for the imaginary unit."""
    from thirdquant_sym.latex.read import read_scalar

    if text.isidentifier() and (parameter := find_parameter(text, known)) is not None:
        return parameter
    if _WORD.fullmatch(text):
        return Symbol(text, real=True)
    for name, spelling in ("j", r"(?<=[\d.])j\b"), ("I", r"(?<![A-Za-z\\_{])I(?![\w^])"):
        text = text if find_parameter(name, known) else re.sub(spelling, "i", text)
    if word := _BARE_WORD.search(_LABEL.sub("", text)):
        raise UnreadableInput(
            f"{place}: the argument is LaTeX, in which {word[0]!r:.40} would be a product of letters. "
            r"Write, for example, \sqrt{2}, e^{i\pi/4} or \alpha_0/2."
        )
    return read_scalar(text, name=place)
