"""The evaluator of master equations whose sums have no number for a limit, and so stay sums.

Each index and each limit gets a stand-in: a long number that no author types. Subscripts, definitions such as L_j and
roles then work just as they do for a sum that is written out, and a name is taken apart again where it is used.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from sympy import Expr, S, Symbol

from thirdquant_sym.algebra.liouvillian import OPERATORS
from thirdquant_sym.algebra.names import latex_name, symbol_name
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.errors import UnreadableInput
from thirdquant_sym.latex.document.source import Token
from thirdquant_sym.latex.document.tokens import joined
from thirdquant_sym.latex.meaning.arithmetic import values
from thirdquant_sym.latex.meaning.arithmetic.evaluator import Evaluator
from thirdquant_sym.latex.meaning.arithmetic.values import STATE, Kind, Value, operator, scalar
from thirdquant_sym.latex.meaning.evaluation.modes import Modes
from thirdquant_sym.latex.meaning.evaluation.operators import Interpreter
from thirdquant_sym.latex.meaning.indices.choices import Choices, Limits
from thirdquant_sym.latex.meaning.indices.spans import StandIns, conditions_of, spans_of
from thirdquant_sym.latex.meaning.indices.sums import header_of, mentions
from thirdquant_sym.latex.meaning.names.context import Context
from thirdquant_sym.latex.meaning.names.ranges import SITE_ROLES
from thirdquant_sym.latex.meaning.needs import OpenRange
from thirdquant_sym.latex.syntax.spelling import Index, Name, Operation
from thirdquant_sym.latex.syntax.tree import Node
from thirdquant_sym.sums.canonical import canonical
from thirdquant_sym.sums.coincidences import applied, dissipator
from thirdquant_sym.sums.indexing import Indexing, Span
from thirdquant_sym.sums.places import SLOT, Domain, Family, NeedsNumber, Position, Relation, index_symbol

_END = re.compile(r"\d+|[NML](?:[+-]\d+)?")  # the subscript of a site that is named outright


@dataclass
class SumsMet:
    """What one evaluation of an equation hands to the next.

    Attributes:
        sizes: the symbol of each limit, by its name.
        families: for each template without its commas, the template and the name as they were first typed.
        mirrored: the templates whose two indices, when exchanged, give the conjugate.
        closure: "ring" or "walls", if the document says what lies beyond the last site.
    """

    indexing: Indexing = field(default_factory=Indexing)
    sizes: dict[str, Symbol] = field(default_factory=dict)
    families: dict[str, tuple[str, Name]] = field(default_factory=dict)
    mirrored: set[str] = field(default_factory=set)
    closure: str = ""


class _Sites(Modes):
    """Names a mode by its site, where it has one."""

    def __init__(self, interpreter: "SymbolicInterpreter") -> None:
        super().__init__(interpreter.context, interpreter.assume)
        self.site = interpreter.site

    def sympy_name(self, name: Name) -> str:
        plain = super().sympy_name(name)
        return self.site(name, latex_name(plain) if plain.startswith(r"\delta ") else name.latex) or plain


class SymbolicInterpreter(Interpreter):
    """One evaluation. Its polynomials hold the formal modes and the domains of `sums.places`."""

    def __init__(self, context: Context, met: SumsMet) -> None:
        super().__init__(context)
        self.met, self.indexing, self.stand_ins = met, met.indexing.next_pass(), StandIns()
        self.lattice = self.indexing.lattice
        self.modes = _Sites(self)
        self.speller = replace(self.speller, integer=self._integer)
        self._with_stand_ins = Limits(self._count_or_stand_in)
        self._has_commas = True  # the subscript that is being read was typed with them

    # Stand-ins

    def limit(self, name: Name) -> str:
        """Take a name for the limit of a sum."""
        size = self.parameters.known.setdefault(name, Symbol(symbol_name(name.latex), integer=True, positive=True))
        self.parameters.declared.add(name)
        self.met.sizes[size.name] = size
        self.parameters.symbol(name)
        return size.name

    def _integer(self, letter: str) -> int | None:
        count = self.context.count(letter)
        if count is not None or letter not in self.definitions.limits | {"N"} or not self._may_be_limit(letter):
            return count
        return self.stand_ins.number(self.limit(Name(letter, latex=letter)), letter)

    def _may_be_limit(self, letter: str) -> bool:
        """The M of ω_M is a label, unless a sum of this equation runs up to M. The N of a_N is always the last site."""
        sums = (n for tree in self._trees() for n in tree.walk() if n.is_a("command", r"\sum"))
        return letter == "N" or any(t.text == letter for n in sums for script in n.scripts for t in script.tokens)

    def _trees(self) -> list[Node]:
        return [*self.context.trees, *(tree for entered in self.roles.survey.entered for tree in entered.trees)]

    def _count_or_stand_in(self, node: Node) -> int | None:
        count, (name, actions) = self._count(node), self.context.speller(node)
        if count is not None or actions:
            return count
        if self.definitions.exact(name) and any(map(self.context.applies, self.definitions.exact(name))):
            raise NeedsNumber(f"the limit {name.latex} is defined by a formula")
        return self.stand_ins.number(self.limit(name), name.latex)

    def position(self, tokens: Sequence[Token]) -> Position:
        """The value of a limit, or of a side of a condition."""
        return self.stand_ins.position(self._with_stand_ins.number(tokens, self.speller.indices))

    @contextmanager
    def in_letters(self) -> Iterator[None]:
        """A refusal from in here shows no stand-in."""
        try:
            yield
        except UnreadableInput as error:
            error.args = (self.stand_ins.in_letters(str(error)),)
            raise

    def assume(self, sentence: str) -> None:
        super().assume(self.stand_ins.in_letters(sentence))

    def warn(self, node: Node, text: str) -> None:
        super().warn(node, self.stand_ins.in_letters(text))

    # Names

    def meaning(self, name: Name, node: Node, conjugated: bool) -> Value:
        typed = self.as_typed(node)
        self._has_commas = "," in typed.latex
        if name != typed and _END.fullmatch(typed.sub) and self.definitions.exact(typed):
            name = replace(typed, argument=name.argument)
        elif any(p.is_index for p in self.stand_ins.taken_apart(name.latex, True)[1]):
            self._check_ends(name)
        value = super().meaning(name, node, conjugated)
        if self.met.closure != "walls" or value.kind is not Kind.OPERATOR or self.lattice is None:
            return value
        for position in self.stand_ins.taken_apart(name.latex, True)[1]:
            if position.is_index and position.offset:
                whole = self.lattice.whole(position.base)
                before, after = Position("", whole.first - 1), Position(position.limit, whole.last + 1)
                inside = Domain((), [Relation("less", before, position), Relation("less", position, after)])
                value = operator(self.indexing.summed(value.data, inside))
        return value

    def _check_ends(self, name: Name) -> None:
        """Of the definitions for single sites, only a_{N+1} = a_1 and a_{N+1} = 0 fit a sum that stays one."""
        for definition in self.definitions.of_letter(name.letter):
            own, body = definition.name, joined(definition.bodies[0]).replace(r"\hat", "")
            is_about = (own.stem, own.sup) == (name.stem, name.sup) and _END.fullmatch(own.sub)
            if not is_about or not (self.context.applies(definition) or self.roles.defines_operator(definition)):
                continue
            other = re.fullmatch(rf"{re.escape(own.stem)}_({_END.pattern})", body)
            offsets = [int(re.sub("[NML]", "", sub) or 0) for sub in (own.sub, other[1] if other else "0")]
            is_beyond = own.sub == "0" or not own.sub.isdigit()
            if other and offsets[0] == offsets[1] and is_beyond:
                self.met.closure = "ring"
            elif body == "0" and is_beyond and own.sub not in "NML":
                self.met.closure = "walls"
            else:
                raise NeedsNumber(f"{own.latex} has a definition of its own")
            self.applied[definition] = None

    def _numbered(self, latex: str, is_known: Callable[[str], bool]) -> tuple[str, list[Position]]:
        """The template and the positions of a name. Its numbers count only where that gives a known template."""
        template, positions = self.stand_ins.taken_apart(latex, self._has_commas)
        for wider, more in self.stand_ins.with_numbers(latex, self._has_commas):
            if is_known(wider):
                return wider, more
        return template, positions

    def site(self, name: Name, latex: str) -> str | None:
        """The formal mode of a name, if it has a position."""
        species, positions = self._numbered(latex, lambda template: template in self.indexing.limit_of)
        if self.lattice is None:
            for template, numbers in self.stand_ins.with_numbers(latex, self._has_commas):
                if len(numbers) == 1 and not positions:
                    self.indexing.site(template, numbers[0])
        if not positions:
            return None
        if len(positions) > 1 or re.search(f"[-+]{SLOT}|{SLOT}[-+]", species):
            raise NeedsNumber(f"the mode {self.stand_ins.in_letters(latex)} is not labelled by one index and a shift")
        return self.indexing.site(species, positions[0])

    def _parameter(self, name: Name, node: Node, conjugated: bool) -> Value:
        def is_summed(template: str) -> bool:
            known = self.met.families.get(template.replace(",", ""))
            return self.lattice is not None and known is not None and not _END.fullmatch(known[1].sub)

        template, positions = self._numbered(name.shown, is_summed)
        if not positions:
            return super()._parameter(name, node, conjugated)
        key, typed = template.replace(",", ""), replace(self.as_typed(node), argument=name.argument)
        if key not in self.met.families or (self.lattice is None and any(p.is_index for p in positions)):
            earlier = self.met.families.get(key)
            self.met.families[key] = earlier if earlier and not _END.fullmatch(earlier[1].sub) else (template, typed)
        template, typed = self.met.families[key]
        symbol = Evaluator.meaning(self, typed, node, conjugated).data
        if given := self.substituted(typed):
            return given
        domain = "positive" if symbol.is_positive else "real" if symbol.is_real else "complex"
        family = Family(template, domain, template in self.met.mirrored, name.argument == "t")  # type: ignore[arg-type]
        entry = self.indexing.entry(family, positions)
        self.origins[entry] = typed, node
        return scalar(entry)

    def named(self, name: Name, node: Node, actions: Sequence[Operation]) -> Value:
        """An index by itself, a δ of indices, or any other name."""
        index = self.speller.indices.get(name.stem) if name == Name(name.stem) and name.stem != "i" else None
        if index and index.number is not None and (position := self.stand_ins.position(index.number)).base:
            return self.operate(scalar(self._value_of(position)), actions, node)
        pair = self._index_pair(name, node) if name.stem == r"\delta" and name not in self.parameters.declared else None
        numbers = [Index(label).number for label in pair or ()]
        if not pair or None in numbers or not any(self.stand_ins.position(number).base for number in numbers):
            return super().named(name, node, actions)
        self.assume(r"A $\delta$ with two indices of a sum is Kronecker's.")
        delta = Domain((), [self.indexing.relation("same", *map(self.stand_ins.position, numbers))])
        return self.operate(operator(self.indexing.summed(OPERATORS.scalar(1), delta)), actions, node)

    def _value_of(self, position: Position) -> Expr:
        if self.lattice:
            return self.lattice.value(position)
        return position.offset + (index_symbol(position.base) if position.base else 0)

    def exponent(self, base: Value, action: Sequence[Token], node: Node) -> Expr:
        if base.is_scalar and base.data == -1 and "i" in self.speller.indices and "i" in joined(action):
            return S(self._value_of(self.position(action)))
        return Evaluator.exponent(self, base, action, node)

    # Sums

    def summed(self, node: Node, summand: Sequence[Node]) -> Value:
        """Written out where it has a range in numbers, and otherwise formal."""
        header = header_of(node)
        if header is None or not summand:
            return super().summed(node, summand)
        choices = Choices(header, summand, self.speller.indices, self.limits, lambda _: None)
        spans = spans_of(choices, self.position, self._is_formal, self.indexing.open)
        if spans is None or not (any(span.limit for span in spans) or self._runs_over_lattice(choices, summand)):
            try:
                return super().summed(node, summand)
            except OpenRange as error:
                if spans is None or error.node is not node:
                    raise
        self._check_indices(header, choices.letters, summand)
        spans = [span if span.limit else self._as_listed(span) for span in spans]
        with self.indexing.inside(spans) as indices:
            numbers = {s.letter: self.stand_ins.index(index, s.letter) for s, index in zip(spans, indices, strict=True)}
            with self.scope({**self.speller.indices, **numbers}, self.bound):
                relations = [self.indexing.relation(*r) for r in conditions_of(choices, self.position, indices)]
                value = replace(self.product(summand), parts=())
                if header.neighbours:
                    return self._over_neighbours(node, value, indices, relations)
                return self._total(value, self.indexing.domain(indices, relations))

    def _is_formal(self, tokens: Sequence[Token], letters: Sequence[str]) -> bool:
        """Whether a limit holds a name with no value, or an index of a formal sum."""
        outer = [
            index.number or 0 for t in tokens if t.text not in letters and (index := self.speller.indices.get(t.text))
        ]
        known = {**self.speller.indices, **dict.fromkeys(letters, Index(("1",)))}
        return any(self.stand_ins.position(n).base for n in outer) or self.limits.unknown(tokens, known) is not None

    def _runs_over_lattice(self, choices: Choices, summand: Sequence[Node]) -> bool:
        """Whether a Σ with no range goes with a formal one: by a condition, or by running over the same modes."""
        if any(self._is_formal([*c.left, *c.right], choices.letters) for c in choices.conditions):
            return True
        nodes = [node for letter in choices.letters for factor in summand for node in mentions(factor, letter)]
        stems = {self.as_typed(n).stem for n in nodes if self.roles.of(self.as_typed(n), n) in SITE_ROLES}
        for product in (n for tree in self._trees() for n in tree.walk() if n.kind == "product"):
            for header in filter(None, (header_of(f) for f in product.children if f.text == r"\sum")):
                sites = {self.as_typed(n).stem for letter in header.letters for n in mentions(product, letter)}
                if stems & sites and header.upper and self._is_formal(header.upper, header.letters):
                    return True
        return False

    def _as_listed(self, span: Span) -> Span:
        """With the range of a j = 1, …, N that the document states."""
        for statement in filter(self.definitions.reach.is_near, self.definitions.lists):
            listed = re.fullmatch(r"(?:\\\{)?([01]),.*\\dots,?([NML])(-1)?(?:\\\})?", joined(statement.sides[1]))
            if listed and span.letter in joined(statement.sides[0]).split(","):
                self.context.cited[statement] = span.letter
                first = int(listed[1]) if span.first is None else span.first
                return Span(span.letter, self.limit(Name(listed[2], latex=listed[2])), first, int(listed[3] or 0))
        return span

    def _over_neighbours(self, node: Node, value: Value, indices: Sequence[str], others: list[Relation]) -> Value:
        letters = header_of(node).neighbours  # type: ignore[union-attr]
        x, y = (self.stand_ins.position(self.speller.indices[letter].number) for letter in letters)
        domains = (
            self.indexing.domain(indices, [*others, self.indexing.relation("bond", *p)]) for p in ((x, y), (y, x))
        )
        forth, back = (self._total(value, domain) for domain in domains)
        is_hermitian = forth.agrees(self._canonical(forth.adjoint()))
        is_once = {x.base, y.base} <= set(indices) and (node in self._conjugated_terms or is_hermitian)
        self.assume(f"A sum over neighbours has each pair {'once' if is_once else 'in both orders'}.")
        return forth if is_once else replace(values.add([(node, forth), (node, back)]), parts=())

    def _total(self, value: Value, domain: Domain) -> Value:
        if self.lattice is None:
            return value
        total = self.indexing.summed(value.polynomial, domain)
        if value.is_scalar and not any(unit.has(Domain) for unit in total.units):
            return scalar(total.coefficients.get((), S.Zero))
        jumps = tuple((rate * domain.factor, jump) for rate, jump in value.jumps)
        return Value(Kind.OPERATOR if value.is_scalar else value.kind, total, jumps)

    # The operations that reorder

    def _canonical(self, value: Value) -> Value:
        if value.is_scalar or self.lattice is None or not any(unit.has(Domain) for unit in value.data.units):
            return value
        return replace(value, data=canonical(value.data, self.lattice), parts=())

    def sum(self, node: Node) -> Value:
        total = super().sum(node)
        return self._canonical(total) if len(node.children) > 1 else total

    def _bilinear(self, plain: Value, operation: Callable[[Value, Value], Value], x: Value, y: Value) -> Value:
        """`plain` is the operation with all sites apart. It has raised what there is to refuse."""
        if x.is_scalar or y.is_scalar or self.lattice is None or STATE.data.terms in (x.data.terms, y.data.terms):
            return plain

        def on_polynomials(p: Polynomial, q: Polynomial) -> Polynomial:
            return operation(Value(x.kind, p), Value(y.kind, q)).polynomial

        return Value(plain.kind, applied(on_polynomials, self.lattice, x.data, y.data))

    def multiply(self, x: Value, y: Value, node: Node) -> Value:
        times = values.multiply_normally if self.normal else values.multiply
        return self._bilinear(super().multiply(x, y, node), lambda p, q: times(p, q, node), x, y)

    def commute(self, x: Value, y: Value, sign: int, node: Node) -> Value:
        return self._bilinear(super().commute(x, y, sign, node), lambda p, q: values.bracket(p, q, sign, node), x, y)

    def _dissipator(self, jump: Value, node: Node, rate: Expr) -> Value:
        plain = super()._dissipator(jump, node, rate)
        return (
            replace(plain, data=dissipator(jump.polynomial, values.conjugate, self.lattice) * rate)
            if self.lattice
            else plain
        )
