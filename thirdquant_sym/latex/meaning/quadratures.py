"""An evaluator of x and p, which keeps them canonical whatever the input says about them."""

from dataclasses import replace

from sympy import Expr, I, S

from thirdquant_sym.algebra.liouvillian import annihilation, creation
from thirdquant_sym.algebra.scalars import HBAR, is_zero
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.latex.document.source import message, unreadable
from thirdquant_sym.latex.meaning.context import Context
from thirdquant_sym.latex.meaning.modes import Modes
from thirdquant_sym.latex.meaning.resolver import Resolver, Undefined
from thirdquant_sym.latex.meaning.roles import PARTNERS, Role
from thirdquant_sym.latex.meaning.values import Value, conjugate, operator
from thirdquant_sym.latex.syntax.parser import parse
from thirdquant_sym.latex.syntax.spelling import Name
from thirdquant_sym.latex.syntax.tree import Node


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
        found = self._inverted(name, node) or self._conjugate_to_partner(name, node)
        self.quadratures[name] = found or self.modes.quadrature(name, node, self._scale(name))
        return self.quadratures[name]

    def _conjugate_to_partner(self, name: Name, node: Node) -> Polynomial | None:
        """p = −is (ua − u*a†) / 2|u|², where the input defines only x = ua + u*a†; and x likewise."""
        for letter in PARTNERS[name.letter]:
            partner = replace(name.with_stem(name.stem.replace(name.letter, letter)), hatted=name.hatted)
            uses = self.roles.uses(partner) or self.roles.survey.families.get((partner.stem, "#", ""), [])
            value = self.defined(partner, uses[0].node, Role.QUADRATURE) if uses else None
            if value is None:
                continue
            terms = {word: c for word, c in value.polynomial.coefficients.items() if word}
            mode = min(value.polynomial.modes, default="")
            u, v = (terms.get(((mode, powers),), S.Zero) for powers in ((0, 1), (1, 0)))
            if len(terms) != 2 or not u or not is_zero(conjugate(u) - v, conjugate):
                cause = f"{partner.shown} is defined, but its conjugate {name.shown} is not."
                raise Undefined(message(node.first, cause, f"Supply it with --define '{name.shown}=…'."))
            self.assume(f"${name.latex}$ is canonically conjugate to ${partner.latex}$ as the input defines that.")
            factor = (-I if name.letter in "pP" else I) * self._scale(name) / (2 * u * v)
            return (annihilation(mode) * u - creation(mode) * v) * factor
        return None

    def _scale(self, name: Name) -> Expr:
        """The s of [x, p] = is: as stated, and otherwise ħ if that occurs in the equation."""
        self.uses_quadratures = True
        for partner in PARTNERS[name.letter]:
            x, p = (partner, name.letter) if name.letter in "pP" else (name.letter, partner)
            for key, sign in ((x, p), -I), ((p, x), I):
                if tokens := self.context.relations.quadratures.get(key):
                    scale = self.scalar(parse(tokens)) * sign
                    if scale.has(I) or scale.could_extract_minus_sign() or not scale:
                        raise unreadable(tokens[0], f"[{x}, {p}] is not i times a positive number.", "Check its sign.")
                    return scale
        if not self.context.hbar:
            return S.One
        hbar = Name(r"\hbar", latex=r"\hbar")
        node = Node("letter", hbar.stem, self.context.trees[0].first, self.context.trees[0].first)
        return self.meaning(hbar, node, False).data if HBAR not in self.parameters.known.values() else HBAR

    def _inverted(self, name: Name, node: Node) -> Polynomial | None:
        """x or p, where the document defines a = ux + vp."""
        for mode in self.roles.ladder:
            for definition in self.definitions.exact(mode) if mode.sub == name.sub else ():
                letters = (
                    {n.text for n in definition.trees[0].walk()} if self.roles.is_in_quadratures(definition) else ()
                )
                if name.letter in letters:
                    self.probing = {
                        k: operator(annihilation("p" if k in "pP" else "x"))
                        for k in PARTNERS
                        if k.isupper() == name.letter.isupper()
                    }
                    try:
                        found = self.body((definition, {}), {}).polynomial.coefficients
                    finally:
                        self.probing = {}
                    u, v = (found.get(((k, (0, 1)),), S.Zero) for k in "xp")
                    determinant = u * conjugate(v) - conjugate(u) * v
                    if len(found) != 2 or is_zero(determinant, conjugate):
                        raise unreadable(
                            definition.head.first, f"this does not fix {name.latex}.", "Use --define for it."
                        )
                    self.assume(f"${name.latex}$ follows from the definition of ${mode.latex}$.")
                    lowering, raising = self.modes.lowering(mode, node), creation(self.modes.sympy_name(mode))
                    other = -u if name.letter in "pP" else v
                    return (lowering * conjugate(other) - raising * other) * (1 / determinant)
        return None
