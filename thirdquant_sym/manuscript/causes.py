"""The likely cause of a difference: a neighbouring statement that is true."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sympy import S, conjugate

from thirdquant_sym.algebra.names import identifier
from thirdquant_sym.errors import Refusal
from thirdquant_sym.manuscript.equations_of_motion import Motion
from thirdquant_sym.manuscript.scalings import Scaling
from thirdquant_sym.manuscript.stationary import Stationary
from thirdquant_sym.manuscript.target import Target
from thirdquant_sym.phase_space.project import basis_of
from thirdquant_sym.typeset.render import inline

Form = Motion | Stationary


def likely_causes(form: Form, target: Target, scalings: Sequence[Target], truncate: bool) -> Iterator[str]:
    """One sentence for each. `scalings` are the target in the other usual scalings of its variables."""
    is_nonlinear = not target.model.is_quadratic

    def fits(other: Target, printed: Form = form, truncated: bool = truncate) -> bool:
        try:
            return any(printed.fits(other, cut) is not None for cut in {False, truncated and is_nonlinear})
        except Refusal:
            return False

    if not truncate and fits(target, truncated=True):
        yield "the third and higher derivatives were dropped. --truncate accepts that."
    if not (isinstance(form, Motion) and form.basis):
        yield from (cause for cause, other in _neighbours(target) if fits(other, truncated=True))
    if scaled := next(filter(fits, scalings), None):
        yield f"another scaling. It holds where {scaled.scaled}; if that is meant, define it so."
    for p in target.model.parameters if isinstance(form, Motion) else ():
        real = {conjugate(p): p}
        if not p.is_real and fits(target.substituted(real), form.substituted(real)):
            yield f"{inline(p)} is complex in the model. If it is real, say --real {identifier(p)}."
        divides = any(unit.has(1 / p) or unit.as_powers_dict().get(p, 0) < 0 for unit in target.model.liouvillian.units)
        if p not in form.scalars and not divides and fits(target.substituted({p: S.Zero})):
            yield f"the terms in {inline(p)} were left out, as in a special case or another frame."


def _neighbours(target: Target) -> Iterator[tuple[str, Target]]:
    """The other Wigner convention, and the other representations."""
    model, basis = target.model, target.basis
    if basis.name == "W":
        convention = "standard" if basis.convention else "keldysh"
        other = basis_of(model, "W", convention)
        ratio = other.fourier_factor * other.scale / (basis.fourier_factor * basis.scale)
        ratio = ratio if target.characteristic else S.One
        scalings = {mode: Scaling(s.first * ratio, s.second * ratio) for mode, s in target.scalings.items()}
        cause = f"the other Wigner convention. It holds with --convention {convention}."
        yield cause, replace(target, basis=other, scalings=scalings)
    for name, convention in ("Q", "standard"), ("P", "standard"), ("W", "standard"), ("W", "keldysh"):
        if name != basis.name and not (convention == "keldysh" and target.scalings):
            what = "the characteristic function of " * target.characteristic + name
            what += " in the convention keldysh" * (convention == "keldysh")
            yield (
                f"another representation. It is right for {what}.",
                replace(target, basis=basis_of(model, name, convention)),
            )
