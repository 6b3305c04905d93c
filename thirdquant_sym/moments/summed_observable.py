"""What `expect` is asked for where sums stay sums, in sympy or LaTeX."""

from typing import Any

from sympy import Symbol

from thirdquant_sym.algebra.liouvillian import OPERATORS
from thirdquant_sym.algebra.names import latex_name
from thirdquant_sym.algebra.scalars import exact
from thirdquant_sym.algebra.values import find_parameter
from thirdquant_sym.errors import Refusal
from thirdquant_sym.latex.meaning.formulas.on_sites import OnSites, read_on_sites
from thirdquant_sym.latex.meaning.names.vocabulary import Vocabulary
from thirdquant_sym.model.summed_model import SummedModel
from thirdquant_sym.moments.observable import NoOperator, UnknownMode
from thirdquant_sym.sums.canonical import canonical
from thirdquant_sym.sums.from_sympy import Builder
from thirdquant_sym.sums.indexing import Indexing
from thirdquant_sym.sums.places import NeedsNumber, filled, site_of


def observable_on_sites(model: SummedModel, asked: Any) -> OnSites:
    """A polynomial in the model's modes, which may hold sums and indices that no sum binds."""
    lattice, terms = model.lattice, model.terms
    vocabulary = Vocabulary(model.modes, tuple(model.scalars), scope=terms.scope, values=terms.values)
    try:
        is_latex = isinstance(asked, str)
        read = read_on_sites(asked, vocabulary, lattice, model.entries) if is_latex else _from_sympy(model, asked)
    except NeedsNumber as obstacle:
        raise Refusal(f"the observable cannot be read for any size, since {obstacle}: {model.needs_size}") from None
    for mode in sorted(read.operator.modes):
        site = site_of(mode)
        if (site.species not in lattice.limit_of) if site else (mode not in model.modes):
            known = (*model.modes, *(filled(species, "j") for species in lattice.limit_of))
            raise Refusal(UnknownMode(filled(site.species, "j") if site else mode, known))
    return read


def _from_sympy(model: SummedModel, asked: Any) -> OnSites:
    expr, indexing = exact(asked), Indexing.on(model.lattice, model.entries)
    plain = (s for s in expr.free_symbols if type(s) is Symbol and s.is_commutative)
    expr = expr.xreplace({s: known for s in plain if (known := find_parameter(s, model.scalars)) is not None})
    sizes = {limit: own.size for limit, own in model.lattice.limits}

    def built(own: Indexing) -> tuple[Builder, OnSites]:
        builder = Builder(own, sizes, model.conjugation.complex, ())
        builder.families = {family.template: family for family in model.families.values()}
        free = builder.free_in(expr)
        with builder.inside([(index,) for index in free]):
            letters = tuple((builder.indices[index], latex_name(index)) for index in free)
            return builder, OnSites(builder.polynomial(expr), letters)

    read = built(indexing.extended(built(Indexing(None, indexing.limit_of))[0].indexing.evidence))[1]
    if read.operator.algebra != OPERATORS:
        raise Refusal(NoOperator(expr))
    return OnSites(canonical(read.operator, model.lattice), read.free)
