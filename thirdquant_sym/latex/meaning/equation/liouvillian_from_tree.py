"""The reading of one master equation under some options."""

from thirdquant_sym.algebra.names import natural_order
from thirdquant_sym.errors import UnreadableInput
from thirdquant_sym.latex.document.document import Document
from thirdquant_sym.latex.document.source import unreadable
from thirdquant_sym.latex.meaning.arithmetic.parameters import Parameters
from thirdquant_sym.latex.meaning.equation import remarks
from thirdquant_sym.latex.meaning.equation.advice import offer_definition
from thirdquant_sym.latex.meaning.equation.causes import true_cause
from thirdquant_sym.latex.meaning.equation.equations import Equation
from thirdquant_sym.latex.meaning.equation.reading import Reading, WrittenTerm
from thirdquant_sym.latex.meaning.equation.run import Run
from thirdquant_sym.latex.meaning.equation.summed_run import SummedRun
from thirdquant_sym.latex.meaning.names.context import Context
from thirdquant_sym.latex.meaning.names.options import Options
from thirdquant_sym.latex.meaning.names.scope import Scope
from thirdquant_sym.latex.meaning.needs import Missing, OpenRange
from thirdquant_sym.latex.options import ReadOptions
from thirdquant_sym.latex.syntax.spelling import Name
from thirdquant_sym.sums.places import NeedsNumber


def interpret(document: Document, equation: Equation, given: ReadOptions, picked: bool) -> Reading:
    """The reading of one equation under the options. If it is `picked`, scalars defined elsewhere stay parameters.

    A definition that is far from the equation is consulted only once its name has proved to have no meaning without.
    A sum whose limit has no value stays a sum.
    """
    try:
        return _interpreted(document, equation, given, picked, Run)
    except OpenRange as error:
        try:
            return _interpreted(document, equation, given, picked, SummedRun)
        except NeedsNumber as obstacle:
            error.args = (f"{error} It cannot stay a sum, since {obstacle}.",)
            raise error from None


def _interpreted(document: Document, equation: Equation, given: ReadOptions, picked: bool, kind: type[Run]) -> Reading:
    needed: set[Name] = set()
    while True:
        context = Context(document, Parameters(), equation.statement, picked, given.define, equation.letter, needed)
        try:
            return _reading(context, equation, given, kind)
        except Missing as error:
            if error.name is None or error.name in needed or not context.definitions.hidden(error.name):
                raise true_cause(offer_definition(error, context), equation, context) from None
            needed.add(error.name)
        except UnreadableInput as error:
            raise true_cause(error, equation, context) from None


def _reading(context: Context, equation: Equation, given: ReadOptions, kind: type[Run]) -> Reading:
    context.list_modes(given.modes or "")
    context.expand = given.expand
    options, run = Options(context, given), kind(context, equation)
    run.settle()
    author_quadratures = run.quadratures()  # an option may name a parameter that only x holds
    known, present = dict(context.parameters.seen), run.value.data.modes
    defined = set(run.interpreter.unexpanded)
    while options.match():
        run.settle()
        author_quadratures = run.quadratures()
        known |= context.parameters.seen
    options.check(known, defined)
    unmended = run.interpreter
    run.keep_the_trace()
    run.mend()
    run.generalise()
    if run.interpreter is not unmended:
        author_quadratures = run.quadratures()
    interpreter, value = run.interpreter, run.value
    names = [interpreter.modes.sympy_name(mode) for mode in context.modes]
    names = names or sorted(present | value.data.modes or interpreter.modes.names.values(), key=natural_order)
    if not names:
        raise unreadable(
            equation.statement.first, "this equation holds no bosonic mode.", "Name its modes with --modes."
        )
    terms = tuple(WrittenTerm(node.first.place, node.source, part) for node, part in value.parts)
    jumps = tuple((rate, jump) for rate, jump in value.jumps if rate != 0 and jump)
    reading = Reading(
        value.data,
        tuple(names),
        jumps,
        terms,
        assumptions=run.assumptions(),
        warnings=(*context.document.warnings, *remarks.warnings(interpreter, equation, value)),
        place=equation.term.first.place,
        context=context,
        quadratures=interpreter.quadratures,
        scope=Scope(context),
        definitions=remarks.used_definitions(interpreter),
        hints=remarks.hints(interpreter, value),
        author_quadratures=author_quadratures,
        series=tuple(interpreter.series),
        cut_jointly=run.cut_jointly,
    )
    return run.finished(reading)
