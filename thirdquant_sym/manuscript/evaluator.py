"""The value of one side of a claim: a scalar in the sense of `calculus.py`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from sympy import Add, Expr, Mul, S, Symbol

from thirdquant_sym.algebra.scalars import TIME
from thirdquant_sym.latex.document.source import Token, unreadable
from thirdquant_sym.latex.document.tokens import joined
from thirdquant_sym.latex.meaning.arithmetic.evaluator import is_conjugate
from thirdquant_sym.latex.meaning.arithmetic.values import Value, scalar
from thirdquant_sym.latex.meaning.indices import sums
from thirdquant_sym.latex.meaning.indices.choices import Choices, Limits
from thirdquant_sym.latex.syntax.parser import parse
from thirdquant_sym.latex.syntax.spelling import Name, Operation
from thirdquant_sym.latex.syntax.tree import Node
from thirdquant_sym.limits import MAX_POWER
from thirdquant_sym.manuscript import calculus
from thirdquant_sym.manuscript.calculus import D_TIME, FUNCTION
from thirdquant_sym.manuscript.derivatives import Derivative, derivative_at, is_time, total_order
from thirdquant_sym.manuscript.find_claims import Printed, arguments_of, function_name, is_dotted, is_rate, is_state
from thirdquant_sym.manuscript.letters import looks_like_variable, mode_indices
from thirdquant_sym.manuscript.lookup import Lookup, Setting


class ClaimEvaluator(Lookup):
    """Reads derivatives, the function that they act on, and sums over modes.

    Attributes:
        differentiated: the names that stand under a derivative.
        acted: some derivative stood to the left of its variable.
    """

    def __init__(self, setting: Setting, claim: Printed, variables: Mapping[Name, Expr] | None = None) -> None:
        super().__init__(setting, claim, variables)
        self.differentiated: dict[Name, None] = {}
        self.acted = False
        self._operands: set[Node] = set()

    def read(self, tokens: Sequence[Token]) -> Expr:
        """The value of a side."""
        tree = parse(tokens)
        self._operands = set(_operands(tree))
        value = self.value(tree)
        return (value if self.parameters.settled() else self.value(tree)).data

    def sum(self, node: Node) -> Value:
        """A c.c. never covers the time derivative."""
        rates = [term for term in node.children if is_rate(term)] if any(map(is_conjugate, node.children)) else []
        if not rates or len(rates) == len(node.children):
            return super().sum(node)
        others = replace(node, children=tuple(term for term in node.children if term not in rates))
        return scalar(Add(super().sum(others).data, *(self.value(term).data for term in rates)))

    def product(self, factors: Sequence[Node]) -> Value:
        """A slash reaches no further than the parameters after it: κ/2 ∂_α, 1/π exp(…)."""
        marked: list[Node] = []
        below = False
        for k, node in enumerate(factors):
            if below and marked[-1].kind != "times" and self._is_on_phase_space(node):
                marked.append(Node("times", r"\cdot", node.first, node.first))
                below = False
            if node.kind == "times":
                below = node.text == "/" and factors[k + 1].text not in (r"\partial", "d")
            marked.append(node)
        return super().product(marked)

    def _is_on_phase_space(self, node: Node) -> bool:
        for part in node.walk():
            if part.is_a("command", r"\partial", r"\exp") or (part.is_a("letter", "e") and part.scripts):
                return True
            name = self.speller(part)[0] if part.kind == "letter" else None
            if self._is_function(part) or (name and looks_like_variable(name) and not self.is_parameter(name)):
                return True
        return False

    def step(self, factors: Sequence[Node], k: int) -> tuple[Value, int]:
        """Take derivatives, sums, the function and abbreviations with arguments."""
        node = factors[k]
        following = factors[k + 1] if k + 1 < len(factors) else None
        if derivative := derivative_at(factors, k):
            return self._derivative(derivative, factors, node)
        is_product = node.is_a("command", r"\prod") and self.claim.is_steady
        if header := sums.header_of(replace(node, text=r"\sum") if is_product else node):
            return scalar((Mul if is_product else Add)(*self._over(header, factors[k + 1 :]))), len(factors)
        is_laplacian = node.is_a("command", r"\nabla") and [joined(s.tokens) for s in node.scripts] == ["2"]
        if is_laplacian and (self.is_survey or all(z.is_real for z in self.variables.values())):
            laplacian = scalar(Add(*(calculus.partial(z) ** 2 for z in self.variables.values())))
            return self.multiply(laplacian, self.product(factors[k + 1 :]), node), len(factors)
        if self._is_function(node) and not self.claim.is_steady:
            return scalar(FUNCTION * (D_TIME if is_dotted(node) else 1)), k + 1 + self._takes(following)
        if node.kind == "letter" and (call := self.call(node, following)):
            return call[0], k + call[1]
        return super().step(factors, k)

    def _is_function(self, node: Node) -> bool:
        """Where a rate P has the function's own name, the function is the P that ends a term."""
        function = self.claim.function
        if function is None:
            return is_state(node)
        is_named = node.text == function.letter and function_name(node) == function
        return is_named and (node in self._operands or not self.is_parameter(function))

    def _takes(self, bracket: Node | None) -> bool:
        """Whether the bracket after the function holds its arguments. Others than on the left side are refused."""
        arguments, own = arguments_of(bracket), {self.speller(a)[0] for a in self.claim.arguments if a.kind == "letter"}
        if bracket is None or not bracket.is_a("bracket", "(", "["):
            return False
        names = {self.speller(a)[0] for a in arguments or () if a.kind == "letter" and not is_time(a)}
        if own and bracket.text == "(" and (arguments is None or not own >= names):
            raise unreadable(bracket.first, f"the function is taken at {bracket.source}, unlike on the left side.")
        return arguments is not None and (bool(own) or not any(map(self.is_parameter, names)))

    def _derivative(self, derivative: Derivative, factors: Sequence[Node], node: Node) -> tuple[Value, int]:
        if derivative.order not in (None, total_order(derivative)):
            cause = f"this derivative has the order {derivative.order} above and {total_order(derivative)} below."
            raise unreadable(node.first, cause)
        operator = scalar(1)
        for variable in derivative.variables:
            operator = self.multiply(operator, self._partial(variable), node)
        factor = self.product(derivative.above).data / self.product(derivative.below).data
        end = derivative.end
        if derivative.operand:
            operand = self.product(derivative.operand)
        elif end < len(factors) and self.is_potential(factors[end]):
            operand, end = self.step(factors, end)
        else:
            return self.multiply(operator, self.product(factors[end:]), node).scaled(factor), len(factors)
        result = self.multiply(operator, operand, node).data
        return scalar(factor * (result if result.has(FUNCTION) else calculus.carried_out(result))), end

    def _partial(self, variable: Node) -> Value:
        name, actions = self.speller(variable)
        if is_time(variable):
            rate = S.One if name == Name("t") else self.meaning(name, variable, False).data.diff(TIME)
            if rate == 0 or rate.has(TIME):
                raise unreadable(variable.first, f"the time {name.latex} is not defined as a multiple of t.")
            return self.operate(scalar(D_TIME / rate), actions, variable)
        self.differentiated[name] = None
        if name not in self.variables and not self.is_survey:
            raise unreadable(variable.first, f"{name.latex} is none of the variables of this function.")
        self.note_marks(name, variable, actions)
        symbol = self.variables.setdefault(name, Symbol(name.latex, complex=True))
        return self.operate(scalar(calculus.partial(symbol)), actions, variable)

    def multiply(self, x: Value, y: Value, node: Node) -> Value:
        """x∘y. What has been applied to the function only multiplies."""
        closed, is_operator = x.data.has(FUNCTION), bool(calculus.partials(x.data))
        if closed and (y.data.has(FUNCTION) or calculus.partials(y.data)):
            raise unreadable(node.first, "this term is not a derivative or a multiple of the function.")
        if closed or not is_operator:
            return super().multiply(x, y, node)
        result = calculus.compose(x.data, y.data)
        self.spend(len(result.args) ** 2 // 10, node)
        self.acted |= result != x.data * y.data
        return scalar(result)

    def operate(self, value: Value, actions: Sequence[Operation], node: Node) -> Value:
        """The power of an operator is its repeated product."""
        for action in actions:
            if isinstance(action, str) or not (calculus.partials(value.data) or value.data.has(FUNCTION)):
                value = super().operate(value, [action], node)
                continue
            exponent, base = self.scalar(parse(action), node), value
            if not exponent.is_Integer or not 0 < exponent <= MAX_POWER:
                raise unreadable(node.first, f"{node.source} is no small whole power of a derivative.")
            for _ in range(exponent - 1):
                value = self.multiply(value, base, node)
        return value

    def pair(self, node: Node) -> Value:
        """Commutators and lists have no place in a claim."""
        raise unreadable(node.first, f"{node.source} is a list or a bracket of two operators, which is not read.")

    def atom(self, node: Node) -> Value:
        """Name what a claim may hold and a master equation may not."""
        if node.kind in ("matrix", "ket", "bra") or node.is_a("command", r"\nabla", r"\partial", r"\int", r"\dots"):
            kind = "a matrix" if node.kind == "matrix" else node.source
            raise unreadable(node.first, f"{kind} is not read in a claim.", "Write the terms out.")
        if node.is_a("bracket", r"\langle"):
            inner = node.lone()
            spelled = rf"\langle {self.speller(inner)[0].latex}\rangle" if inner and inner.kind == "letter" else ""
            if (value := self.equated(spelled)) is None:
                raise unreadable(node.first, f"the average {node.source} is not given.")
            return value
        return super().atom(node)

    def _over(self, header: sums.Header, summand: Sequence[Node]) -> list[Expr]:
        """The terms of a sum, which runs over the modes unless it says otherwise."""
        labels = mode_indices(self.setting.model.modes, self.parameters.known)
        terms = []
        for indices in Choices(header, summand, self.speller.indices, Limits(self._count), lambda _: labels).all():
            with self.within(indices, self.user):
                terms.append(self.product(summand).data)
        return terms

    def _count(self, node: Node) -> int | None:
        """The value of a name in a limit. An N or an M without one is the number of modes."""
        foreign, marks = dict(self.foreign), dict(self.marks)
        value = self.scalar(node)
        self.foreign, self.marks = foreign, marks
        if value.is_Symbol and value.name in ("N", "M", "L", "n"):
            return len(self.setting.model.modes)
        return int(value) if value.is_Integer else None


def _operands(side: Node) -> Iterator[Node]:
    """The factor that ends each term, or the numerator that does, arguments apart."""
    for term in side.children:
        factors = term.children[: -1 if len(term.children) > 1 and arguments_of(term.children[-1]) else None]
        if factors[-1].kind == "fraction":
            yield from _operands(factors[-1].children[0])
        elif len(factors) == 1 or not factors[-2].is_a("times", "/"):
            yield factors[-1]
