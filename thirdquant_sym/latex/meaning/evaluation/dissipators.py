"""An evaluator of superoperators with arguments: the standard dissipator, and those that the input defines."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from sympy import Expr, S, latex

from thirdquant_sym.algebra.liouvillian import dissipator
from thirdquant_sym.algebra.scalars import parameters
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.latex.document.source import unreadable
from thirdquant_sym.latex.meaning.arithmetic.values import STATE, Kind, Value, conjugate, scalar
from thirdquant_sym.latex.meaning.evaluation.resolver import Resolver, refusal
from thirdquant_sym.latex.meaning.names.calls import Call
from thirdquant_sym.latex.meaning.names.definitions import Definition
from thirdquant_sym.latex.meaning.names.roles import Role
from thirdquant_sym.latex.meaning.needs import Need, Undefined, missing
from thirdquant_sym.latex.syntax.spelling import Name
from thirdquant_sym.latex.syntax.tree import Node

_STANDARD = r"$L\rho L^{\dagger} - \frac{1}{2}\{L^{\dagger}L, \rho\}$"


class Dissipators(Resolver):
    """Adds calls such as D[a] to the definitions that a `Resolver` applies."""

    def called(self, call: Call, node: Node) -> Value:
        """The value of a call: a MAP, unless it is a function that the input defines."""
        arguments = [self.value(argument) for argument in call.arguments[:1]]
        for argument in call.arguments[1:]:
            is_omitted = self._is_omitted(argument)
            arguments.append(arguments[0] if is_omitted else self.value(argument))
            if is_omitted:
                self.assume("Where the second operator of a dissipator is not given, it equals the first.")
        if not call.definitions:
            if unread := self.definitions.unread_dissipator(node.text):
                cause = "this may define the dissipator, but its left side is not read."
                raise unreadable(
                    unread.first, cause, rf"Write it as {call.name.latex}[L]\rho = …, here or with --define."
                )
            if len(arguments) > 1:
                example = rf"{call.name.latex}[A,B]\rho=A\rho B^\dagger-\frac12\{{B^\dagger A,\rho\}}"
                cause = "a dissipator of two operators is used but never defined, and conventions differ."
                need = Need("--define", example)
                raise missing(node.first, cause, "Supply it, for example: OPTION.", need, kind=Undefined)
            self.assume(rf"${call.name.latex}[L]\rho$ is not defined in the input, and is taken as {_STANDARD}.")
            return self._dissipator(arguments[0], call.arguments[0], S.One)
        fits = [fit for fit in call.definitions if all(self._is_dummy(dummy) for dummy in fit[0].dummies)]
        if not fits:
            return self._by_example(call, arguments[0], node)
        fits = [(definition, {**self.speller.indices, **indices}) for definition, indices in fits]
        bounds = [self._arguments(definition, indices, arguments) for definition, indices in fits]
        value = self.agreed(fits, bounds) or scalar(0)
        if not value.holds_state:
            return value
        value = replace(value, kind=Kind.MAP, parts=() if arguments else value.parts)
        if len(arguments) == 1 and not value.jumps:
            standard = self._dissipator(arguments[0], call.arguments[0], S.One)
            if factor := _ratio(value.data, standard.data):
                self._note_convention(call.name, factor)
                return standard.scaled(factor)
        return value

    def _is_omitted(self, argument: Node) -> bool:
        """Whether the P_j of D(O_j, P_j) has no definition for this j."""
        node = argument.lone()
        if not self.speller.indices or not node or node.kind != "letter" or not node.text.isupper():
            return False
        name = self.speller(node)[0]
        return name.sub != self.as_typed(node).sub and self.defined(name, node, Role.UNDEFINED) is None

    def _is_dummy(self, node: Node) -> bool:
        return node.text == r"\bullet" or (node.kind == "letter" and not self.speller(node)[1])

    def _arguments(self, definition: Definition, indices: Mapping, arguments: Sequence[Value]) -> dict[Name, Value]:
        speller = replace(self.speller, indices=indices)
        names = [speller(dummy)[0] if dummy.kind == "letter" else Name(dummy.text) for dummy in definition.dummies]
        bound = dict(zip(names, [*arguments, STATE], strict=False))
        return bound | ({definition.state: STATE} if definition.state else {})

    def _by_example(self, call: Call, argument: Value, node: Node) -> Value:
        """D[L], where the document only writes out a case such as D[a†]: that fixes its factor."""
        definition = self.definitions.nearest(call.definitions)[0][0]
        example = self._dissipator(self.value(definition.dummies[0]), definition.dummies[0], S.One)
        written = self.body((definition, {}), {definition.state: STATE} if definition.state else {})
        factor = _ratio(written.data, example.data) if written.holds_state and len(call.arguments) == 1 else None
        if not factor:
            raise unreadable(
                definition.head.first, "this is no multiple of a dissipator.", "Define it for a general L."
            )
        self.applied[definition] = None
        self._note_convention(call.name, factor)
        return self._dissipator(argument, call.arguments[0], factor)

    def _note_convention(self, name: Name, factor: Expr) -> None:
        times = "" if factor == 1 else f"${latex(factor)}$ times "
        self.assume(rf"The input defines its ${name.latex}[L]\rho$ as {times}{_STANDARD}.")

    def _dissipator(self, jump: Value, node: Node, rate: Expr) -> Value:
        if jump.holds_state:
            raise unreadable(node.first, "ρ stands inside a jump operator.", "Put it after the bracket.")
        if jump.is_scalar and (symbols := parameters(jump.data)) and not self.context.values:
            name, origin = next(origin for symbol, origin in reversed(self.origins.items()) if symbol in symbols)
            raise refusal(Role.UNDEFINED, name, origin, self.context.speller(origin)[0])
        self.spend(3 * jump.size**2, node)
        jumps = () if jump.is_scalar else ((S.One, jump.data),)
        return Value(Kind.MAP, dissipator(jump.polynomial, conjugate), jumps).scaled(rate)


def _ratio(first: Polynomial, second: Polynomial) -> Expr | None:
    """The rational number k for which first = k × second."""
    numbers = {(word, unit): number for word, unit, number in second.terms}
    for word, unit, number in first.terms[:1]:
        if (word, unit) in numbers:
            ratio = number / numbers[word, unit]
            factor = S(int(ratio.p)) / int(ratio.q)
            return factor if first == second * factor else None
    return None
