"""Which statements of a manuscript are claims: equations of motion in phase space, and steady states."""

import contextlib
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from thirdquant_sym.errors import Refusal
from thirdquant_sym.latex.document.source import Token
from thirdquant_sym.latex.document.statements import Statement
from thirdquant_sym.latex.document.tokens import EQUALS, UPRIGHT, group_end, joined
from thirdquant_sym.latex.meaning.names.definitions import STATES
from thirdquant_sym.latex.syntax.parser import try_parse
from thirdquant_sym.latex.syntax.spelling import Name, Speller
from thirdquant_sym.latex.syntax.tree import Node
from thirdquant_sym.manuscript.derivatives import derivative_at, is_time

DISTRIBUTIONS = ("Q", "P", "W")
STEADY = re.compile(r"\(?(?:s\.?s\.?|ness|sts?|stat(?:ionary)?\.?|steady(?:-?state)?|eq|\\infty ?)\)?", re.IGNORECASE)
"""A label that marks a steady state."""

_SAYS_STEADY = re.compile(
    r"(?i:steady|stationary|long[- ]time|relaxes to)|NESS|\bness\b|\bt\s*\\(?:to|rightarrow)\s*\\infty"
)
_SENTENCE_END = re.compile(
    r"[.!?]\s+(?=[A-Z])|\\end\{|\\\]|\\(?:sub)*section\*?\{[^\n]*\}|(?m:^#.*)|\$\$(?=\s*[A-Za-z])"
)
_TITLE = re.compile(r"\\((?:sub)*)section\*?\{.*|^(#+) .*", re.MULTILINE)
_BY_TIME = re.compile(r"(?<!\S)(?:\\partial|d) (?:_ )?(?:t|\\tau) |\\dot ")
_BY_VARIABLE = re.compile(r"\\partial (?!(?:_ )?(?:t|\\tau) |[QPW] |\\chi |\\math[a-z]+ [QPWX] |\\rho |\| )|\\nabla")
_BY_CONJUGATE = re.compile(r"\\partial (?:_ )?\S+ (?:_ \S+ )?\^ \* ")
_SUPEROPERATOR = re.compile(
    r"\\mathbf [abc] (?:'|_ [01]|\^ (?:\\prime|\S+ (?:\S )?_ [01]))"
    r"|(?<!\S)(?:[abc] (?:\^ \\dagger (?:\d )?)?_ c l |[ac] (?:_ [01] )?(?:'|\^ \\prime) )"
)
_TWO_SIDED = re.compile(r", (?:\\hat )?\\(?:var)?rho |rho (?:\\(?:hat|mathbf) )*[a-z] |(?<!\S)[DL] [\[(] ")
_HAMILTON = re.compile(r"\\dot [QP] (?:_ \S+ )?= (?:- )?\\frac \\partial (?:\\math[a-z]+ )?[HFELUV] ")
_RHO_KET = re.compile(r"\| (?:\\(?:dot|hat) )*\\(?:var)?rho [^|]{0,20}\\r?rangle")
_NOT_AMPLITUDES = ("n", "m", "N", "E", "T", r"\omega", r"\Omega")


@dataclass(frozen=True)
class Printed:
    """A claim as it stands in the manuscript.

    Attributes:
        anchor: the side that holds the time derivative, or that names the steady state.
        function: the distribution or characteristic function; None for the state of a superoperator form.
        arguments: those of the function, time apart.
        is_generator: it reads 𝓛 = …, and so has no time derivative.
        is_doubtful: only the title of its section says that it is a steady state.
        aliases: the sides that only name the function once more.
    """

    statement: Statement
    anchor: int
    function: Name | None
    arguments: tuple[Node, ...] = ()
    is_steady: bool = False
    is_generator: bool = False
    is_doubtful: bool = False
    aliases: tuple[int, ...] = ()

    @property
    def sides(self) -> list[Sequence[Token]]:
        """The sides, as the grammar can take them."""
        return [prepared(side) for side in self.statement.sides]


def flat(tokens: Sequence[Token]) -> str:
    """Tokens without braces and upright fonts, each followed by a space."""
    return "".join(token.text + " " for token in tokens if token.text not in ("{", "}") and token.text not in UPRIGHT)


def prepared(side: Sequence[Token]) -> list[Token]:
    """A side with the arguments (α; t → ∞) and (α, t | α₀, 0) as (α, ∞) and (α, t)."""
    tokens = [token.spelled(",") if token.text == ";" else token for token in side]
    if tokens and tokens[0].text == r"\lim":
        tokens = tokens[group_end(tokens, 2) :]
    kept: list[Token] = []
    k = 0
    while k < len(tokens):
        texts = [token.text for token in tokens[max(k - 1, 0) : k + 3]]
        if k and texts[1:] in (["t", r"\to", r"\infty"], ["t", "=", r"\infty"]):
            k += 2
        elif k and texts[:2] == ["t", "|"] and kept[-2:] and kept[-2].text == ",":
            k = next((j for j in range(k, len(tokens)) if tokens[j].text == ")"), k)
        kept.append(tokens[k])
        k += 1
    return kept


def is_characteristic(name: Name) -> bool:
    """Whether a name is χ, 𝒳, or a C with the label of an ordering."""
    labelled = name.letter == "C" and re.fullmatch("[AaNnSsWQP]", name.sub)
    return name.letter == r"\chi" or (name.letter == "X" and "math" in name.stem) or bool(labelled)


def function_name(node: Node) -> Name | None:
    """The name of a letter without its dot. A hat makes it an operator, and so none."""
    if node.kind != "letter" or r"\hat" in node.marks:
        return None
    try:
        name, actions = Speller()(replace(node, marks=tuple(mark for mark in node.marks if mark != r"\dot")))
    except Refusal:
        return None
    return None if actions else name


def is_state(node: Node) -> bool:
    """Whether a factor is |ρ⟫ or ρ."""
    return node.is_a("letter", *STATES) or (node.kind == "ket" and any(token.text in STATES for token in node.tokens))


def is_dotted(node: Node) -> bool:
    """Whether a letter or a ket has a dot."""
    return r"\dot" in node.marks or (node.kind == "ket" and any(token.text == r"\dot" for token in node.tokens))


def arguments_of(node: Node | None) -> tuple[Node, ...] | None:
    """The entries of (α, α*, t) or ({αⱼ}, ∞); None if the factor is no such list."""
    if node is None or not node.is_a("bracket", "(", "[") or node.scripts:
        return None
    entries: list[Node] = []
    for item in node.children:
        lone = item.lone()
        is_set = lone and lone.is_a("bracket", r"\{", "{")
        if not lone or not (is_set or lone.kind in ("letter", "number") or lone.is_a("command", r"\infty", r"\dots")):
            return None
        entries.append(lone)
    return tuple(entries)


def find(statements: Sequence[Statement], further: Collection[Name] = ()) -> list[Printed]:
    """The claims among some statements. `further` are the functions of a user's rule tables."""
    starts: dict[int, Token] = {}
    claims = []
    for statement in statements:
        start = starts.setdefault(statement.formula, statement.first)
        if claim := _motion(statement, further) or _steady(statement, further, start):
            claims.append(claim)
    named = any(c.function is None and not c.is_generator and not _has_superoperators(c.statement) for c in claims)
    return [claim for claim in claims if not (named and claim.is_generator)]  # ∂ₜ|ρ⟫ = 𝓛|ρ⟫ checks 𝓛 already


def _is_known(name: Name, further: Collection[Name]) -> bool:
    return name.letter in DISTRIBUTIONS or is_characteristic(name) or any(name.stem == own.stem for own in further)


def _has_superoperators(statement: Statement) -> bool:
    return any(_SUPEROPERATOR.search(flat(side)) for side in statement.sides)


def _motion(statement: Statement, further: Collection[Name]) -> Printed | None:
    texts = [flat(side) for side in statement.sides]
    if not set(statement.relations) & EQUALS or not all(texts):
        return None
    if re.fullmatch(rf"(?:\\(?:hat|underline|math[a-z]+) )+L (?:{_RHO_KET.pattern} (?:\\rangle )?)?", texts[0]):
        return Printed(statement, 0, None, is_generator=True) if _has_superoperators(statement) else None
    for k, text in enumerate(texts):
        if _BY_TIME.search(text):
            tree = try_parse(prepared(statement.sides[k]))
            if tree and len(tree.children) == 1 and set(texts[:k] + texts[k + 1 :]) == {"0 "} and "[" not in text:
                return None  # ∂ₜQ = 0 says which state is meant
            for node, arguments in _moving(tree) if tree else _seemingly_moving(statement.sides[k]):
                if claim := _claim_on(statement, k, node, arguments, further):
                    return claim
    return None


def is_rate(term: Node) -> bool:
    """Whether a term holds a derivative by time."""
    for node in term.walk():
        with contextlib.suppress(Refusal):
            found = (derivative_at(node.children, k) for k in range(len(node.children) * (node.kind == "product")))
            if is_dotted(node) or any(derivative and derivative.is_by_time for derivative in found):
                return True
    return False


def _moving(tree: Node) -> Iterator[tuple[Node, tuple[Node, ...]]]:
    """The letters and kets that a time derivative may act on, each with its arguments. The outermost come first."""
    for term in filter(is_rate, tree.children):
        has_dot = any(map(is_dotted, term.walk()))
        for product in (node for node in term.walk() if node.kind == "product"):
            for node, following in zip(product.children, [*product.children[1:], None], strict=True):
                if node.kind in ("letter", "ket") and is_dotted(node) == has_dot and not is_time(node):
                    yield node, arguments_of(following) or ()


def _seemingly_moving(side: Sequence[Token]) -> Iterator[tuple[Node, tuple[Node, ...]]]:
    """The same for a side that is no formula, so that its claim is listed as unread."""
    for token in side[:16]:
        if token.text in (*DISTRIBUTIONS, r"\chi", *STATES):
            yield Node("letter", token.text, token, token), ()


def _claim_on(
    statement: Statement, k: int, node: Node, arguments: tuple[Node, ...], further: Collection[Name]
) -> Printed | None:
    text = "= ".join(map(flat, statement.sides))
    variables = tuple(a for a in arguments if not is_time(a) and a.kind in ("letter", "bracket"))
    if is_state(node) and not (variables and _BY_CONJUGATE.search(text)):
        is_vector = _RHO_KET.search(flat(statement.sides[k])) and re.search(r"\\rrangle|\\rangle \\rangle", text)
        is_form = _has_superoperators(statement) and (node.kind == "ket" or not _TWO_SIDED.search(text))
        return Printed(statement, k, None) if is_vector or is_form else None
    name = function_name(node)
    if name is None or node.text == "d":
        return None
    if not _is_known(name, further):
        is_function = variables or statement.sides[-1][-1].text == name.letter
        return Printed(statement, k, name, variables) if is_function and _BY_CONJUGATE.search(text) else None
    operator = r"(?:\\math(?:cal|scr) [A-Z]|(?<!\S)L) (?:[_^] (?:\S+ ){1,4})?(?:[(\[] )?(?:\\\S+ )?"
    generated = re.search(rf"{operator}{re.escape(name.letter)} ", text)
    is_differential = _BY_VARIABLE.search(text) and not _HAMILTON.match(text)
    is_claim = is_differential or generated or not _counts_quanta(variables)
    return Printed(statement, k, name, variables) if is_claim else None


def _counts_quanta(arguments: Sequence[Node]) -> bool:
    """Whether a function is P(n) or χ(ω), and so none on phase space."""
    return all(argument.is_a("letter", *_NOT_AMPLITUDES) for argument in arguments)


def _head(side: Sequence[Token], further: Collection[Name]) -> tuple[Name, tuple[Node, ...]] | None:
    """The name and the arguments of a side that is just a function on phase space."""
    if len(side) > 120 or not any(_is_function_letter(token, further) for token in side[:14]):
        return None
    tree = try_parse(prepared(side))
    if not tree or len(tree.children) > 1 or tree.children[0].text != "+" or len(tree.children[0].children) > 2:
        return None
    head, *rest = tree.children[0].children
    name, arguments = function_name(head), arguments_of(rest[0]) if rest else ()
    if name is None or arguments is None or is_dotted(head) or not _is_known(name, further):
        return None
    return None if any(argument.kind == "number" for argument in arguments) else (name, arguments)


def _is_marked_steady(side: Sequence[Token], name: Name, arguments: Sequence[Node]) -> bool:
    """By a label, as in Q_ss, or by an infinite time."""
    labelled = any(map(STEADY.fullmatch, [*name.sub.split(","), name.sup]))
    limit = side[0].text == r"\lim" and r"\infty" in joined(side[:8])
    return labelled or limit or any(argument.is_a("command", r"\infty") for argument in arguments)


def _steady(statement: Statement, further: Collection[Name], start: Token) -> Printed | None:
    sides, relations = statement.sides, statement.relations
    if not set(relations) <= {*EQUALS, r"\propto", r"\sim", r"\to"} or not (first := _head(sides[0], further)):
        return None
    heads = {k: head for k, side in enumerate(sides) if (head := _head(side, further) if k else first)}
    marked = [k for k, head in heads.items() if _is_marked_steady(sides[k], *head)]
    name, arguments = heads[anchor := min(marked, default=0)]
    bodies = [side for k, side in enumerate(sides) if k not in heads and not is_naming(side)]
    variables = tuple(a for a in arguments or first[1] if not is_time(a) and a.kind in ("letter", "bracket"))
    is_exponential = any(re.search(r"\\exp |(?<!\S)e \^ |\\delta ", flat(body)) for body in bodies)
    if not bodies or (_counts_quanta(variables) if arguments else not is_exponential):
        return None
    claim = Printed(statement, anchor, name, variables, is_steady=True, aliases=tuple(heads))
    if marked:
        return claim
    if any(map(_holds_time, bodies)):
        return None
    if r"\to" in relations:
        after = statement.last.source.text[statement.last.end : statement.last.end + 60]
        return claim if any(map(is_time, arguments)) and _SAYS_STEADY.search(_lead_in(start) + after) else None
    if any(map(is_time, arguments)):
        return None
    if (name.sub == "s" and name.letter in "PQ") or _is_called_steady(statement, start):
        return claim
    return replace(claim, is_doubtful=True) if statement.display and _is_under_steady_title(start) else None


def _is_function_letter(token: Token, further: Collection[Name]) -> bool:
    """Whether a token can be the letter of a function on phase space."""
    return token.text in (*DISTRIBUTIONS, r"\chi", "X", "C") or any(token.text == name.letter for name in further)


def is_naming(side: Sequence[Token]) -> bool:
    """Whether a side defines its function through ρ, as ⟨α|ρ|α⟩/π does, or as a limit, and so claims nothing."""
    text = flat(side)
    return bool(re.search(r"\\(?:var)?rho |\\lim |\\int ", text)) and not _SUPEROPERATOR.search(text)


def _holds_time(side: Sequence[Token]) -> bool:
    tree = try_parse(side)
    letters = [node for node in tree.walk() if node.kind == "letter"] if tree else []
    exponents = [s.tokens for node in letters if node.text == "e" for s in node.scripts if s.text == "^"]
    return any(map(is_time, letters)) or any(_holds_time(tokens) for tokens in exponents)


def _lead_in(start: Token) -> str:
    """The sentence that leads up to a formula."""
    return _SENTENCE_END.split(start.source.text[max(0, start.start - 400) : start.start])[-1]


def _is_called_steady(statement: Statement, start: Token) -> bool:
    """Whether its label, or the sentence that leads up to its display, speaks of a steady state."""
    said = _SAYS_STEADY.search(" ".join([_lead_in(start), *statement.labels]))
    return bool(said) and not re.search("initial|[Ss]tarting|[Uu]nlike|[Cc]ompare", _lead_in(start))


def _is_under_steady_title(start: Token) -> bool:
    """Whether its section, or the one around that, is on the steady state, and its own sentence names no other."""
    depth = 9
    for title in reversed(list(_TITLE.finditer(start.source.text, max(0, start.start - 100_000), start.start))):
        if (level := len(title[1] or "") // 3 + len(title[2] or "")) < depth:
            depth = level
            if _SAYS_STEADY.search(title[0]):
                return not re.search("initial|vacuum|coherent|Fock|defin|ansatz|form", _lead_in(start))
    return False
