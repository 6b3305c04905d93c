"""The sentences that say what x and p, and the variables of a distribution, stand for."""

from collections.abc import Iterable, Sequence
from typing import TypedDict

from sympy import I, S, Symbol

from thirdquant_sym.algebra.names import latex_name
from thirdquant_sym.algebra.phase_space import PhaseSpace
from thirdquant_sym.algebra.quadratures import customary
from thirdquant_sym.model.model import Model
from thirdquant_sym.model.origin import Origin
from thirdquant_sym.phase_space.basis import Basis
from thirdquant_sym.phase_space.project import space_in
from thirdquant_sym.results.origin_text import about_axes
from thirdquant_sym.typeset.document import Sum
from thirdquant_sym.typeset.prose import listed
from thirdquant_sym.typeset.render import formula, inline


class AboutFunctions(str):
    """The sentence "In Q, P and W, …", which knows its parts so that those on several functions can be joined."""

    functions: tuple[str, ...]
    predicate: str

    def __new__(cls, functions: Sequence[str], predicate: str) -> "AboutFunctions":
        sentence = super().__new__(cls, f"In {listed([f'${function}$' for function in functions])}, {predicate}")
        sentence.functions, sentence.predicate = tuple(functions), predicate
        return sentence

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return str, (str(self),)  # a stored result needs only the words


def joined(sentences: Iterable[str]) -> tuple[str, ...]:
    """Each sentence once, and one for all the functions of which the same is said."""
    functions: dict[str, list[str]] = {}
    for sentence in dict.fromkeys(sentences):
        if isinstance(sentence, AboutFunctions):
            functions.setdefault(sentence.predicate, []).extend(sentence.functions)
        else:
            functions[sentence] = []
    return tuple(AboutFunctions(names, words) if names else words for words, names in functions.items())


class Provenance(TypedDict):
    """The two keywords that every `Result` takes."""

    assumptions: tuple[str, ...]
    origin: Origin


def provenance(
    model: Model, basis: Basis | None = None, real: bool = False, characteristic: bool = False
) -> Provenance:
    """What a result of a model rests on; with a `basis`, what its variables stand for as well."""
    origin = model.origin
    if real and not _is_plain(model):
        origin = origin.joined(Origin(definitions=model.author.definitions, axes=model.axes))
    variables = about_variables(model, basis, real, characteristic) if basis else []
    return {"assumptions": (*model.notes, *about_axes(origin.axes), *variables), "origin": origin}


def _is_plain(model: Model) -> bool:
    """Whether a = (x + ip)/√2 in every mode, and the input says nothing about it."""
    return not model.author.axes and model.axes[0].matrix == customary(S.One)


def about_variables(model: Model, basis: Basis, real: bool = False, characteristic: bool = False) -> Sequence[str]:
    """The meaning of the distribution's variables, and the definition of the characteristic function if that is one."""
    space = space_in(model, basis, real)
    meaning = meaning_of(basis, space, by_axes=real and not _is_plain(model))
    return [meaning, transform_of(basis, space, space_in(model, basis, real, True))] if characteristic else [meaning]


def _first(space: PhaseSpace) -> tuple[Symbol, Symbol]:
    return space.variables[0], space.variables[len(space.modes)]


def meaning_of(basis: Basis, space: PhaseSpace, by_axes: bool, each: bool = False) -> str:
    """What the variables stand for, and how the distribution is normalised: with `each`, mode by mode."""
    (u, v), mode, count = map(latex_name, _first(space)), latex_name(space.modes[0]), len(space.modes)
    likewise = ", and likewise for the other modes" if count > 1 else ""
    if space.independent:
        return f"In {basis.name}, ${u}$ and ${v}$ are independent, and stand for ${mode}$ and its adjoint{likewise}."
    convention = f" (the convention {basis.convention})" if basis.convention else ""
    total = f"{inline(space.weight)} for each mode" if each and space.weight != 1 else inline(space.weight**count)
    integral = f"the distribution integrates to {total}{convention}"
    if by_axes:
        return AboutFunctions([space.function], f"each variable corresponds to the quadrature of its name; {integral}.")
    amplitude = formula(Sum(((1 / space.scale, f"({u} + i{v})" if space.real else u),)))
    return AboutFunctions([space.function], f"${mode}$ corresponds to ${amplitude}${likewise}; {integral}.")


def transform_of(basis: Basis, space: PhaseSpace, dual: PhaseSpace) -> str:
    """The definition of the characteristic function."""
    (x, y), (u, v) = _first(space), _first(dual)
    names = [latex_name(symbol) for symbol in (x, y, u, v)]
    if space.real:
        exponent = Sum(((I, "({2} {0} + {3} {1})".format(*names)),))
    else:
        k = basis.fourier_factor
        exponent = Sum(((k, "{2} {1}".format(*names)), (-k, "{3} {0}".format(*names))))
    further = r" + \dots" if len(space.modes) > 1 else ""
    return rf"${dual.function}$ is the average of $\exp({formula(exponent)}{further})$ over ${space.function}$."
