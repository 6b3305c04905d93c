"""An evaluator of x and p, which keeps them canonical whatever the input says about them."""

from collections.abc import Iterator
from dataclasses import replace

from sympy import Expr, I, S

from thirdquant_sym.algebra.liouvillian import OPERATORS, annihilation, creation
from thirdquant_sym.algebra.quadratures import conjugate_row, determinant, inverse, row_of
from thirdquant_sym.algebra.scalars import is_zero
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.latex.document.source import message, unreadable
from thirdquant_sym.latex.meaning.arithmetic.values import Value, conjugate, operator
from thirdquant_sym.latex.meaning.evaluation.modes import Modes
from thirdquant_sym.latex.meaning.evaluation.resolver import Resolver
from thirdquant_sym.latex.meaning.names.context import Context
from thirdquant_sym.latex.meaning.names.definitions import Definition
from thirdquant_sym.latex.meaning.names.relations import PARTNERS
from thirdquant_sym.latex.meaning.names.roles import Role
from thirdquant_sym.latex.meaning.needs import Undefined
from thirdquant_sym.latex.syntax.parser import parse
from thirdquant_sym.latex.syntax.spelling import Name
from thirdquant_sym.latex.syntax.tree import Node

_HBAR = Name(r"\hbar", latex=r"\hbar")


class Quadratures(Resolver):
    """Adds quadratures that have no definition of their own to a `Resolver`.

    Attributes:
        probing: stand-ins for x and p, while the definition of a mode by them is being taken apart.
        quadratures: what each x and p was taken to be.
    """

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.modes = Modes(context, self.assume)
        self.probing: dict[str, Value] = {}
        self.quadratures: dict[Name, Polynomial] = {}
        self.uses_quadratures = False

    def quadrature(self, name: Name, node: Node) -> Polynomial:
        """x or p: from the definition of its mode or of its partner, and otherwise by the convention."""
        found = self.from_definition_of_mode(name, node) or self._conjugate_to_partner(name, node)
        self.quadratures[name] = found or self.modes.quadrature(name, node, self.scale(name))
        return self.quadratures[name]

    def _conjugate_to_partner(self, name: Name, node: Node) -> Polynomial | None:
        """p = −is (ua − u*a†) / 2|u|², where the input defines only x = ua + u*a†; and x likewise."""
        for partner in self.context.relations.partners(name):
            uses = self.roles.uses(partner) or self.roles.survey.families.get((partner.stem, "#", ""), [])
            value = self.defined(partner, uses[0].node, Role.QUADRATURE) if uses else None
            if value is None:
                continue
            unshifted = OPERATORS.polynomial({word: c for word, c in value.polynomial.coefficients.items() if word})
            found = row_of(unshifted)
            if found is None or not is_zero(conjugate(found[1][0]) - found[1][1], conjugate):
                cause = f"{partner.shown} is defined, but its conjugate {name.shown} is not."
                raise Undefined(message(node.first, cause, f"Supply it with --define '{name.shown}=…'."))
            self.assume(f"${name.latex}$ is canonically conjugate to ${partner.latex}$ as the input defines that.")
            has_hbar = any(mentions_hbar(d) for d in self.applied if d.name.stem == partner.stem)
            mode, row = found
            u, v = conjugate_row(row, self.scale(name, has_hbar), self.context.relations.is_momentum(name))
            return annihilation(mode) * u + creation(mode) * v
        return None

    def scale(self, name: Name, has_hbar: bool = False) -> Expr:
        """The s of [x, p] = is: as stated, and otherwise ħ if the equation or the partner's definition has it."""
        self.uses_quadratures = True
        if stated := self.context.relations.commutator(name):
            tokens, sign = stated
            scale = self.scalar(parse(tokens)) * -I * sign
            if scale.has(I) or scale.could_extract_minus_sign() or not scale:
                cause = f"[x, p] is not i times a positive number, for {name.latex} and its conjugate."
                raise unreadable(tokens[0], cause, "Check its sign.")
            return scale
        return self.hbar() if self.context.hbar or has_hbar else S.One

    def hbar(self) -> Expr:
        """ħ, or the value that it has been given."""
        place = self.context.trees[0].first
        return self.meaning(_HBAR, Node("letter", _HBAR.stem, place, place), False).data

    def from_definition_of_mode(self, name: Name, node: Node) -> Polynomial | None:
        """x or p, where the document defines a = ux + vp."""
        for mode, definition in self._modes_in_quadratures():
            names = {n: self.context.speller(n)[0] for n in definition.trees[0].walk() if n.is_a("letter", *PARTNERS)}
            if name not in names.values() and not (mode.sub == name.sub and name.letter in {n.text for n in names}):
                continue
            is_momentum = self.context.relations.is_momentum
            letters = [name, *self.context.relations.partners(name)]
            letters += [other for own in letters[1:2] for other in self.context.relations.partners(own)]
            self.probing = {n.letter: operator(annihilation("p" if is_momentum(n) else "x")) for n in letters}
            try:
                found = self.body((definition, {}), {}).polynomial.coefficients
            finally:
                self.probing = {}
            u, v = (found.get(((k, (0, 1)),), S.Zero) for k in "xp")
            matrix = (u, v), (conjugate(u), conjugate(v))
            if len(found) != 2 or is_zero(determinant(matrix), conjugate):
                raise unreadable(definition.head.first, f"this does not fix {name.latex}.", "Use --define for it.")
            self.assume(f"${name.latex}$ follows from the definition of ${mode.latex}$.")
            self.applied[definition] = None
            u, v = inverse(matrix)[is_momentum(name)]
            return self.modes.lowering(mode, node) * u + creation(self.modes.sympy_name(mode)) * v
        return None

    def _modes_in_quadratures(self) -> Iterator[tuple[Name, Definition]]:
        """Each mode that is defined by x and p: first those of the equation, and then those defined near it."""
        typed = dict.fromkeys([*self.roles.ladder, *self.context.modes])
        for mode in typed:
            yield from ((mode, d) for d in self.definitions.exact(mode) if self.roles.is_in_quadratures(d))
        for letter in "" if self.context.modes else "ab":
            for definition in self.definitions.of_letter(letter):
                is_near = self.definitions.reach.is_near(definition.statement)
                is_plain = definition.name.stem == letter and not definition.name.sup and not definition.is_call
                if is_near and is_plain and definition.name not in typed and self.roles.is_in_quadratures(definition):
                    yield replace(definition.name, hatted=False), definition


def mentions_hbar(definition: Definition) -> bool:
    """Whether ħ is typed in a definition."""
    return any(token.text == _HBAR.stem for body in definition.bodies for token in body)
