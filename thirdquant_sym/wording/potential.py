"""Why a nonlinear model has no exact steady state."""

from thirdquant_sym.errors import explain
from thirdquant_sym.limits import MAX_SERIES_TERMS
from thirdquant_sym.phase_space.potential import NoPotential, Obstacle, SeriesTooLong

_FAIL = "The potential conditions fail"
_CURL = "the force D⁻¹(A − ∂D) of the complex-P equation has a curl"
_OBSTACLES = {
    Obstacle.SEVERAL_MODES: "A potential solution is sought for one mode only",
    Obstacle.HIGHER_DERIVATIVES: f"{_FAIL}: the complex-P equation has derivatives above the second",
    Obstacle.SINGULAR_DIFFUSION: f"{_FAIL}: the diffusion matrix of the complex-P equation is singular",
    Obstacle.CURL: f"{_FAIL}: {_CURL}",
    Obstacle.CROSS_DIFFUSION: f"{_FAIL}: with the cross diffusion that heating, gain or dephasing gives, {_CURL}",
    Obstacle.OTHER_TERMS: (
        "The potential conditions hold, but the solution is worked out only for a Kerr mode with one- and two-photon "
        "drives and losses"
    ),
    Obstacle.NEGATIVE_LOSS: "There is no steady state at all, since the rate of a loss is negative",
    Obstacle.NO_LOSS: "The steady state is not unique: nothing is lost, so every mixture of eigenstates stays",
    Obstacle.PARITY: "The steady state is not unique: photons come and go in pairs, so their parity is conserved",
}
_FIXES = {
    Obstacle.NEGATIVE_LOSS: "Check its sign.",
    Obstacle.NO_LOSS: "Add a loss, or ask for the fluctuations with --linearize (in Python, linearize()).",
    Obstacle.PARITY: "Add a one-photon loss or drive, or keep to one lobe with --linearize (in Python, linearize()).",
}


def without_potential(obstacle: Obstacle) -> str:
    """One sentence, without its full stop."""
    return _OBSTACLES[obstacle]


@explain.register
def _(reason: NoPotential) -> str:
    cause, _, fix = str(reason.term).partition(" Linearise it")
    return f"{cause} {without_potential(reason.obstacle)}. {_FIXES.get(reason.obstacle, f'Linearise it{fix}')}"


@explain.register
def _(reason: SeriesTooLong) -> str:
    return (
        f"the series of the exact steady state needs more than {MAX_SERIES_TERMS:,} terms, which is the limit. With so "
        "many quanta, use --linearize (in Python, linearize())."
    )
