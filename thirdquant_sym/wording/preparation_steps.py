"""Each step as a paper would tell it: the transformation, the terms dropped, and when that is fair."""

from collections.abc import Iterable, Sequence
from typing import Any

from sympy import Abs, Expr, Float, I, S, Symbol, exp

from thirdquant_sym.algebra.liouvillian import OPERATORS, annihilation, creation
from thirdquant_sym.algebra.names import Letters, identifier, identifiers, latex_name
from thirdquant_sym.algebra.scalars import TIME, Conjugation, parameters
from thirdquant_sym.algebra.size import longer_than
from thirdquant_sym.algebra.taylor import ARGUMENT, Series
from thirdquant_sym.algebra.weyl import Polynomial
from thirdquant_sym.limits import MAX_PRINTED_DROPPED, MAX_PRINTED_SERIES
from thirdquant_sym.model.expansion import Expansion
from thirdquant_sym.model.lindblad_form import LindbladForm
from thirdquant_sym.model.origin import Step
from thirdquant_sym.moments.mean_field import symbol
from thirdquant_sym.preparation.elimination import Elimination
from thirdquant_sym.preparation.frame import Frame
from thirdquant_sym.preparation.linearization import Linearization
from thirdquant_sym.preparation.rotating_wave import RotatingWave
from thirdquant_sym.preparation.step import Condition, Oscillating
from thirdquant_sym.typeset.decimals import decimal
from thirdquant_sym.typeset.document import Block, Equation, Paragraph, Sum
from thirdquant_sym.typeset.lindblad import written
from thirdquant_sym.typeset.operators import liouvillian_sum, operator_sum
from thirdquant_sym.typeset.prose import listed
from thirdquant_sym.typeset.quadratures import shorter_sum
from thirdquant_sym.typeset.render import formula, inline
from thirdquant_sym.typeset.serialize import leaves
from thirdquant_sym.typeset.snippets import left_out
from thirdquant_sym.wording.mean_field import point_data, stability_word
from thirdquant_sym.wording.steps import step_blocks, step_data


def much_less(condition: Condition) -> str:
    """`$g, γ ≪ κ$`, with the ratio where it is a number."""

    def side(values: Sequence[Expr]) -> str:
        return r",\ ".join(formula(decimal(_modulus(value), 3)) for value in values)

    ratio = "" if condition.ratio is None else f" (a ratio of {inline(decimal(Float(condition.ratio), 2))})"
    return rf"${side(condition.small)} \ll {side(condition.large)}${ratio}"


def _modulus(value: Expr) -> Expr:
    """Bars go around a complex value or a difference. A rate or a coupling is read as positive."""
    if value.is_number:
        return value if value.is_Rational else value.evalf()
    is_difference = value.is_Add and any(term.could_extract_minus_sign() for term in value.args)
    return Abs(value, evaluate=False) if is_difference or Conjugation.of(value)(value) != value else value


def _fair(conditions: Iterable[Condition]) -> str:
    return "; and ".join(dict.fromkeys(much_less(condition) for condition in conditions if condition.small))


def _terms(step: Step, liouvillian: Polynomial, mark: str, frequency: Expr | None = None) -> list[Block]:
    """Some terms of a Liouvillian, as a Hamiltonian and dissipators. With a `frequency` they are half of a pair."""
    modes = step.before.modes
    if longer_than(MAX_PRINTED_DROPPED, *liouvillian.coefficients.values()):
        return left_out("The sum of these terms")
    own, conjugation = Letters([*step.before.parameters, *modes]), Conjugation.of(*liouvillian.units)
    form = LindbladForm.of(liouvillian, modes, conjugation)
    sides = {
        rf"{own('H')}_{{\mathrm{{{mark}}}}}": operator_sum(form.hamiltonian, modes),
        rf"\mathcal{{L}}_{{\mathrm{{{mark}}}}}\rho": Sum(
            tuple(term for part in form.dissipative_parts() for term in written(part, modes).terms)
        ),
    }
    if frequency is not None:
        phase = exp(I * frequency * TIME) if frequency != 0 else S.One
        sides = {left: _paired(right, phase) for left, right in sides.items() if right.terms}
    return [Equation(left, right) for left, right in sides.items() if right.terms]


def _paired(half: Sum, phase: Expr) -> Sum:
    if len(half.terms) == 1 or phase == 1:
        return Sum(tuple((c * phase, factor) for c, factor in half.terms), "h.c.")
    return Sum(((phase, half),), "h.c.")


def _data(kind: str, step: Step, conditions: Iterable[Condition] = (), **values: Any) -> dict[str, Any]:
    """The keys that every step has, and its own. It lists its own parameters, some of which the model has lost."""
    tree = values | {"conditions": [{"small": c.small, "large": c.large, "ratio": c.ratio} for c in conditions]}
    scalars = list(leaves(tree))
    conjugation = Conjugation.of(*step.before.liouvillian.units, *scalars)
    free = identifiers(parameters(*scalars))
    listing = [{"name": name, "latex": latex_name(p), "real": conjugation.is_real(p)} for p, name in free.items()]
    return {"kind": kind, "parameters": listing, "dropped": [], **tree}


def _terms_data(liouvillian: Polynomial, modes: Sequence[str]) -> str:
    """Σ c AρB in LaTeX."""
    return formula(liouvillian_sum(liouvillian, modes))


def _oscillating_data(groups: Iterable[Oscillating], modes: Sequence[str]) -> list[dict[str, Any]]:
    return [{"frequency": group.frequency, "terms": _terms_data(group.terms, modes)} for group in groups]


@step_blocks.register
def _(step: Expansion) -> list[Block]:
    modes, axes = step.before.modes, {axes.mode: axes for axes in step.before.origin.axes}
    letter = Letters([*step.before.all_parameters, *modes, *(z for own in axes.values() for z in own.variables)])("X")
    blocks: list[Block] = [Paragraph(f"We expand each function of operators to order {step.series[0].order}:")]
    names, dropped = [], []
    for k, series in enumerate(step.series[:MAX_PRINTED_SERIES], 1):
        name = letter if len(step.series) == 1 else f"{letter}_{{{k}}}"
        powers = ["1", name, *(f"{name}^{{{n}}}" for n in range(2, series.order + 1))]
        kept = Sum(tuple((c, power) for c, power in zip(series.coefficients, powers, strict=True) if c != 0))
        blocks.append(Equation(_whole(series, Symbol(name)), kept, f"expansion-{k}", relation=r"\approx"))
        names.append(Equation(name, shorter_sum(series.operator, modes, axes), f"expansion-argument-{k}"))
        if first := series.first_dropped:
            dropped.append(inline(Sum(((first[1], f"{name}^{{{first[0]}}}"),))))
    blocks += [Paragraph("with"), *names]
    sentences = (
        [f"Likewise for {len(step.series) - MAX_PRINTED_SERIES} more."] if len(step.series) > MAX_PRINTED_SERIES else []
    )
    if step.jointly:
        sentences.append("Their products are cut at the same order, which preserves the trace.")
    if dropped:
        first_terms = "term dropped is" if len(dropped) == 1 else "terms dropped are"
        sentences.append(f"The first {first_terms} {listed(dropped)}.")
    scales = dict.fromkeys(inline(_modulus(series.scale)) for series in step.series[:MAX_PRINTED_SERIES])
    fair = f"This is fair on states in which ${letter}$ is small against {listed(list(scales))}"
    conditions = _fair(_expansion_conditions(step)[:MAX_PRINTED_SERIES])
    sentences.append(f"{fair}; at a few quanta, if {conditions}." if conditions else f"{fair}.")
    return [*blocks, Paragraph(" ".join(sentences))]


def _whole(series: Series, operator: Symbol) -> Expr:
    return series.function.xreplace({ARGUMENT: series.centre + operator})


def _expansion_conditions(step: Expansion) -> list[Condition]:
    """At a few quanta. Where the model is in x and p, its quanta may be of any scale, and so say nothing."""
    if step.before.origin.axes:
        return []
    operators = (series.operator.coefficients for series in step.series)
    sizes = ([c for word, c in coefficients.items() if word] for coefficients in operators)
    return [Condition.of(small, [series.scale]) for small, series in zip(sizes, step.series, strict=True)]


@step_data.register
def _(step: Expansion) -> dict[str, Any]:
    modes = step.before.modes
    x = Symbol(Letters([*step.before.all_parameters, *modes])("X"))
    functions = [
        {
            "function": formula(_whole(series, x)),
            "argument": f"{latex_name(x)} = {formula(operator_sum(series.operator, modes))}",
            "coefficients": series.coefficients,
        }
        for series in step.series
    ]
    firsts = (series.first_dropped for series in step.series)
    dropped = [{"power": first[0], "coefficient": first[1]} if first else None for first in firsts]
    values = {"order": step.series[0].order, "functions": functions, "jointly": step.jointly, "dropped": dropped}
    return _data("expand", step, _expansion_conditions(step), **values)


@step_blocks.register
def _(step: Frame) -> list[Block]:
    if not step.frequencies:
        return [Paragraph("No mode needs to rotate, and the frame stays as it is.")]
    modes = step.before.modes
    u = Letters([*step.before.parameters, *parameters(*step.scalars), *modes])("U")
    generator = OPERATORS.sum(creation(mode) * annihilation(mode) * nu for mode, nu in step.frequencies)
    images = [
        rf"${latex_name(m)} \to {formula(Sum(((exp(-I * nu * TIME), latex_name(m)),)))}$" for m, nu in step.frequencies
    ]
    which = "a rotating frame"
    if step.found:
        which = f"the rotating frame in which {'the resonant terms are' if step.resonant else 'every term is'} constant"
    lost = formula(operator_sum(generator, modes))
    return [
        Paragraph(
            rf"We go to {which}: $\rho \to {u}^{{\dagger}}\rho {u}$ with ${u} = \exp[-it({lost})]$. Then "
            f"{listed(images)} in every term, and the Hamiltonian loses ${lost}$. This is exact, and from here on "
            "every operator is that of the rotating frame."
        )
    ]


@step_data.register
def _(step: Frame) -> dict[str, Any]:
    return _data("frame", step, frequencies={identifier(mode): nu for mode, nu in step.frequencies})


@step_blocks.register
def _(step: RotatingWave) -> list[Block]:
    blocks: list[Block] = [Paragraph("The rotating-wave approximation finds no term to drop.")]
    if step.dropped:
        blocks = [Paragraph("In the rotating-wave approximation we drop the oscillating terms")]
        blocks += [block for group in step.dropped for block in _terms(step, group.terms, "dropped", group.frequency)]
        blocks.append(Paragraph(f"This is fair if {_fair(step.conditions)}. The error is of first order in the ratio."))
    if step.kept:
        frequencies = listed([inline(frequency) for frequency in step.kept])
        blocks.append(
            Paragraph(f"Terms that oscillate at {frequencies} are kept, as that is no frequency of the frame.")
        )
    return blocks


@step_data.register
def _(step: RotatingWave) -> dict[str, Any]:
    return _data(
        "rwa", step, step.conditions, dropped=_oscillating_data(step.dropped, step.before.modes), kept=step.kept
    )


def _classical_equations(step: Linearization) -> list[Expr]:
    variables = {mode: (z, z.conjugate()) for mode, z in zip(step.before.modes, step.symbols, strict=True)}
    return [symbol(right, variables) for right in step.drift]


def _amplitudes(step: Linearization) -> list[Block]:
    """The values that the amplitudes have, and where these come from."""
    values: list[Block] = [
        Equation(z, decimal(x) if step.is_rounded else x)
        for z, x in zip(step.symbols, step.amplitudes, strict=True)
        if not (x.is_Symbol and x.name == z.name)
    ]
    sentences = []
    if step.given:
        names = [inline(step.symbols[step.before.modes.index(mode)]) for mode in step.given]
        sentences.append(f"We take {listed(names)} as given.")
    if step.unmet:
        names = [inline(latex_name(mode)) for mode in step.unmet]
        sentences.append(f"The equation of {listed(names)} does not hold there; a drive is taken to make up for it.")
    if step.taken and step.given:
        which = f"solution number {step.taken} of {len(step.points)}" if len(step.points) > 1 else "the only solution"
        sentences.append(f"For the others we take {which} of their equations.")
    elif step.taken:
        which = f"number {step.taken} of {len(step.points)}, which" if len(step.points) > 1 else "the only one, which"
        sentences.append(f"Of the fixed points we take {which} is {stability_word(step.points[step.taken - 1])}.")
    elif step.branch:
        sentences.append(f"Fixed point number {step.branch} is taken once the parameters have values.")
    if values:
        sentences.append("So")
    return [Paragraph(" ".join(sentences)), *values] if sentences else []


@step_blocks.register
def _(step: Linearization) -> list[Block]:
    pairs = zip(map(latex_name, step.before.modes), map(latex_name, step.symbols), strict=True)
    shifts = listed([rf"${mode} \to {amplitude} + {mode}$" for mode, amplitude in pairs])
    blocks: list[Block] = [
        Paragraph(
            f"We linearise about the mean field, {shifts}, so that from here on each operator is the fluctuation. "
            "The mean field solves the classical equations"
        ),
        *(Equation(S.Zero, right) for right in _classical_equations(step)),
        *_amplitudes(step),
    ]
    if not step.dropped:
        return [*blocks, Paragraph("The model is quadratic, so nothing is dropped.")]
    blocks.append(
        Paragraph("We keep the positive-P drift to first order, and the diffusion at the mean field. That drops")
    )
    blocks += _terms(step, step.dropped, "dropped")
    enough = (
        f" At a few quanta, and away from any threshold, {fair} suffices." if (fair := _fair(step.conditions)) else ""
    )
    blocks.append(
        Paragraph(
            "This is fair while the fluctuations are too weak to feel these terms, as when they are small against the "
            f"mean field.{enough}"
        )
    )
    return blocks


@step_data.register
def _(step: Linearization) -> dict[str, Any]:
    return _data(
        "linearize",
        step,
        step.conditions,
        variables=step.symbols,
        amplitudes=step.amplitudes,
        equations=_classical_equations(step),
        branch=step.taken,
        fixed_points=[point_data(point) for point in step.points] if step.taken else None,
        dropped=[{"terms": _terms_data(step.dropped, step.before.modes)}] if step.dropped else [],
    )


def _steady_state(step: Elimination) -> list[Block]:
    a = latex_name(step.mode)
    a = f"{{{a}}}" if "^" in a else a
    delta = r"\delta " if step.mean != 0 else ""
    averages = {
        a: step.mean,
        rf"{delta}{a}^{{\dagger}}{delta}{a}": step.moments[0],
        f"{delta}{a}^{{2}}": step.moments[1],
    }
    stable = (
        f", provided that {listed([f'${formula(value)} > 0$' for value in step.stability])}" if step.stability else ""
    )
    opening = f"We eliminate ${a}$, to second order in its coupling. By itself it relaxes to"
    if not any(averages.values()):
        return [Paragraph(f"{opening} the vacuum{stable}.")]
    equations = [Equation(rf"\langle {name}\rangle", value) for name, value in averages.items() if value != 0]
    return [Paragraph(f"{opening} a Gaussian state{stable}, with"), *equations]


@step_blocks.register
def _(step: Elimination) -> list[Block]:
    blocks = _steady_state(step)
    if not step.added:
        return [*blocks, Paragraph("It leaves the rest as it is.")]
    frequencies = listed([inline(decimal(frequency)) for frequency in step.frequencies])
    whose = "the normal modes of the rest" if step.normal else "the remaining modes"
    resolved = f"The coupling is resolved into the frequencies of {whose}, {frequencies}. " if frequencies else ""
    blocks += [Paragraph(f"{resolved}The rest gains"), *_terms(step, step.added, "added")]
    for group in step.dropped:
        blocks.append(
            Paragraph(f"We drop terms that are not secular, as they turn at {inline(decimal(group.frequency))}:")
        )
        blocks += _terms(step, group.terms, "dropped", S.Zero)
    if fair := _fair(step.conditions):
        blocks.append(
            Paragraph(
                f"Terms of higher order in the coupling are dropped. This is fair if {fair}, where a coupling counts "
                "with the size of the operators that it multiplies."
            )
        )
    return blocks


@step_data.register
def _(step: Elimination) -> dict[str, Any]:
    modes = step.before.modes
    return _data(
        "eliminate",
        step,
        step.conditions,
        mode=identifier(step.mode),
        mean=step.mean,
        moments=step.moments,
        stability=[value > 0 for value in step.stability],
        frequencies=step.frequencies,
        added=_terms_data(step.added, modes),
        dropped=_oscillating_data(step.dropped, modes),
    )
