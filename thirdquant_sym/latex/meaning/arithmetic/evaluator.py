"""The value of a syntax tree: sums, products, quotients, brackets, powers and functions.

Here every letter is a scalar. A subclass gives letters their meaning in `named`, and reads factors that reach over
their neighbours, such as D[a] or a derivative, in `step`.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import takewhile

from sympy import Abs, Expr, I, Rational, S, pi

from thirdquant_sym.algebra.liouvillian import OPERATORS, trace_rate
from thirdquant_sym.algebra.taylor import ARGUMENT, Series
from thirdquant_sym.algebra.weyl import Polynomial, degree
from thirdquant_sym.errors import Refusal, TooLarge, UnreadableInput
from thirdquant_sym.latex.document.source import Token, message, too_large, unreadable
from thirdquant_sym.latex.document.tokens import NORMAL, joined
from thirdquant_sym.latex.meaning.arithmetic import functions, values
from thirdquant_sym.latex.meaning.arithmetic.objections import check_neighbours, unsupported
from thirdquant_sym.latex.meaning.arithmetic.parameters import Parameters
from thirdquant_sym.latex.meaning.arithmetic.values import Kind, Value, scalar
from thirdquant_sym.latex.meaning.needs import Need, missing
from thirdquant_sym.latex.syntax.parser import parse
from thirdquant_sym.latex.syntax.spelling import Name, Operation, Speller, operations
from thirdquant_sym.latex.syntax.tree import Node
from thirdquant_sym.limits import MAX_READING_DEPTH, MAX_READING_WORK
from thirdquant_sym.sums.places import NeedsNumber

_EXPAND = Need("--expand", "4")
_FREQUENCIES = (r"\omega", r"\Omega", r"\nu", "T")


class Evaluator:
    """Evaluates trees, and notes what it assumed."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self.speller = Speller(is_exponent=parameters.is_exponent)
        self.assumptions: dict[str, None] = {}
        self.written: list[Name] = []  # the parameters of the current formula, outside roots and functions
        self.work, self.depth, self.inside_function = 0, 0, 0
        self.normal = False  # between the colons of normal order
        self.expand: int | None = None  # the order to which functions of operators are expanded
        self.series: dict[Series, None] = {}  # those that were
        self.order_mark: Expr = S.One  # multiplies the operator in each, so that their products can be cut too

    def assume(self, sentence: str) -> None:
        """Note an assumption, once."""
        self.assumptions[sentence] = None

    def spend(self, work: int, node: Node) -> None:
        """Count work against the limit."""
        self.work += work
        if self.work > MAX_READING_WORK:
            fix = "Lower the powers or the ranges of sums, or build the model in Python."
            raise too_large(node.first, "the number of terms and factors to multiply out", MAX_READING_WORK, fix)

    def value(self, node: Node) -> Value:
        """The value of a sum, a product or one factor."""
        self.spend(5, node)
        self.depth += 1
        try:
            if self.depth > MAX_READING_DEPTH:
                raise too_large(
                    node.first, "the depth of brackets and definitions", MAX_READING_DEPTH, "Flatten the formula."
                )
            if node.kind == "sum":
                return self.sum(node)
            return self.signed(node, self.product(node.children)) if node.kind == "product" else self.factor(node)
        except Refusal as refusal:
            if isinstance(refusal, UnreadableInput | NeedsNumber) or "\n" in str(refusal):
                raise
            raise type(refusal)(message(node.first, str(refusal))) from None  # from the algebra, which has no places
        finally:
            self.depth -= 1

    def scalar(self, node: Node, whole: Node | None = None) -> Expr:
        """The value of a tree that has to be a scalar for `whole` to be polynomial."""
        return self._scalar(self.value(node), whole or node)

    def _scalar(self, value: Value, whole: Node) -> Expr:
        if value.holds_state:
            raise unreadable(
                whole.first, f"the factor {whole.source} is not linear in ρ.", "Only linear equations are read."
            )
        if not value.is_scalar and value.data.modes:
            fix = r"Functions such as \cos, \exp, roots and the denominator of a \frac can be expanded, but not this."
            raise UnreadableInput(
                message(whole.first, f"the factor {whole.source} is not polynomial in the modes.", fix)
            )
        return value.data if value.is_scalar else value.data.coefficients.get((), S.Zero)

    def _argument(self, factors: Sequence[Node], whole: Node, keep: bool = False) -> Expr:
        """An argument that has to be a scalar."""
        return self._scalar(self._inside(factors, keep), whole)

    def _inside(self, factors: Sequence[Node], keep: bool = False) -> Value:
        """The argument of a root or a function. Its parameters stay real under an h.c."""
        start = len(self.written)
        self.inside_function += 1
        try:
            return self.product(factors)
        finally:
            self.inside_function -= 1
            self.parameters.imply_complex(self.written[start:] if keep else ())
            del self.written[start:]

    def _applied(self, function: Callable[[Expr], Expr], argument: Callable[[], Value], whole: Node) -> Value:
        """A function of a scalar; or of an operator, by its Taylor series about the scalar typed in the argument."""
        value = argument()
        if value.holds_state or not value.polynomial.modes:
            return scalar(function(self._scalar(value, whole)))
        if self.expand is None:
            cause = f"the factor {whole.source} is not polynomial in the modes."
            raise missing(whole.first, cause, "Expand it to the order that you need, as with OPTION.", _EXPAND)
        centre = self._typed_constant(value.data, argument)
        series = Series(function(ARGUMENT), centre, value.data - OPERATORS.scalar(centre), self.expand)
        if not series.exists:
            cause = f"{whole.source} has no Taylor series, since it is singular where the operators in it vanish."
            raise unreadable(whole.first, cause, "Write the polynomial that is to stand for it.")
        self.series[series] = None
        total, small = OPERATORS.scalar(0), values.operator(series.operator * self.order_mark)
        for coefficient in reversed(series.coefficients):
            total = self.multiply(values.operator(total), small, whole).data + OPERATORS.scalar(coefficient)
        return values.operator(total)

    def _typed_constant(self, operator: Polynomial, evaluate: Callable[[], Value]) -> Expr:
        """The scalar term of an operator, without what reordering adds to it: 0 for x², whose normal form has ½."""
        if any(degree(word) > 1 for word in operator.coefficients):
            saved = self.normal, self.series
            self.normal, self.series = True, {}
            try:
                operator = evaluate().polynomial
            finally:
                self.normal, self.series = saved
        return operator.coefficients.get((), S.Zero)

    def signed(self, term: Node, value: Value) -> Value:
        """A value with the sign of its term."""
        if term.text not in ("+", "-"):
            raise unreadable(term.first, f"{term.text} stands for two equations.", "Write + or −.")
        return value if term.text == "+" else value.scaled(S.NegativeOne)

    def sum(self, node: Node) -> Value:
        """Add the terms. An h.c. conjugates those before it, back to the previous h.c."""
        terms: list[tuple[Node, Value]] = []
        start, written = 0, len(self.written)
        sums: list[Node] = []
        for term in node.children:
            if not is_conjugate(term):
                terms.append((term, self.term(term, sums[-20:])))
                sums += [term] if any(factor.is_a("command", r"\sum") for factor in term.children) else []
                continue
            if start == len(terms):
                raise unreadable(term.first, "no term stands before this conjugate.", "Write the terms out.")
            self._check_conjugated(terms[start:], term)
            self.parameters.imply_complex(self.written[written:])
            terms.append((term, self.signed(term, values.add(terms[start:]).adjoint())))
            start, written = len(terms), len(self.written)
        self.spend(sum(value.size for _, value in terms) // 8, node)
        return values.add(terms)

    def term(self, term: Node, earlier: Sequence[Node]) -> Value:
        """The value of one term of a sum. `earlier` has the terms before it that hold a Σ."""
        return self.value(term)

    def _check_conjugated(self, terms: Sequence[tuple[Node, Value]], mark: Node) -> None:
        """Refuse ω a†a + g a†b + h.c., which some authors mean to double ω and most do not."""
        terms = [(node, value) for node, value in terms if not value.is_scalar and value.data]
        if len(terms) < 2 or mark.text != "+":
            return
        whole = [n for n, v in terms if v.agrees(v.adjoint()) and not (v.holds_state and trace_rate(v.data))]
        if 0 < len(whole) < len(terms):
            cause = f"it is unclear whether this conjugate also doubles {whole[0].source}, which is Hermitian already."
            raise unreadable(mark.last, cause, "Put brackets around the h.c. and the terms that it covers.")

    def product(self, factors: Sequence[Node]) -> Value:
        """Multiply from left to right. A superoperator acts on the bracket after it, or else on all the rest."""
        total, k = scalar(1), 0
        while k < len(factors):
            node = factors[k]
            if node.is_a("times", "/"):
                value, k = self._denominator(factors, k + 1)
            elif node.kind == "times":
                k += 1
                continue
            else:
                value, k = self.step(factors, k)
            if value.kind is Kind.MAP and k < len(factors):
                one = self.value(factors[k]) if factors[k].kind == "bracket" and not factors[k].scripts else None
                operand, end = (
                    (one, k + 1) if one and one.kind is Kind.STATE else (self.product(factors[k:]), len(factors))
                )
                value, k = self.multiply(value, operand, factors[k]), end
            total = self.multiply(total, value, node)
        return total

    def multiply(self, x: Value, y: Value, node: Node) -> Value:
        """xy, within the limit on work."""
        pairs = x.size * y.size * (1 if x.is_scalar or y.is_scalar else 4)  # reordering multiplies the terms
        self.spend(pairs + (len(x.data.args) ** 2 // 16 if x.is_scalar and x.data.is_Mul else 0), node)
        product = (values.multiply_normally if self.normal else values.multiply)(x, y, node)
        self.spend(2 * product.size, node)
        return product

    def _denominator(self, factors: Sequence[Node], k: int) -> tuple[Value, int]:
        """What a slash divides by: all of 2M in P²/2M, but only the 2 in κ/2 D[a]ρ and in 1/2 mω²x²."""
        start, saved = k, len(self.written)
        value, k = self.step(factors, k)
        first = whole = self._scalar(value, factors[start])
        after, is_last = k, True
        while k < len(factors) and factors[k].kind != "times" and is_last:
            value, end = self.step(factors, k)
            is_last = value.is_scalar
            whole, k = (whole * value.data, end) if is_last else (whole, k)
        if k > after:
            following, numeric = factors[after], first.is_number
            apart = following.first.gap > 0 or following.kind in ("bracket", "command")
            plain_half = numeric and start > 1 and factors[start - 2].kind == "number" and following.first.gap
            if not is_last and numeric and apart:
                self.assume("A slash before a number and further factors of an operator divides by that number only.")
                del self.written[saved:]
                whole, k = first, after
            elif is_last and not plain_half and not whole.has(I) and following.first.gap < 2:
                self.assume("A slash divides by all the factors that follow it, so that $1/2M$ is $1/(2M)$.")
            else:
                cause = f"it is unclear whether {following.source} stands above or below this slash."
                raise unreadable(factors[start - 1].first, cause, r"Use \frac, or brackets.")
        return scalar(functions.power(whole, S.NegativeOne, factors[start])), k

    def step(self, factors: Sequence[Node], k: int) -> tuple[Value, int]:
        """The value of the factor at k together with those that it takes as arguments, and the index after them."""
        node = factors[k]
        self.spend(5, node)
        check_neighbours(factors, k)
        if node.kind == "command" and functions.is_function(node.text):
            return self._function(factors, k)
        if node.kind == "letter" and (argument := self.argument_of(factors, k)):
            name, actions = self.speller(node)
            name = replace(
                name, argument=argument, latex=name.latex if argument == "t" else f"{name.latex}({argument})"
            )
            value = self.named(name, node, actions + self._operations(factors[k + 1]))
            return value, k + 2
        return self.value(node), k + 1

    def argument_of(self, factors: Sequence[Node], k: int) -> str:
        """The t of f(t), or the ω of γ(ω). Any other bracket after a letter is a factor."""
        node, following = factors[k], factors[k + 1] if k + 1 < len(factors) else None
        if not following or not following.is_a("bracket", "(") or node.text in ("i", r"\hbar", r"\pi", "t"):
            return ""
        if len(following.children) > 1:
            names = [self.speller(n)[0] for item in following.children if (n := item.lone()) and n.kind == "letter"]
            if len(names) == len(following.children) and names[-1] == Name("t") and not any(n.hatted for n in names):
                self.assume("A function of parameters and of $t$ is one function of $t$.")
                return "t"
            known = len(names) == len(following.children) and all(name.stem in _FREQUENCIES for name in names)
            return ",".join(name.latex for name in names) if known else ""
        terms = following.children[0].children
        inner = terms[0].children[0] if len(terms) == len(terms[0].children) == 1 else None
        if inner and inner.kind == "letter" and not any(script.text == "^" for script in inner.scripts):
            name = self.speller(inner)[0]
            if name == Name("t") and terms[0].text == "+":
                return "t"
            if node.text == r"\rho" and name.stem in ("s", r"\tau"):
                return name.stem
            if name.stem in _FREQUENCIES and not name.hatted:
                self.assume("A symbol with one frequency or temperature in brackets after it is one parameter.")
                return terms[0].text.strip("+") + name.latex
        if inner and inner.is_a("number", "0"):
            return "0"
        if not self.inside_function and any(f.is_a("letter", "t") for term in terms for f in term.children[:1]):
            cause = f"it is unclear whether {node.source}{following.source} is a function or a product."
            raise unreadable(node.first, cause, r"Name a function of time f(t), and put \cdot in a product.")
        return ""

    def _function(self, factors: Sequence[Node], k: int) -> tuple[Value, int]:
        """cosh²r, sinh(2r), cos ωt. Without brackets the argument is a number, a symbol and t, each if present."""
        node, end = factors[k], k + 1
        kinds = [factor.kind for factor in factors[end : end + 3]] + [""] * 3
        if kinds[0] in ("bracket", "fraction", "root") or (kinds[0] and factors[end].first.text == "{"):
            end += 1
        else:
            end += kinds[0] == "number"
            end += kinds[end - k - 1] == "letter"
        end += end > k + 1 and kinds[0] != "bracket" and end < len(factors) and factors[end].is_a("letter", "t")
        whole = replace(node, last=factors[end - 1].last)
        if end == k + 1 or any(script.text != "^" or joined(script.tokens) == "-1" for script in node.scripts):
            raise unreadable(node.first, f"{node.source} is not read.", r"Write functions as \cosh^2(r) or \arctan(x).")
        argument, actions = list(factors[k + 1 : end]), self._operations(node)
        if kinds[0] == "bracket":
            argument, actions = [replace(argument[0], scripts=())], actions + self._operations(argument[0])
        elif end < len(factors) and factors[k + 1].first.text != "{" and self._may_extend(factors[end]):
            raise unreadable(
                node.first, f"it is unclear where the argument of {node.text} ends.", "Put it in brackets."
            )
        if node.text in functions.CONJUGATING:
            value = scalar(functions.apply(node.text, self._argument(argument, whole, keep=True), whole))
            return self.operate(value, actions, whole), end
        powers = list(takewhile(lambda action: not isinstance(action, str), actions))

        def function(x: Expr) -> Expr:
            return self.operate(scalar(functions.apply(node.text, x, whole)), powers, whole).data

        value = self._applied(function, lambda: self._inside(argument), whole)
        return self.operate(value, actions[len(powers) :], whole), end

    def _may_extend(self, node: Node) -> bool:
        if node.is_a("times", "/"):
            return True
        is_phase = node.is_a("letter", "e") and bool(node.scripts)
        return node.kind == "letter" and node.first.gap < 2 and not is_phase and self.value(node).is_scalar

    def factor(self, node: Node) -> Value:
        """One factor with its scripts."""
        if node.kind == "letter":
            name, actions = self.speller(node)
            return self.named(name, node, actions)
        start = len(self.written)
        value, actions = self.atom(node), self._operations(node)
        if any(isinstance(action, str) for action in actions) and (value.is_scalar or "*" in actions):
            self.parameters.imply_complex(self.written[start:])
        return self.operate(value, actions, node)

    def _operations(self, node: Node) -> list[Operation]:
        for script in node.scripts:
            if script.text != "^" and not (len(node.children) == 2 and joined(script.tokens) in ("+", "-")):
                raise unreadable(script.first, f"{script.source} stands on something that is no name.", "Remove it.")
        return [action for script in node.scripts if script.text == "^" for action in operations(script.tokens)]

    def atom(self, node: Node) -> Value:
        """One factor that is no letter, without its scripts."""
        if node.kind == "number":
            return scalar(Rational(Fraction(node.text)))
        if node.kind == "fraction":
            return self._fraction(node)
        if node.kind == "root":
            index = self.scalar(node.children[1]) if node.children[1:] else S(2)
            exponent = functions.power(index, S.NegativeOne, node)
            return self._power(lambda: self._inside(node.children[:1]), exponent, node)
        if node.is_a("bracket", "|") and len(node.children) == 1:
            return scalar(Abs(self._argument(node.children, node, keep=True)))
        if node.is_a("bracket", "(", "[", "{", r"\{"):
            return (
                self._closed(self.value(node.children[0]), node.children[0])
                if len(node.children) == 1
                else self.pair(node)
            )
        if node.is_a("accent", r"\hat", NORMAL):
            outside, self.normal = self.normal, self.normal or node.text == NORMAL
            try:
                return self._closed(self.value(node.children[0]), node.children[0])
            finally:
                self.normal = outside
        if node.is_a("accent", r"\bar") and _is_function_of_time(node.children[0]):
            start, value = len(self.written), self.value(node.children[0])
            if value.is_scalar:
                self.assume("A bar over a function of time is its complex conjugate.")
                self.parameters.imply_complex(self.written[start:])
                return value.adjoint()
        raise unsupported(node)

    def _fraction(self, node: Node) -> Value:
        above, below = node.children
        numerator = self._closed(self.value(above), above)
        inverse = self._applied(lambda x: functions.power(x, S.NegativeOne, below), lambda: self.value(below), node)
        if inverse.kind is Kind.OPERATOR and values.bracket(numerator, inverse, -1, node).polynomial:
            cause = "the two parts of this fraction do not commute, so their order is unclear."
            raise unreadable(node.first, cause, r"Write it as a product, with \frac{1}{…} on the side that is meant.")
        return self.multiply(numerator, inverse, node)

    def _power(self, base: Callable[[], Value], exponent: Expr, node: Node) -> Value:
        return self._applied(lambda x: functions.power(x, exponent, node), base, node)

    def _closed(self, value: Value, inside: Node) -> Value:
        """A group in brackets counts as one term, unless it holds a Hamiltonian's terms."""
        return value if all(node not in inside.children for node, _ in value.parts[:1]) else replace(value, parts=())

    def pair(self, node: Node) -> Value:
        """[A, B], and the anticommutator {A, B} or [A, B]₊."""
        marks = [joined(script.tokens) for script in node.scripts if script.text == "_"]
        if len(node.children) > 2 or node.text == "(":
            cause = "these brackets hold a list, which is neither a commutator nor an anticommutator."
            raise unreadable(node.first, cause, r"If a comma was a \, that lost its backslash, remove it.")
        sign = 1 if marks == ["+"] or (node.text != "[" and not marks) else -1
        x, y = self.value(node.children[0]), self.value(node.children[1])
        self.spend(8 * x.size * y.size, node)
        value = self.commute(x, y, sign, node)
        self.spend(20 * value.size, node)
        return value

    def commute(self, x: Value, y: Value, sign: int, node: Node) -> Value:
        """xy + sign × yx."""
        return values.bracket(x, y, sign, node)

    def named(self, name: Name, node: Node, actions: Sequence[Operation]) -> Value:
        """What a name stands for, under its daggers, stars and powers."""
        name = Name("i") if name.stem in (r"\mathbf{i}", r"\mathbb{i}") and name == Name(name.stem) else name
        plain = name == Name(name.stem) and name not in self.parameters.declared
        index = self.speller.indices.get(name.stem) if plain else None
        if plain and name.stem == "e" and actions and not isinstance(actions[0], str):
            exponent = partial(self._inside, [parse(actions[0])])
            value = self._applied(lambda x: functions.apply(r"\exp", x, node), exponent, node)
            return self.operate(value, actions[1:], node)
        if plain and name.stem in ("i", r"\pi"):
            if index and not node.marks:
                self.assume("Outside subscripts $i$ is the imaginary unit, although a sum has it as its index.")
            return self.operate(scalar(I if name.stem == "i" else pi), actions, node)
        if index and index.number is not None:
            return self.operate(scalar(index.number), actions, node)
        return self.operate(self.meaning(name, node, any(isinstance(a, str) for a in actions)), actions, node)

    def meaning(self, name: Name, node: Node, conjugated: bool) -> Value:
        """What a name stands for: here, a parameter."""
        self.written.append(name)
        return scalar(self.parameters.symbol(name, conjugated))

    def exponent(self, base: Value, action: Sequence[Token], node: Node) -> Expr:
        """The value of the superscript on a base."""
        return self._argument([parse(action)], node)

    def operate(self, value: Value, actions: Sequence[Operation], node: Node) -> Value:
        """Apply daggers, stars and powers."""
        for action in actions:
            if isinstance(action, str):
                value = value.adjoint()
                continue
            exponent = self.exponent(value, action, node)
            if value.kind in (Kind.OPERATOR, Kind.MAP) and exponent.is_Integer and exponent > 0:
                base = value = replace(value, parts=())
                for _ in range(min(exponent, 1000) - 1):
                    self.spend(8 * value.size * base.size, node)  # the higher the powers, the longer the reordering
                    value = self.multiply(value, base, node)
                if exponent > 1000:
                    raise TooLarge(message(node.first, "this power is past the limit.", "Lower it."))
            else:
                value = self._power(self._base(value, node), exponent, node) if exponent else scalar(1)
        return value

    def _base(self, value: Value, node: Node) -> Callable[[], Value]:
        """What gives the base of a power. A bracket is read again between colons, for the scalar typed in it."""
        return lambda: self.atom(node) if self.normal and node.kind == "bracket" and not value.is_scalar else value


def _is_function_of_time(node: Node) -> bool:
    """Whether a tree is f(t). A bar over anything longer may as well be an average."""
    factors = node.children[0].children if len(node.children) == 1 else ()
    time = factors[1].lone() if len(factors) == 2 and factors[1].is_a("bracket", "(") else None
    return time is not None and time.is_a("letter", "t") and factors[0].kind == "letter"


def conjugated_terms(node: Node) -> Sequence[Node]:
    """The terms of a sum that an h.c. follows."""
    return node.children[: max((k for k, term in enumerate(node.children) if is_conjugate(term)), default=0)]


def is_conjugate(term: Node) -> bool:
    """Whether a term is h.c. or c.c., bare or in parentheses."""
    node = term.children[0] if len(term.children) == 1 else term
    node = (node.lone() or node) if node.is_a("bracket", "(") else node
    return node.is_a("command", "h.c.", "c.c.") and not node.scripts
