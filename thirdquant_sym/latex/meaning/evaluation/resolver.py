"""An evaluator that replaces names by their definitions and by the values of `--set`."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

from sympy import Expr, S

from thirdquant_sym.errors import UnreadableInput
from thirdquant_sym.latex.document.source import message, unreadable
from thirdquant_sym.latex.document.source import typed as source_text
from thirdquant_sym.latex.document.tokens import joined
from thirdquant_sym.latex.meaning.arithmetic import functions
from thirdquant_sym.latex.meaning.arithmetic.evaluator import Evaluator
from thirdquant_sym.latex.meaning.arithmetic.values import Value
from thirdquant_sym.latex.meaning.indices.sums import label_of
from thirdquant_sym.latex.meaning.names.context import Context
from thirdquant_sym.latex.meaning.names.definitions import Definition, Fit
from thirdquant_sym.latex.meaning.names.ranges import matrix_rows
from thirdquant_sym.latex.meaning.names.roles import Role
from thirdquant_sym.latex.meaning.needs import Need, NotBosonic, Undefined, cause_of, missing
from thirdquant_sym.latex.syntax.parser import parse
from thirdquant_sym.latex.syntax.spelling import MODE_LETTERS, Index, Name
from thirdquant_sym.latex.syntax.tree import Node

_MOST_RIVALS = 12  # definitions of one name that are evaluated and compared
_LONGEST_OFFER = 2000  # characters of a definition that is offered for pasting
_SHIFT = re.compile(r"(?:\\alpha|\\beta|\\bar.)[^+]*\+(?:\\hat)?(?:d|\\delta.*)")  # a = α + d, a step that comes later


class Resolver(Evaluator):
    """Evaluates under a context's definitions.

    Attributes:
        bound: the arguments of the definition that is being evaluated.
        applied: the definitions that were used.
        origins: where each parameter was last met.
        expanded: the scalars that were replaced by their definitions, with their values.
        kept: those that `--keep` left as parameters, each with its definition and the value of that.
        unexpanded: the other parameters that have definitions.
    """

    def __init__(self, context: Context) -> None:
        super().__init__(context.parameters)
        self.context, self.roles, self.definitions = context, context.roles, context.definitions
        self.speller, self.expand = context.speller, context.expand
        self.bound: Mapping[Name, Value] = {}
        self.applied: dict[Definition, None] = {}
        self.warnings: dict[str, None] = {}
        self.origins: dict[Expr, tuple[Name, Node]] = {}
        self.expanded: dict[Name, Expr] = {}
        self.kept: dict[Name, tuple[Definition, Expr]] = {}
        self.unexpanded: dict[Name, list[Fit]] = {}
        self._typed: dict[Node, Name] = {}
        self._active: list[object] = []
        self._known: dict[tuple[Name, bool, bool], tuple[Value | None, int]] = {}

    def as_typed(self, node: Node) -> Name:
        """The name of a letter, without the values that the indices of sums have."""
        if node not in self._typed:
            self._typed[node] = self.context.speller(node)[0]
        return self._typed[node]

    def warn(self, node: Node, text: str) -> None:
        """Note a warning, once."""
        self.warnings[f"{node.first.place}: {text}"] = None

    @contextmanager
    def scope(self, indices: Mapping[str, Index], bound: Mapping[Name, Value]) -> Iterator[None]:
        """Evaluate with these indices and arguments."""
        saved = self.speller, self.bound
        is_operator = self.context.speller.is_operator
        self.speller = replace(
            self.speller, indices=indices, is_operator=lambda name: name in bound or is_operator(name)
        )
        self.bound = bound
        try:
            yield
        finally:
            self.speller, self.bound = saved

    @contextmanager
    def _apart(self, key: object, indices: Mapping[str, Index], bound: Mapping[Name, Value]) -> Iterator[None]:
        """Evaluate a formula that stands elsewhere. An h.c. around its name does not make its parameters complex."""
        saved = self.written, self.inside_function
        self.written, self.inside_function = [], 0
        self._active.append(key)
        try:
            with self.scope(indices, bound):
                yield
        finally:
            self._active.pop()
            self.written, self.inside_function = saved

    @property
    def current_definition(self) -> Definition | None:
        """The one whose body is being evaluated."""
        key = self._active[-1] if self._active else None
        return key[0] if isinstance(key, tuple) else None

    def substituted(self, name: Name) -> Value | None:
        """The value that `--set` gives to a name. Inside that value, the name is itself."""
        tree = self.context.values.get(name)
        if tree is None or name in self._active:
            return None
        with self._apart(name, {}, {}):
            value = self.value(tree)
        if not value.is_scalar:
            raise unreadable(tree.first, "this value is an operator.", "Give a parameter a scalar, or use --define.")
        return value

    def body(self, fit: Fit, bound: Mapping[Name, Value]) -> Value:
        """The value of a definition: that of the last side of its chain that can be read."""
        definition, indices = fit
        key = (definition, tuple(indices.items()))
        if key in self._active:
            cause = f"{definition.name.shown} is defined in terms of itself."
            raise unreadable(
                definition.head.first, cause, "Remove one of the definitions, or override it with --define."
            )
        errors = []
        for tokens in definition.bodies:
            records: list[dict] = [self.assumptions, self.series, self.applied, self.expanded, self.unexpanded]
            records.append(self._known)
            lengths = [len(record) for record in records]
            try:
                with self._apart(key, indices, bound), self.definitions.inside(definition):
                    value = self.value(parse(tokens))
                    if definition.prefactor:
                        factor = self._scalar(self.product(definition.prefactor), definition.head)
                        value = value.scaled(functions.power(factor, S.NegativeOne, definition.head))
                return value if value.is_scalar or value.parts else replace(value, parts=((parse(tokens), value.data),))
            except UnreadableInput as error:
                for record, length in zip(records, lengths, strict=True):  # a side that fails leaves no trace
                    while len(record) > length:
                        record.popitem()
                errors.append(error)
        raise errors[0]

    def agreed(
        self, fits: Sequence[Fit], bounds: Sequence[Mapping[Name, Value]] = (), lenient: bool = False
    ) -> Value | None:
        """The value on which the definitions nearest to the equation agree. If `lenient`, all may be unreadable."""
        bound = dict(zip((definition for definition, _ in fits), bounds, strict=False))
        results: list[tuple[Definition, Value]] = []
        failures: list[tuple[Definition, UnreadableInput]] = []
        nearest = self._nearest(fits)
        for fit in nearest[:_MOST_RIVALS]:
            try:
                results.append((fit[0], self.body(fit, bound.get(fit[0], {}))))
            except UnreadableInput as error:
                failures.append((fit[0], error))
        if not results and not lenient:
            raise failures[0][1]
        definition = (results or failures)[0][0]
        rivals = [d for d, value in results if not value.agrees(results[0][1])] + [d for d, _ in nearest[_MOST_RIVALS:]]
        rivals += [d for d, error in failures if not lenient and not self._only_abbreviates(d, error)]
        if rivals and lenient and not definition.statement.display:
            self.warn(definition.head, f"the text gives {definition.name.shown} several values, so none is applied.")
            return None
        if rivals:
            cause = f"{definition.name.shown} is defined here and, differently, at {rivals[0].place}."
            nearer = source_text(definition.statement.first, definition.statement.last, _LONGEST_OFFER)
            need = Need("--keep", definition.name.latex) if lenient else Need("--define", nearer)
            fix = (
                "Leave it a parameter with OPTION, or use --set."
                if lenient
                else "If this one is meant, say so: OPTION."
            )
            raise missing(definition.head.first, cause, fix, need)
        for failed, failure in failures:
            self.warn(failed.head, f"this definition of {failed.name.shown} is not applied: {cause_of(failure)}")
        self.applied.update(dict.fromkeys(d for d, _ in results))
        return results[0][1] if results else None

    def _only_abbreviates(self, definition: Definition, error: UnreadableInput) -> bool:
        """Whether a definition that cannot be read is an H = H₀ + V, which another one may spell out."""
        return isinstance(error, Undefined) and not self.definitions.reach.is_remark(definition.statement)

    def _nearest(self, fits: Sequence[Fit]) -> list[Fit]:
        """The nearest definitions, with a note if that leaves out a different one."""
        nearest = self.definitions.nearest(fits)
        if len(fits) > 1 and len(nearest) < len({joined(definition.bodies[0]) for definition, _ in fits}):
            first = nearest[0][0]
            self.assume(
                f"Of the definitions of ${first.name.shown}$, the one on line {first.head.first.line} is meant."
            )
        return nearest

    def defined(self, name: Name, node: Node, role: Role) -> Value | None:
        """The value that the document gives to a name, if it gives one that applies."""
        typed = self.as_typed(node).sub if self.speller.indices else name.sub
        if typed != name.sub and (entry := self._entry(name, typed, node)):
            return entry
        key = (name, name.hatted, self.normal)
        if key not in self._known:
            fits, start = self.definitions.candidates(name, typed if typed != name.sub else ""), self.work
            self._known[key] = self._choose(name, node, role, fits) if fits else None, self.work - start
        value, work = self._known[key]
        self.spend(work if value and value.is_scalar else 0, node)  # sympy will walk through a scalar at each use
        return value

    def _choose(self, name: Name, node: Node, role: Role, fits: Sequence[Fit]) -> Value | None:
        """The value from those definitions that suit the name's role."""
        if self.context.keeps(name) or any(self.context.keeps(definition.name) for definition, _ in fits):
            self._keep(name, node, fits)
            return None
        if fits[0][0].given:
            return self.agreed(fits)
        if name in self.context.modes or (name in self.parameters.declared and name in self.context.integers):
            return None
        fits = [fit for fit in fits if fit[0].name.argument == name.argument or (fit[0], ()) not in self._active]
        operators = [fit for fit in fits if self.roles.defines_operator(fit[0])]
        others = [fit for fit in fits if fit not in operators]
        if role is Role.MODE:
            count = self.context.count("N")
            if count and name.sub == str(count + 1) and all(joined(fit[0].bodies[0]) == "0" for fit in fits):
                return self.agreed(fits)  # the wall of an open chain
            return self._for_mode(name, operators)
        if role is Role.SCALAR:
            operators = [fit for fit in operators if self._may_become_operator(name, fit[0])]
        if operators and name not in self.parameters.declared:
            if role is Role.SCALAR and not name.hatted and all(fit[0].name.hatted for fit in operators):
                self._check_bare(name, node, operators[0][0])
            return self.agreed(operators)
        if role is Role.UNDEFINED:
            fits = [
                fit
                for fit in fits
                if (name.letter in "HL" and fit[0].name.stem != "L") or fit[0].name.hatted or fit[0].matrix
            ]
            return self.agreed(fits) if fits else None
        return self._for_scalar(name, others) if role in (Role.SCALAR, Role.DOUBTFUL) else None

    def _may_become_operator(self, name: Name, definition: Definition) -> bool:
        """Whether a definition is near enough to make an operator of what reads as a parameter."""
        return self.definitions.is_needed(definition, name) or self.definitions.reach.is_near(definition.statement)

    def _for_mode(self, name: Name, operators: Sequence[Fit]) -> Value | None:
        operators = [fit for fit in operators if not self.roles.is_in_quadratures(fit[0])]
        operators = [fit for fit in operators if not _SHIFT.fullmatch(joined(fit[0].bodies[0]))]
        spin = any(token.text == r"\sigma" for fit in operators for token in fit[0].bodies[0])
        value = self.agreed(operators, lenient=name.stem in ("a", "b") and not spin) if operators else None
        if value:
            self.assume(f"${name.latex}$ is replaced by its definition, and is not a mode of its own.")
        return value

    def _for_scalar(self, name: Name, fits: Sequence[Fit]) -> Value | None:
        fits = [fit for fit in fits if not fit[0].matrix and fit[0].name.argument in (name.argument, "t")]
        if name in self.context.set_names or not fits:
            return None
        exact = [fit for fit in fits if fit[0].statement.relations[0] != r"\approx"]  # an estimate defines nothing
        applicable = [fit for fit in exact if self.context.applies(fit[0])]
        value = None
        if exact and all(self._is_special_case(definition) for definition, _ in exact):
            self.assume(f"The case in which ${name.latex}$ vanishes is not taken for its definition.")
        elif applicable:
            value = self.agreed(applicable, lenient=True)
        elif exact:
            self.assume("Definitions of scalars elsewhere in the document are not applied.")
        if value is None:
            self.unexpanded[name] = self.definitions.nearest(fits)
        elif value.is_scalar:
            self.expanded[name] = value.data
        return value

    def _keep(self, name: Name, node: Node, fits: Sequence[Fit]) -> None:
        """Leave a defined scalar as a parameter, and note its value if its definitions agree on one."""
        nearest = self.definitions.nearest(fits)
        if any(self.roles.defines_operator(definition) for definition, _ in nearest):
            cause = f"{name.shown} is defined as an operator at {nearest[0][0].place}, and --keep is for scalars."
            raise unreadable(node.first, cause, f"To read it as a parameter, use --real '{name.latex}'.")
        self.unexpanded[name] = nearest
        if len(nearest) > 1:
            self.warn(node, f"the text gives {name.shown} several values, so it is kept without a definition.")
        elif (value := self.agreed(nearest, lenient=True)) and value.is_scalar:
            self.kept[name] = nearest[0][0], value.data

    def _is_special_case(self, definition: Definition) -> bool:
        """Whether it is the Δ = 0 of a remark, or of a later result."""
        own, equation = definition.statement, self.context.statement
        if equation is None or own.formula == equation.formula or joined(definition.bodies[0]) != "0":
            return False
        return not own.display or own.section != equation.section

    def _check_bare(self, name: Name, node: Node, definition: Definition) -> None:
        """Refuse the E of E(â + â†) in a document that defines Ê."""
        use = self.roles.survey.uses.get(node)
        if use and self.roles.any_operator(use.position.before + use.position.after, True):
            cause = f"{name.latex} may be a parameter, or the operator {definition.name.shown} of {definition.place}."
            raise missing(node.first, cause, "Put its hat on, or use OPTION.", Need("--real", name.latex))

    def _entry(self, name: Name, typed: str, node: Node) -> Value | None:
        """H_{jk} under a sum, where the document gives the matrix H."""
        definition = self.definitions.matrix(name)
        indices = [self.speller.indices.get(letter) for letter in label_of(typed) if letter != ","]
        if not definition or not self.context.applies(definition) or not all(indices):
            return None
        rows, positions = matrix_rows(definition), [index.position for index in indices if index]
        if len(positions) == 1 and 1 in (len(rows), len(rows[0])):  # a row or a column
            rows, positions = [[cell for row in rows for cell in row]], [0, *positions]
        row = rows[positions[0]] if len(positions) == 2 and positions[0] < len(rows) else []
        cell = row[positions[-1]] if positions[-1] < len(row) else None
        if not cell:
            cause = f"the matrix at {definition.place} has no entry {name.latex}."
            raise unreadable(node.first, cause, "Check the range of the sum.")
        term = definition.trees[0].children[0]
        self.applied[definition] = None
        with self._apart(definition, {}, {}):
            entry = self.value(parse(cell))
            return self.signed(term, self.multiply(self.product(term.children[:-1]), entry, node))


def refusal(role: Role, name: Name, node: Node, as_typed: Name | None = None) -> UnreadableInput:
    """Why a name cannot be given a value. `as_typed` is the L_k that a sum made the name L_1 of."""
    shown = name.shown
    if role is Role.SPIN:
        cause = f"{shown} is a spin or two-level operator, and only bosonic modes are supported."
        may_be_parameter = name.letter != r"\sigma" and not name.hatted
        fix = f"If it is a parameter, say so with --real '{shown}'." if may_be_parameter else ""
        fix = "If it is a boson, list it with --modes." if name.letter in MODE_LETTERS else fix
        return NotBosonic(message(node.first, cause, fix))
    if role is Role.FERMION:
        cause = f"{shown} is a fermion operator, and only bosonic modes are supported."
        return NotBosonic(message(node.first, cause, "If it is a boson, list it with --modes."))
    if role is Role.DOUBTFUL:
        fix = f"Say which with OPTION or --complex '{shown}', or with --modes or --define."
        return missing(node.first, f"{shown} may be an operator or a parameter.", fix, Need("--real", shown))
    general = (as_typed or name).shown
    fix = "Supply it with OPTION."
    if name.letter not in ("H", "L", r"\sigma"):
        fix += (
            " If it is a mode, use --modes."
            if name.hatted
            else " If it is a mode or a parameter, use --modes or --real."
        )
    stand_in = r"0[a,\rho]" if name.letter in "LD" and name.stem != name.letter and not name.hatted else "0"
    need = Need("--define", f"{general}=…", f"{general}={stand_in}")
    return missing(node.first, f"the operator {shown} is used but never defined.", fix, need, name, Undefined)
