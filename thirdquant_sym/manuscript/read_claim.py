"""From a claim's tokens to what it says, and to all that it may rightly be compared with."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from sympy import Expr, I, ImmutableMatrix, S, sqrt

from thirdquant_sym.algebra.scalars import HBAR, parameters
from thirdquant_sym.errors import Refusal
from thirdquant_sym.latex.document.source import Token
from thirdquant_sym.latex.meaning.arithmetic.parameters import name_of_symbol
from thirdquant_sym.latex.syntax.spelling import Name
from thirdquant_sym.manuscript import distributions, scalings
from thirdquant_sym.manuscript.calculus import D_TIME, FUNCTION, partials
from thirdquant_sym.manuscript.covariance import DensityEvaluator
from thirdquant_sym.manuscript.equations_of_motion import Motion, generator
from thirdquant_sym.manuscript.evaluator import ClaimEvaluator
from thirdquant_sym.manuscript.find_claims import Printed, flat, is_characteristic, is_naming
from thirdquant_sym.manuscript.letters import is_quadrature, looks_like_variable
from thirdquant_sym.manuscript.lookup import Setting
from thirdquant_sym.manuscript.scalings import Scaling, quadratures
from thirdquant_sym.manuscript.stationary import Stationary
from thirdquant_sym.manuscript.superoperators import SuperoperatorEvaluator, hidden_pair
from thirdquant_sym.manuscript.target import Target
from thirdquant_sym.manuscript.variables import Pair, assignments, paired, symbols_of
from thirdquant_sym.phase_space.basis import Basis
from thirdquant_sym.phase_space.project import basis_of, space_of
from thirdquant_sym.phase_space.rules import built_in
from thirdquant_sym.typeset.render import plain

_CONSTANTS = ("N", "Z", "C", "A", "K", "c", "const")  # the letters of a normalisation that is left open


@dataclass(frozen=True)
class Understood:
    """A claim as it was read.

    Attributes:
        forms: what each of its further sides says, or why that side is unread.
        targets: it holds if it fits one. They differ only in what the manuscript leaves open.
        others: scalings that it was not taken to have, each with the words for it.
        evaluator: has its foreign symbols, and reads definitions with the same ones.
    """

    forms: list[Motion | Stationary | Refusal]
    targets: list[Target]
    evaluator: ClaimEvaluator
    notes: list[str] = field(default_factory=list)
    others: list[Target] = field(default_factory=list)


@dataclass
class Reader:
    """Reads the claims of a manuscript in order. One that shows no variables has those of the one before.

    Attributes:
        tables: the user's own, and the s-ordered one, under `--set`.
    """

    setting: Setting
    convention: str
    tables: Sequence[Basis]
    ordered: Basis
    _last: list[Pair] = field(default_factory=list)
    _covariances: dict[str, ImmutableMatrix] = field(default_factory=dict)

    def read(self, claim: Printed) -> Understood:
        """Raises a `Refusal` if no side can be read."""
        return self._superoperators(claim) if claim.function is None else self._function(claim, claim.function)

    def _superoperators(self, claim: Printed) -> Understood:
        model = self.setting.model
        bases = [*self.tables, *map(built_in, "QPW"), self.ordered]
        evaluator = SuperoperatorEvaluator(self.setting, claim, bases)
        _attempts(evaluator, claim)
        if not evaluator.used:
            raise Refusal(
                lacking(evaluator, list(evaluator.foreign)) or "it is not written in the superoperators of a basis."
            )
        basis = Counter(evaluator.used).most_common(1)[0][0]
        evaluator = SuperoperatorEvaluator(replace(self.setting, further=basis.parameters), claim, bases)
        forms = _motions(evaluator, claim, Motion(S.Zero, basis=basis))
        target = Target(model, built_in("Q"), False, {mode: hidden_pair(mode) for mode in model.modes}, {})
        return Understood(forms, [target], evaluator)

    def _evaluator(self, setting: Setting, claim: Printed, pairs: Sequence[Pair] | None) -> ClaimEvaluator:
        if claim.is_steady:
            return DensityEvaluator(setting, claim, pairs, self._covariances)
        return ClaimEvaluator(setting, claim, None if pairs is None else symbols_of(pairs))

    def _function(self, claim: Printed, function: Name) -> Understood:
        survey = self._evaluator(self.setting, claim, None)
        for argument in (node for node in claim.arguments if node.kind == "letter"):
            name, actions = survey.speller(argument)
            survey.note_marks(name, argument, actions)
        if len(failed := [x for x in _attempts(survey, claim) if isinstance(x, Refusal)]) >= len(_others(claim)):
            raise failed[0]
        pairs = self._pairs(claim, survey, function.letter == "P")
        basis, characteristic, notes = self._basis(claim, function, survey, pairs[0])
        if basis.name not in ("P", "positive-P") and any(p.is_independent and p.second for p in pairs):
            raise Refusal(f"it has two complex variables for each mode, as only positive-P has, and not {basis.name}.")
        self._last = self._last if characteristic else pairs
        evaluator = self._evaluator(replace(self.setting, further=basis.parameters), claim, pairs)
        if claim.is_steady:
            forms = self._densities(evaluator, claim, function, pairs[0])
        else:
            forms = _motions(evaluator, claim, Motion(S.Zero, function.latex))
        hbar = HBAR in self.setting.model.parameters or Name(r"\hbar") in survey.marks
        targets, others = self._targets(claim, Target(self.setting.model, basis, characteristic, {}, {}), pairs, hbar)
        return Understood(forms, targets, evaluator, notes, others)

    def _pairs(self, claim: Printed, survey: ClaimEvaluator, positive: bool) -> list[Pair]:
        """From the first list of names, of those that the claim suggests, that fits the model's modes."""
        named = [survey.speller(node)[0] for node in claim.arguments if node.kind == "letter"]
        arguments = [name for name in named if not survey.is_parameter(name) and name != Name("s")]
        inside = [name for name in survey.foreign if looks_like_variable(name) or is_quadrature(name)]
        derived = list(survey.differentiated)
        if clash := [name for name in derived if name in survey.parameters.known]:
            raise Refusal(f"it differentiates by {plain(clash[0].latex)}, which is a parameter of the model.")
        if not claim.is_steady:
            lists = [arguments + derived, derived, derived + inside]
            if claim.function == Name("W") and not arguments:  # ∂ₜW = D ∂ₚ²W
                lists += [[Name(letter, latex=letter) for letter in "xp"]] * (derived in ([Name("x")], [Name("p")]))
        else:
            real, used = list(filter(is_quadrature, inside)), set(arguments) & set(survey.foreign)
            letters = {part.text for node in claim.arguments for part in node.walk() if part.kind == "letter"}
            inside = [name for name in inside if name.letter in letters or not letters]
            first = [name for name in inside if name.letter == r"\alpha" and name not in real]
            lists = [arguments if used or all(map(is_quadrature, arguments)) else [], real, first, inside, arguments]
        count, refusals = len(self.setting.model.modes), []
        conjugates = any(re.search(r"c \. c |\| ", flat(side)) for side in claim.statement.sides)
        for names in filter(None, lists):
            names = list(dict.fromkeys(names))
            try:
                if conjugates and count == len(names) == 1 and names[0].letter in (*"uvkl", r"\mu", r"\nu"):
                    return [Pair(names[0])]
                if count == 1 and len(names) == 2 and not any(map(survey.marks.get, names)):
                    pair = Pair(names[0], names[1], real=True)
                    if not is_quadrature(names[0]) and scalings.defined_quadratures(pair, self.setting, claim, S.One):
                        return [pair]
                return paired(names, survey.marks, count, positive)
            except Refusal as refusal:
                refusals.append(refusal)
        if refusals:
            foreign = lacking(
                survey,
                [
                    name
                    for name in survey.foreign
                    if name not in (*arguments, *derived) and not is_quadrature(name) and name not in inside
                ],
            )
            raise Refusal(foreign) if foreign else refusals[0]
        variables = space_of(self.setting.model).variables[:count]
        return self._last or [Pair(name_of_symbol(z) or Name(z.name)) for z in variables]

    def _basis(
        self, claim: Printed, function: Name, survey: ClaimEvaluator, pair: Pair
    ) -> tuple[Basis, bool, list[str]]:
        model = self.setting.model
        if own := distributions.own_table(function, self.tables):
            return basis_of(model, own[0], self.convention), own[1], []
        s = name_of_symbol(basis_of(model, "s").parameters[0])
        defined = s and any(flat(d.bodies[0]).strip("-+ 01") for d, _ in self.setting.abbreviations.candidates(s))
        name = distributions.representation(function, s in survey.marks and not defined, claim.is_steady)
        characteristic, notes = is_characteristic(function), []
        if name is None and characteristic:
            transform = scalings.defined_transform(pair, self.setting, claim, S.One)
            if (transform and not transform.representation) or (not transform and distributions.labels_of(function)):
                raise Refusal(r"its ordering is not known. Write \chi_A, \chi_N or \chi_S.")
            name = transform.representation if transform else "W"
            notes += [] if transform else [f"${function.latex}$ is taken to be the symmetrically ordered one."]
        if name is None:
            raise Refusal(f"{plain(function.latex)} is not the name of a distribution. Call it Q, P or W.")
        return self.ordered if name == "s" else basis_of(model, name, self.convention), characteristic, notes

    def _densities(
        self, evaluator: ClaimEvaluator, claim: Printed, function: Name, pair: Pair
    ) -> list[Motion | Stationary | Refusal]:
        arguments = [evaluator.speller(node)[0] for node in claim.arguments if node.kind == "letter"]
        over_amplitudes = (
            pair.real and bool(arguments) and pair.first not in arguments and not is_quadrature(arguments[0])
        )
        forms: list[Motion | Stationary | Refusal] = []
        for k, value in zip(_others(claim), _attempts(evaluator, claim), strict=True):
            if isinstance(value, Refusal):
                forms.append(value)
                continue
            constants = [evaluator.parameters.seen[name] for name in evaluator.foreign if name.letter in _CONSTANTS]
            factor, rest = value.as_independent(*parameters(*evaluator.variables.values()), as_Add=False)
            is_constant = factor.as_base_exp()[0] in constants
            is_open = is_constant or not {r"\propto", r"\sim"}.isdisjoint(claim.statement.relations[:k])
            forms.append(Stationary(rest if is_constant else value, function.latex, not is_open, over_amplitudes))
        return forms

    def _targets(
        self, claim: Printed, base: Target, pairs: list[Pair], hbar: bool
    ) -> tuple[list[Target], list[Target]]:
        """Those that the claim may fit, and those in the other usual scalings."""
        choices = [self._scalings(claim, base, pair, hbar) for pair in pairs]
        stated = [allowed[0].mode if allowed[0] else None for allowed, _ in choices]
        orders = assignments(pairs, base.model.modes, stated)

        def targets(which: int) -> Iterator[Target]:
            for k in range(max(len(choice[which]) for choice in choices)):
                chosen = {p: (c[which][k:] or c[0])[0] for p, c in zip(pairs, choices, strict=True)}
                for order in orders:
                    own = {mode: scaling for mode, pair in order.items() if (scaling := chosen[pair])}
                    yield replace(base, pairs=order, scalings=own)

        return list(targets(0)), list(targets(1))

    def _scalings(
        self, claim: Printed, base: Target, pair: Pair, hbar: bool
    ) -> tuple[Sequence[Scaling | None], Sequence[Scaling]]:
        """The scalings that a pair may have, and the other usual ones."""
        scale, usual = base.basis.scale, [quadratures(k, base.characteristic) for k in (sqrt(2), S.One, S(2))]
        if not base.characteristic:
            if not pair.real:
                return [None], []
            defined = scalings.defined_quadratures(pair, self.setting, claim, scale)
            if defined := scalings.of_model(pair, self.setting, defined):
                return [defined], usual
            return [quadratures(k) for k in scalings.customary_scales(pair, self.setting, claim, hbar)], usual
        transform = scalings.defined_transform(pair, self.setting, claim, scale)
        own = base.basis.fourier_factor * scale
        usual = usual if pair.real else [Scaling(S.Zero, I * own), Scaling(I * own), Scaling(S.Zero, own)]
        usual += [Scaling(-other.first, -other.second) for other in usual]
        if transform and transform.scaling:
            return [transform.scaling], [Scaling(own), Scaling(-own), *usual] if not pair.real else usual
        first = quadratures(sqrt(2) * sqrt(HBAR if hbar else 1), True) if pair.real else Scaling(own)
        if pair.real and pair.first.letter in (r"\eta", r"\xi", r"\lambda", r"\beta", r"\alpha", "z"):
            first = Scaling(own, I * own)
        signs = [first, Scaling(-first.first, -first.second)]
        return (signs + usual, []) if transform else (signs, usual)


def _others(claim: Printed) -> list[int]:
    """The sides that say something. 𝓛W = … = 0 has one, and a definition through ρ is none."""
    sides = claim.statement.sides
    others = [k for k in range(len(sides)) if k != claim.anchor]
    telling = [
        k
        for k in others
        if flat(sides[k]) != "0 " and not (claim.function and is_naming(sides[k])) and k not in claim.aliases
    ]
    return telling or others


def _attempt(evaluator: ClaimEvaluator, side: Sequence[Token]) -> Expr | Refusal:
    try:
        return evaluator.read(side) if side else Refusal("one of its sides is empty.")
    except Refusal as refusal:
        return refusal


def _attempts(evaluator: ClaimEvaluator, claim: Printed) -> list[Expr | Refusal]:
    """The value of each side that says something. The anchor is read first, for its variables."""
    sides = claim.sides
    if not claim.is_steady and not claim.is_generator:
        evaluator.read(sides[claim.anchor])
    return [_attempt(evaluator, sides[k]) for k in _others(claim)]


def _motions(evaluator: ClaimEvaluator, claim: Printed, blank: Motion) -> list[Motion | Stationary | Refusal]:
    values = _attempts(evaluator, claim)
    left = D_TIME * FUNCTION if claim.is_generator else evaluator.read(claim.sides[claim.anchor])
    unknown = {evaluator.parameters.seen.get(name) for name in evaluator.foreign}
    telling = [x for x in values if isinstance(x, Refusal) or not (x == left or x / FUNCTION in unknown)]
    forms: list[Motion | Stationary | Refusal] = []
    for value in telling or values:  # 𝓛W, with no 𝓛 defined, only names what the next side spells out
        try:
            if isinstance(value, Refusal):
                raise value
            value = value * FUNCTION if claim.is_generator and not value.has(FUNCTION) else value
            carried_out = not evaluator.acted and bool(partials(value))
            forms.append(replace(blank, operator=generator(left - value), carried_out=carried_out and not blank.basis))
        except Refusal as refusal:
            forms.append(refusal)
    return forms


def lacking(evaluator: ClaimEvaluator, names: Sequence[Name]) -> str:
    """The reason that a claim with these foreign names is unread; nothing if there are none."""
    if not names:
        return ""
    within = {name: f" (in {plain(outer)})" for name in names if (outer := evaluator.through.get(name))}
    listed = ", ".join(plain(name.latex) + within.get(name, "") for name in names[:6]) + ", …" * (len(names) > 6)
    failed = [
        f" The definition of {plain(n.latex)} is unread: {why}" for n in names if (why := evaluator.foreign.get(n))
    ]
    return f"it uses {listed}, which the model lacks." + "".join(failed[:1])
