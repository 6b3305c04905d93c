r"""What is set above, below or inside something else: `\overset`, `\substack`, and formulas inside `\text`."""

from collections.abc import Sequence

from thirdquant_sym.latex.document.source import Token
from thirdquant_sym.latex.document.tokens import (
    RELATIONS,
    ROW,
    SIGNS,
    TEXT,
    argument_end,
    commands,
    fault,
    group_end,
    is_latin,
    joined,
    unbraced,
)
from thirdquant_sym.limits import MAX_STACKS

_STACKS = commands("overset stackrel underset accentset")
_ABOVE = {
    r"\dot": r". \cdot \bullet",
    r"\ddot": r".. \cdot\cdot",
    r"\tilde": r"\sim",
    r"\hat": r"\wedge",
    r"\check": r"\vee",
    r"\bar": "-",
    r"\mathring": r"\circ",
    r"\overleftarrow": r"\leftarrow \gets \longleftarrow",
    r"\overrightarrow": r"\rightarrow \to \longrightarrow",
    r"\overleftrightarrow": r"\leftrightarrow",
}
_ACCENTS = {sign: accent for accent, signs in _ABOVE.items() for sign in signs.split()}
_WITH_LIMITS = commands("sum prod int lim max min")
_ANNOTATED = (
    RELATIONS
    | SIGNS
    | commands(
        "underbrace overbrace rightarrow longrightarrow Rightarrow Longrightarrow Leftrightarrow iff implies "
        "simeq cong le ge ne coloneqq"
    )
)
_TRIGGERS = _STACKS | {"$", r"\begin{subarray}"} | commands("substack atop not over")


def unstacked(tokens: Sequence[Token]) -> Sequence[Token]:
    """The same formula on one line."""
    present = _TRIGGERS.intersection([token.text for token in tokens])
    if not present:
        return tokens
    line, k, count = list(tokens), 0, 0
    while k < len(line) and count < MAX_STACKS:
        text = line[k].text
        if text in _TRIGGERS or (text in TEXT and "$" in present):
            end, replacement = _rewritten(line, k)
            count += 1
            if replacement is not None:
                line[k:end] = replacement
                continue
        k += 1
    return _with_fences_as_groups(line) if r"\over" in present else line


def _rewritten(tokens: list[Token], k: int) -> tuple[int, list[Token] | None]:
    token = tokens[k]
    following = tokens[k + 1].text if k + 1 < len(tokens) else ""
    if token.text in _STACKS:
        return _stack(tokens, k)
    if token.text in TEXT and following == "{":
        end = group_end(tokens, k + 1)
        return end, _text_with_formulas(token, tokens[k + 2 : end - 1])
    if token.text == r"\not" and following in ("=", r"\in"):
        return k + 2, [token.spelled(r"\neq" if following == "=" else r"\notin")]
    if token.text == r"\atop":
        return k + 1, [token.spelled(";")]
    if token.text == r"\substack":
        end = argument_end(tokens, k + 1)
        return end, _rows(tokens[k + 1 : end])
    if token.text == r"\begin{subarray}":
        end = group_end(tokens, k, token.text, r"\end{subarray}")
        return end, _rows(tokens[argument_end(tokens, k + 1) : end - 1])
    return k + 1, None


def _rows(tokens: Sequence[Token]) -> list[Token]:
    return [token.spelled(";") if token.text == ROW else token for token in tokens]


def _stack(tokens: list[Token], k: int) -> tuple[int, list[Token]]:
    r"""An accent, a limit of a sum, or a remark on a relation. Anything else makes a symbol that is not known."""
    token, middle = tokens[k], argument_end(tokens, k + 1)
    end = argument_end(tokens, middle)
    added, base = tokens[k + 1 : middle], tokens[middle:end]
    texts, is_below = {t.text for t in base}, token.text == r"\underset"
    if texts & _WITH_LIMITS and not texts & {r"\underbrace", r"\overbrace"}:
        return end, [*unbraced(base), token.spelled("_" if is_below else "^"), *added]
    if joined(unbraced(base)[:1]) in _ANNOTATED or "=" in texts or not joined(added):
        return end, base
    sign = joined([t for t in added if t.text not in (r"\scriptscriptstyle", r"\scriptstyle", r"\tiny", "$")])
    if sign in _ACCENTS and not is_below:
        return end, [token.spelled(_ACCENTS[sign]), *base]
    cause = f"the symbol that this {token.text} makes is not known."
    return end, [fault(token, cause, "Give the symbol a subscript or an accent instead."), *base]


def _text_with_formulas(command: Token, content: Sequence[Token]) -> list[Token] | None:
    r"""`\text{with $H=…$}` as `\text{with}{H=…}`. A remark that opens with a formula stays a remark."""
    parts: list[list[Token]] = [[]]
    depth = 0
    for token in content:
        depth += (token.text == "{") - (token.text == "}")
        if token.text == "$" and not depth:
            parts.append([])
        else:
            parts[-1].append(token)
    has_words = [any(is_latin(token.text) for token in part) for part in parts[::2]]
    opens_with_relation = len(parts) > 1 and any(token.text in RELATIONS for token in parts[1])
    if len(parts) == 1 or (any(has_words) and not has_words[0] and not opens_with_relation):
        return None
    opening, closing = command.spelled("{"), command.spelled("}")
    result: list[Token] = []
    for k, part in enumerate(parts):
        result += [command, opening, *part, closing] if k % 2 == 0 and has_words[k // 2] else part
    return [opening, *result, closing]


def _with_fences_as_groups(tokens: list[Token]) -> list[Token]:
    r"""Put braces inside each `\left…\right` that holds an `\over`, since TeX makes a group of it."""
    opened: list[tuple[str, int]] = []
    dividing, before = set[int](), dict[int, str]()
    for k, token in enumerate(tokens):
        if token.text in ("{", r"\left"):
            opened.append((token.text, k))
        elif token.text == r"\over" and opened and opened[-1][0] == r"\left":
            dividing.add(opened[-1][1])
        elif token.text in ("}", r"\right") and opened and (start := opened.pop()[1]) in dividing:
            before |= {start + 2: "{", k: "}"}
    return [
        t for k, token in enumerate(tokens) for t in ([token.spelled(before[k]), token] if k in before else [token])
    ]
