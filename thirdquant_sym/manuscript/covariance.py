"""Densities that are printed through names: exp(−½ vᵀΣ⁻¹v)/√(det Σ), and δα = α − ⟨α⟩."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from sympy import Expr, Function, ImmutableMatrix, Matrix, S, Symbol, conjugate, eye

from thirdquant_sym.latex.document.source import unreadable
from thirdquant_sym.latex.document.statements import Statement
from thirdquant_sym.latex.document.tokens import joined
from thirdquant_sym.latex.meaning.arithmetic import values
from thirdquant_sym.latex.meaning.arithmetic.values import Value, scalar
from thirdquant_sym.latex.meaning.names.definitions import Definition
from thirdquant_sym.latex.meaning.names.ranges import matrix_rows
from thirdquant_sym.latex.syntax.parser import parse, try_parse
from thirdquant_sym.latex.syntax.spelling import MODE_LETTERS, Name
from thirdquant_sym.latex.syntax.tree import Node
from thirdquant_sym.manuscript.evaluator import ClaimEvaluator
from thirdquant_sym.manuscript.find_claims import Printed, flat
from thirdquant_sym.manuscript.letters import looks_like_variable
from thirdquant_sym.manuscript.lookup import Setting
from thirdquant_sym.manuscript.points import Det
from thirdquant_sym.manuscript.variables import Pair, symbols_of

_TRANSPOSED = re.compile(r"(?:\\math(?:rm|sf))?T|\\top|\\intercal")


class Delta(Function):
    """Dirac's δ, of a real or of a complex argument."""


def derived_mean(variable: Expr) -> Expr:
    """The symbol for a mean that the manuscript does not print."""
    if isinstance(variable, conjugate):
        return conjugate(derived_mean(variable.args[0]))
    return Symbol(f"⟨{variable.name}⟩", **{"real" if variable.is_real else "complex": True})


class DensityEvaluator(ClaimEvaluator):
    """Reads a steady state. A matrix and a mean are those of the claim's own section.

    Attributes:
        covariances: the matrix that each function was last printed with. Σ_Q names that of Q.
    """

    def __init__(
        self, setting: Setting, claim: Printed, pairs: Sequence[Pair] | None, covariances: dict[str, ImmutableMatrix]
    ) -> None:
        super().__init__(setting, claim, None if pairs is None else symbols_of(pairs))
        self.column = [pair.symbols[k] for k in (0, 1) for pair in pairs or ()]
        self.covariances = covariances
        self.section = [s for s in setting.abbreviations.statements if s.section == claim.statement.section]
        self._matrices: dict[Name, ImmutableMatrix] = {}

    def step(self, factors: Sequence[Node], k: int) -> tuple[Value, int]:
        """Take det Σ, vᵀΣ⁻¹v and δα."""
        node, *rest = factors[k : k + 3]
        if node.is_a("command", r"\det") and rest and not node.scripts:
            inner = rest[0].lone() if rest[0].kind == "bracket" else rest[0]
            if inner and inner.kind == "letter" and not _power(inner) and not _power(rest[0]):
                return scalar(S.One if self.is_survey else Det(*self._matrix(inner))), k + 2
        is_form = len(rest) == 2 and _TRANSPOSED.fullmatch(_power(node)) and _power(rest[0]) == "-1"
        if is_form and rest[1].is_a("letter", node.text) and rest[1].marks == node.marks and not rest[1].scripts:
            return scalar(S.One if self.is_survey else self._quadratic_form(rest[1], rest[0])), k + 3
        if node.is_a("letter", r"\delta") and not node.scripts and rest and rest[0].kind == "letter":
            name, actions = self.speller(rest[0])
            if name in self.variables and self._centring():
                return self.operate(scalar(self._deviation(self.variables[name])), actions, rest[0]), k + 2
        if node.is_a("letter", r"\delta") and rest and self._is_delta(node, rest[0]):
            return scalar(Delta(self.scalar(rest[0].children[0]))), k + 2
        return super().step(factors, k)

    def _is_delta(self, node: Node, bracket: Node) -> bool:
        """Whether a δ and the factor after it are δ(α − α₀), δ²(α − α₀) or δ⁽²⁾(α − α₀)."""
        is_argument = bracket.is_a("bracket", "(") and len(bracket.children) == 1 and not bracket.scripts
        plain = _power(node) in ("", "2", "(2)") and all(script.text == "^" for script in node.scripts)
        return is_argument and plain and not self.is_parameter(Name(r"\delta", latex=r"\delta"))

    def _centring(self) -> list[Statement]:
        """The statements δα = α − ⟨α⟩."""
        pattern = re.compile(r"\\delta ((?:\S+ ){1,8})= \1- \\langle \1\\rangle ")
        return [s for s in self.section if len(s.sides) == 2 and pattern.fullmatch("= ".join(map(flat, s.sides)))]

    def atom(self, node: Node) -> Value:
        """⟨α⟩ is the mean."""
        if node.is_a("bracket", r"\langle") and (inner := node.lone()) and inner.kind == "letter":
            variable = self.value(inner).data if inner.text not in MODE_LETTERS else None
            if variable in self.column or (self.is_survey and looks_like_variable(self.speller(inner)[0])):
                return scalar(S.One if self.is_survey else variable - self._deviation(variable))
        return super().atom(node)

    def _deviation(self, variable: Expr) -> Expr:
        if isinstance(variable, conjugate):
            return values.conjugate(self._deviation(variable.args[0]))
        for statement in reversed(self.section):
            tree = try_parse(statement.sides[0]) if statement.relations[0] == "=" else None
            bracket = tree.lone() if tree else None
            inner = bracket.lone() if bracket and bracket.is_a("bracket", r"\langle") and not bracket.scripts else None
            name = self.speller(inner)[0] if inner and inner.kind == "letter" and not _power(inner) else None
            if name and not name.hatted and self.variables.get(name) == variable and statement is not self.user:
                with self.within({}, statement):
                    return variable - self.scalar(parse(statement.sides[-1]))
        return variable - derived_mean(variable)

    def _quadratic_form(self, vector: Node, matrix: Node) -> Expr:
        defined = self.setting.abbreviations.candidates(self.speller(vector)[0])
        if self.claim.arguments or any(definition.statement in self.section for definition, _ in defined):
            cause = f"{vector.source} is read only as the column of all variables, less their means."
            raise unreadable(vector.first, cause, "Write the exponent out.")
        covariance, column = self._matrix(matrix), Matrix([self._deviation(z) for z in self.column])
        return -Det(*covariance.row_join(column).col_join(column.T.row_join(Matrix([0])))) / Det(*covariance)

    def _matrix(self, node: Node) -> ImmutableMatrix:
        """A matrix as the section gives it: whole, by its entries, or through that of another function."""
        name = self.speller(replace(node, scripts=tuple(s for s in node.scripts if s.text == "_")))[0]
        if name not in self._matrices:
            definitions = self.setting.abbreviations.definitions.of_letter(name.letter)
            own = [d for d in definitions if d.statement in self.section and d.name.stem == name.stem]
            whole = [d for d in own if d.name == name]
            matrix = self._whole(whole[-1]) if whole else self._by_entries(own, node)
            if matrix.shape != (len(self.column),) * 2:
                raise unreadable(node.first, f"{name.latex} has not one row and one column for each variable.")
            self._matrices[name] = self.covariances[self._subject] = matrix
        return self._matrices[name]

    @property
    def _subject(self) -> str:
        assert self.claim.function
        return self.claim.function.stem + self.claim.function.sub.removesuffix("ss").rstrip(",")

    def _whole(self, definition: Definition) -> ImmutableMatrix:
        terms = []
        with self.within({}, definition.statement):
            for term in parse(definition.bodies[0]).children:
                factor = self.signed(term, self.product(term.children[:-1])).data
                if definition.matrix:
                    return factor * self._of_cells(definition)
                terms.append(factor * self._named_matrix(term.children[-1]))
        return sum(terms[1:], terms[0])

    def _of_cells(self, definition: Definition) -> ImmutableMatrix:
        """A matrix of scalars, or of blocks that the section names, among which 0 is a block of zeros."""
        rows = [[parse(cell) for cell in row] for row in matrix_rows(definition)]
        if len({len(row) for row in rows}) > 1:
            raise unreadable(definition.head.first, "the rows of this matrix differ in length.")
        blocks = {cell: block for row in rows for cell in row if (block := self._block(cell, definition)) is not None}
        if not blocks:
            return ImmutableMatrix([[self.scalar(cell) for cell in row] for row in rows])
        shapes = {block.shape for block in blocks.values()}
        if len(shapes) > 1 or any(cell not in blocks and self.scalar(cell) != 0 for row in rows for cell in row):
            raise unreadable(definition.head.first, "the blocks of this matrix differ in size.")
        zero = ImmutableMatrix.zeros(*shapes.pop())
        return ImmutableMatrix.vstack(*(ImmutableMatrix.hstack(*(blocks.get(c, zero) for c in row)) for row in rows))

    def _block(self, cell: Node, whole: Definition) -> ImmutableMatrix | None:
        """The matrix that a cell such as A₁ or A₁ᵀ names, if it names one."""
        node = cell.lone()
        if node is None or node.kind != "letter":
            return None
        name = self.speller(replace(node, scripts=tuple(s for s in node.scripts if s.text == "_")))[0]
        abbreviations = self.setting.abbreviations
        found = [f for f in abbreviations.candidates(name) if f[0].matrix and f[0].statement in self.section]
        if not found or name in self._expanding:
            return None
        self._expanding.append(name)
        try:
            block = self._whole(abbreviations.choose(found, whole.statement)[0])
        finally:
            self._expanding.pop()
        power = _power(node)
        if power not in ("", "*", r"\dagger") and not _TRANSPOSED.fullmatch(power):
            raise unreadable(node.first, f"the block {node.source} is not read.")
        block = block.applyfunc(values.conjugate) if power in ("*", r"\dagger") else block
        return block if power in ("", "*") else block.T

    def _named_matrix(self, node: Node) -> ImmutableMatrix:
        """Σ_Q, or the X that pairs each variable with its conjugate."""
        size = len(self.column)
        if node.is_a("letter", "X") and not node.scripts:
            shift = 0 if self.column[0].is_real else size // 2
            return ImmutableMatrix(eye(size)[[(k + shift) % size for k in range(size)], :])
        known = self.covariances.get(re.sub("[_{}]", "", self.speller(node)[0].sub)) if node.kind == "letter" else None
        if known is None or known.rows != size or _power(node):
            raise unreadable(node.first, f"the matrix {node.source} is not given.")
        return known

    def _by_entries(self, definitions: Sequence[Definition], node: Node) -> ImmutableMatrix:
        """Entries that are not listed follow by symmetry or conjugation, and vanish if the text says so."""
        size, cells = len(self.column), dict[tuple[int, int], Expr]()
        for definition in definitions:
            if place := re.fullmatch(r"(\d+),(\d+)|(\d)(\d)", definition.name.sub):
                j, k = (int(index) - 1 for index in place.groups() if index)
                with self.within({}, definition.statement):
                    cells[j, k] = self.scalar(parse(definition.bodies[0]))
        cells = {(k, j): x for (j, k), x in cells.items()} | cells
        if not self.column[0].is_real:
            half = size // 2
            cells = {((j + half) % size, (k + half) % size): values.conjugate(x) for (j, k), x in cells.items()} | cells
        between = node.first.source.text[definitions[-1].statement.last.end : node.first.start] if cells else ""
        if len(cells) < size**2 and not re.search("vanish|zero", between):
            raise unreadable(node.first, f"the matrix {node.text} is not given in full in this section.")
        return ImmutableMatrix(size, size, lambda j, k: cells.get((j, k), S.Zero))


def _power(node: Node) -> str:
    return "".join(joined(script.tokens) for script in node.scripts if script.text == "^")


def means(symbols: Mapping[str, tuple[Expr, Expr]]) -> list[Expr]:
    """The symbols for the means of all variables, in the order of the results."""
    return [derived_mean(pair[k]) for k in (0, 1) for pair in symbols.values()]
