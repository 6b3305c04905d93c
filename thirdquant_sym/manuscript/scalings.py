"""How a claim's variables stand to the amplitude: by the manuscript's definitions, or else by custom."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, pairwise

from sympy import Dummy, Expr, I, ImmutableMatrix, S, sqrt

from thirdquant_sym.algebra.scalars import HBAR, is_zero
from thirdquant_sym.errors import Refusal
from thirdquant_sym.latex.document.source import Token
from thirdquant_sym.latex.document.statements import Statement
from thirdquant_sym.latex.document.tokens import EQUALS, argument_end, group_end
from thirdquant_sym.latex.meaning.arithmetic.values import Value, conjugate, scalar
from thirdquant_sym.latex.meaning.names.definitions import INDEX_LETTERS
from thirdquant_sym.latex.meaning.names.relations import Relations
from thirdquant_sym.latex.syntax.parser import try_parse
from thirdquant_sym.latex.syntax.spelling import Name
from thirdquant_sym.latex.syntax.tree import Node
from thirdquant_sym.manuscript.calculus import differentiated
from thirdquant_sym.manuscript.evaluator import ClaimEvaluator
from thirdquant_sym.manuscript.find_claims import Printed, flat, function_name, prepared
from thirdquant_sym.manuscript.letters import AMPLITUDES, GREEK_OF, mode_names, part_of
from thirdquant_sym.manuscript.lookup import Setting
from thirdquant_sym.manuscript.variables import Pair
from thirdquant_sym.typeset.document import Sum
from thirdquant_sym.typeset.render import formula

_RE, _IM = Dummy(real=True), Dummy(real=True)  # of the eigenvalue of a
_LONGEST = 90  # tokens in a side that defines a variable


@dataclass(frozen=True)
class Scaling:
    """first × u + second × v is the eigenvalue of a, or the η of χ = ⟨exp(ηa† − η*a)⟩, for the variables (u, v).

    Attributes:
        source: where it is defined, as in "line 12". mode: the one that the definition names.
    """

    first: Expr
    second: Expr = S.Zero
    source: str = ""
    mode: str | None = None

    def matrix(self, pair: Pair) -> ImmutableMatrix:
        """From (u, v) to that amplitude and its conjugate."""
        row = [self.first, self.second]
        return ImmutableMatrix([row, list(map(conjugate, row if pair.real else row[::-1]))])

    def described(self, pair: Pair, mode: str, characteristic: bool) -> str:
        """In `$…$`."""
        u, v = map(formula, pair.shown)
        amplitude = formula(Sum(tuple((c, z) for c, z in ((self.first, u), (self.second, v)) if c)))
        if not characteristic:
            return f"${mode}$ corresponds to ${amplitude}$"
        return (
            rf"$\chi$ is the average of $\exp(\zeta {mode}^{{\dagger}} - \zeta^{{*}} {mode})$ at $\zeta = {amplitude}$"
        )


def quadratures(scale: Expr, characteristic: bool = False) -> Scaling:
    """x + ip = scale × a, and χ(u, v) = ⟨exp[i(ux + vp)]⟩."""
    return Scaling(I * scale / 2, -scale / 2) if characteristic else Scaling(1 / scale, I / scale)


def of_model(pair: Pair, setting: Setting, defined: Scaling | None) -> Scaling | None:
    """That of the operators x and p, if the master equation is written in them; `defined`, if that agrees."""
    rows, mode = [], None
    for k, name in enumerate(pair.names):
        capital = name.with_stem(name.stem.swapcase()) if len(setting.model.modes) == 1 else name
        if operator := setting.quadratures.get(name) or setting.quadratures.get(capital):
            mode = min(operator.modes)
            u, v = (operator.coefficients.get(((mode, powers),), S.Zero) for powers in ((0, 1), (1, 0)))
            rows.append([S(k - 1), S(-k), u + v, I * (u - v)])
    if not rows:
        return defined
    if solved := _solved(rows):
        return Scaling(*solved, "the master equation", mode)
    if defined and all(
        is_zero(x + _real(rows[0], c)) for x, c in zip(rows[0], (defined.first, defined.second), strict=False)
    ):
        return defined
    return replace(quadratures(rows[0][2] + rows[0][3]), source="the master equation", mode=mode)


def _real(row: Sequence[Expr], amplitude: Expr) -> Expr:
    """What a row makes of the real and the imaginary part of an amplitude."""
    return (row[2] * (amplitude + conjugate(amplitude)) - I * row[3] * (amplitude - conjugate(amplitude))) / 2


def customary_scales(pair: Pair, setting: Setting, claim: Printed, has_hbar: bool) -> list[Expr]:
    """The scale of quadratures that are not defined: 1 for α_r and α_i or x and y, and √(2ħ) for x and p."""
    assert pair.second
    commutator = Relations(setting.abbreviations.statements).quadratures.get((pair.first.letter, pair.second.letter))
    value = _attempt(_Linear(setting, claim, pair, S.One), commutator or ())
    if value and not (value / I).has(I, _RE, _IM, *pair.symbols):
        return [sqrt(2) * sqrt(value / I)]
    has_p = any(p.name in ("p", "q") for p in setting.model.parameters)  # then our own reports say x and y
    is_part = (part_of(pair.first) or pair.first.sub == "1") and pair.first.letter in AMPLITUDES
    u, v = (rf"\$\s*{re.escape(name.letter)}[^$]{{0,12}}\$" for name in pair.names)
    named, parts = rf"{u},? (?:and )?{v}", r"real\s+and\s+imaginary\s+parts"
    in_words = re.search(rf"{named}[^.$]{{0,40}}{parts}|{parts}[^.]{{0,40}}{named}", claim.statement.first.source.text)
    if is_part or in_words or (pair.second.letter == "y" and not has_p):
        return [S.One]
    return [sqrt(2) * sqrt(HBAR)] * has_hbar + [sqrt(2)]


class _Linear(ClaimEvaluator):
    """Reads a definition of the variables. A mode is its eigenvalue, and an α is `scale` times that."""

    def __init__(self, setting: Setting, claim: Printed, pair: Pair, scale: Expr) -> None:
        super().__init__(setting, replace(claim, is_steady=True, function=Name("")), pair.names)
        self.symbols, self.scale = pair.symbols, scale
        self.modes = {name: mode for mode, name in mode_names(setting.model.modes).items()}
        self.amplitudes: set[Name] = set()
        self.own = 0

    def meaning(self, name: Name, node: Node, conjugated: bool) -> Value:
        name, general = replace(name, argument=""), name.sub in INDEX_LETTERS and name not in self.variables
        same = [own for own in self.variables if own.stem == name.stem]
        if name in self.variables or (len(same) == 1 and general):
            self.own += 1
            return scalar(self.variables[name if name in self.variables else same[0]])
        is_mode = name in self.modes or (general and any(mode.stem == name.stem for mode in self.modes))
        if is_mode or (name.stem in AMPLITUDES and not self.is_parameter(name) and not part_of(name)):
            self.amplitudes.add(name)
            return scalar((_RE + I * _IM) * (1 if is_mode else self.scale))
        return super().meaning(name, node, conjugated)

    @property
    def mode(self) -> str | None:
        """The mode of the amplitude that was met."""
        name = next(iter(self.amplitudes))
        greek = {replace(mode, stem=GREEK_OF.get(mode.stem, "")): word for mode, word in self.modes.items()}
        return self.modes.get(name) or (greek.get(name) if name.sub not in INDEX_LETTERS else None)


def _attempt(evaluator: _Linear, tokens: Sequence[Token]) -> Expr | None:
    try:
        return evaluator.read(tokens) if 0 < len(tokens) < _LONGEST else None
    except Refusal:
        return None


def _coefficients(expr: Expr, unknowns: Sequence[Expr]) -> list[Expr] | None:
    """Those of a linear form; None for anything else, α = x + ip + α₀ included."""
    row = [differentiated(expr, z).expand() for z in unknowns]
    symbols = {symbol for z in unknowns for symbol in z.free_symbols}
    linear = not any(c.free_symbols & symbols for c in row) and is_zero(expr.xreplace(dict.fromkeys(symbols, S.Zero)))
    return row if linear and any(row) else None


def defined_quadratures(pair: Pair, setting: Setting, claim: Printed, scale: Expr) -> Scaling | None:
    """By the nearest statements such as α = x + ip, x = √2 Re α or p̂ = i(a† − a)/√2."""
    assert pair.second
    rows: list[list[Expr]] = []
    source, mode = "", None
    for statement in setting.abbreviations.nearest_first(claim.statement):
        texts = {token.text for side in statement.sides for token in side[:_LONGEST]}
        if not texts & {pair.first.letter, pair.second.letter} or not EQUALS.issuperset(statement.relations):
            continue
        for left, right in pairwise(statement.sides):
            evaluator = _Linear(setting, claim, pair, scale)
            evaluator.user = statement
            values = [_attempt(evaluator, side) for side in (left, right)]
            if None in values or len(evaluator.amplitudes) != 1 or not evaluator.own:
                continue
            if row := _coefficients(values[0] - values[1], (*pair.symbols, _RE, _IM)):  # type: ignore[operator]
                parts = [[(c + sign * conjugate(c)).expand() for c in row] for sign in (1, -1)]
                rows += [part for part in parts if any(part[:2]) and any(part[2:])]
                source, mode = source or f"line {statement.first.line}", mode or evaluator.mode
            if solved := _solved(rows):
                return Scaling(*solved, source, mode)
    return _by_one_quadrature(rows[0], source, mode) if rows else None


def _solved(rows: Sequence[Sequence[Expr]]) -> tuple[Expr, Expr] | None:
    """Re a + i Im a in terms of (u, v), from the first two rows that tell."""
    for x, y in combinations(rows, 2):
        determinant = x[2] * y[3] - x[3] * y[2]
        if not is_zero(determinant) and not is_zero(x[0] * y[1] - x[1] * y[0]):
            first, second = (
                (x[3] * y[k] - y[3] * x[k] + I * (y[2] * x[k] - x[2] * y[k])) / determinant for k in (0, 1)
            )
            return first.expand(), second.expand()
    return None


def _by_one_quadrature(row: Sequence[Expr], source: str, mode: str | None) -> Scaling:
    """The other has the same scale, or is canonical to the first if that has units."""
    u, v, real, imaginary = row
    if v or imaginary or not u:
        if u or real or (-imaginary / v).free_symbols:
            raise Refusal(f"{source} defines only one of its two quadratures. Define the other too.")
        return replace(quadratures(-imaginary / v), source=source, mode=mode)
    scale = -real / u
    return Scaling(1 / scale, I * (scale / (2 * HBAR) if scale.free_symbols else 1 / scale), source, mode)


@dataclass(frozen=True)
class Transform:
    """The manuscript's definition of a characteristic function, with what could be read of it."""

    source: str
    representation: str | None
    scaling: Scaling | None


def defined_transform(pair: Pair, setting: Setting, claim: Printed, scale: Expr) -> Transform | None:
    """By the nearest χ(η) = Tr[ρ e^{ηa†} e^{−η*a}], Tr[ρD(η)] or ∫ d²α W e^{ηα* − η*α}."""
    assert claim.function
    for statement in setting.abbreviations.nearest_first(claim.statement):
        tree = try_parse(prepared(statement.sides[0])) if len(statement.sides[0]) < _LONGEST else None
        head = function_name(tree.children[0].children[0]) if tree else None
        if head and head.stem == claim.function.stem and head.sub in (claim.function.sub, claim.function.sub[:1]):
            sides = [side for side in statement.sides[1:] if any(word in flat(side) for word in _AVERAGES)]
            found = [_transform(statement, side, _Linear(setting, claim, pair, scale)) for side in sides]
            if found:
                return next((transform for transform in found if transform.scaling), found[0])
    return None


_AVERAGES = (r"\rho ", r"\langle ", r"\int ", r"\iint ")


def _transform(statement: Statement, side: Sequence[Token], evaluator: _Linear) -> Transform:
    source, (u, v) = f"line {statement.first.line}", evaluator.symbols
    exponents = list(_exponents(side, evaluator))
    linear = [x for x in exponents if x is not None and x.has(_RE, _IM)]
    shares = [((x.diff(_RE) + I * x.diff(_IM)) / 2).expand() for x in linear]  # the coefficients of a†
    row = _coefficients(sum(shares, S.Zero), (u, v)) if None not in exponents else None
    if not row:
        return Transform(source, None, None)
    integrated = [name for name in "QPW" if rf" {name} " in flat(side) and r"int " in flat(side)]
    ordered = (
        ["W"] if len(linear) == 1 and r"int " not in flat(side) else ["P" if shares[0] else "Q"] * (len(linear) == 2)
    )
    plain = len(linear) == len(exponents) and ": " not in flat(side)
    return Transform(
        source, next(iter(integrated or ordered), None) if plain else None, Scaling(row[0], row[1], source)
    )


def _exponents(side: Sequence[Token], evaluator: _Linear) -> Iterator[Expr | None]:
    """The exponent of each e^{…}, exp(…) and displacement operator D(…), in their order."""
    closing = {"(": ")", "[": "]", r"\{": r"\}", "{": "}"}
    for k, token in enumerate(side):
        if token.text not in ("e", r"\exp", "D"):
            continue
        start = next((j for j in range(k + 1, len(side)) if side[j].text != "}"), len(side))
        raised = start + 1 < len(side) and side[start].text == "^"
        end = argument_end(side, start + 1) if raised else start
        if token.text == "e" and raised:
            yield _attempt(evaluator, side[start + 1 : end])
        elif token.text != "e" and end < len(side) and side[end].text in closing:
            value = _attempt(evaluator, side[end : group_end(side, end, side[end].text, closing[side[end].text])])
            if token.text == "D" and value is not None:
                value = (-1 if raised else 1) * (value * (_RE - I * _IM) - conjugate(value) * (_RE + I * _IM))
            yield value
