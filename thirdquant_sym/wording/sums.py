"""The sentences about sums that stay sums: what their indices run over, and what they cannot give."""

from thirdquant_sym.algebra.names import identifier, latex_name
from thirdquant_sym.errors import explain
from thirdquant_sym.model.summed_model import NeedsSize, SummedModel, SumsUnphysical
from thirdquant_sym.sums.labels import Labels
from thirdquant_sym.sums.lattice import pieces
from thirdquant_sym.sums.places import SLOT, Position, filled
from thirdquant_sym.typeset.assumptions import about_parameters


@explain.register
def _(reason: NeedsSize) -> str:
    names = [identifier(size) for size in reason.sizes]
    options, keywords = " ".join(f"--set {name}=3" for name in names), ", ".join(f"{name}=3" for name in names)
    return (
        f"this needs the number of modes, which is the symbol {names[0]}. Give it with {options} (in Python, "
        f"subs({keywords})). For a uniform ring, --momentum (in_momentum_space()) solves all sizes at once."
    )


@explain.register
def _(reason: SumsUnphysical) -> str:
    if reason.faults is None:
        return "these sums do not preserve the trace or the Hermiticity of ρ. Use --allow-unphysical to go on."
    return f"{reason.faults}\n    The terms shown are those of the sums up to {reason.size}."


def about_sums(model: SummedModel) -> list[str]:
    """Which parameters are real, what the indices run over, and what happens at the ends."""
    labels, terms, shown, sentences = Labels(model.lattice), list(pieces(model.liouvillian)), [], []
    for family in model.families.values():
        limit = next(p.limit for entry in model.entries if entry.family == family for p in entry.positions)
        letters = [labels.letter(f"{limit}#{k}") if limit else "j" for k in range(family.template.count(SLOT))]
        shown.append(family._replace(mirrored=False).named(letters, ()))
        if family.mirrored:
            own, mirror = (filled(family.template, order) for order in (letters, letters[::-1]))
            relation = "is the complex conjugate of" if family.domain == "complex" else "equals"
            sentences.append(f"${mirror}$ {relation} ${own}$, since the equation preserves Hermiticity only so.")
    scalars = [p for p in model.scalars if p not in model.sizes]
    sentences = about_parameters([*scalars, *shown], [labels.scalar(term.unit) for term in terms]) + sentences
    for limit, sites in ((limit, sites) for limit, sites in model.lattice.limits if sites.size in model.sizes):
        ends, index = rf"${sites.first}, \dots, {labels.position(Position(limit, sites.last))}$", sites.letters[0]
        given = f"${index}$ runs over" if sites.stated else f"The range of ${index}$ is not given, and is called"
        sentence = f"{given} {ends}."
        moving = [s.position for term in terms for s, _ in term.sites if s.position.base.startswith(f"{limit}#")]
        if sites.ring:
            sentence += f" The sites form a ring, so they count modulo ${latex_name(sites.size)}$."
        elif sites.closed and any(position.offset for position in moving):
            sentence += " The ends are open: a term on a site beyond them is absent."
        sentences.append(sentence)
    if any(relation.kind == "bond" for term in terms for relation in term.relations):
        sentences.append("The neighbours are those of any lattice. With a number of sites they are those of a chain.")
    return sentences
