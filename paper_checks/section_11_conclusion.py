"""XI. The conclusion: the Q function of a quadratic model follows an Ornstein-Uhlenbeck process."""

from sympy import I, Matrix, Rational

from thirdquant_sym.master_equation import MasterEquation

from .claims import Claims, same, true
from .engine import Engine
from .entries import INLINE, check
from .models import general


@check(
    INLINE,
    686,
    686,
    limit="The equation of $Q$ always has the Ornstein-Uhlenbeck form, but there need be no real noise $σ$ behind it. "
    "For $ω = 2$, $K = 1$, $Γ_↓ = 1/2$ and no other term, the mode is stable, and the diffusion matrix of the real and "
    "imaginary parts of $α$ has the eigenvalues $3/8$ and $−1/8$. This also bears on the sentence after Eq. (67).",
)
def q_is_an_ornstein_uhlenbeck_process(engine: Engine) -> Claims:
    yield true(all(general(size)[1].fokker_planck(engine.Q).is_quadratic for size in (1, 2, 3)))
    derived = MasterEquation.from_matrices(H=2, K=1, L=Rational(1, 2)).fokker_planck(engine.Q)
    to_real = Matrix([[1, 1], [-I, I]]) / 2
    yield true(all(rate.as_real_imag()[0] > 0 for rate in derived.drift.eigenvals()))
    yield same(
        sorted((to_real * derived.diffusion * to_real.T).expand().eigenvals()), [Rational(-1, 8), Rational(3, 8)]
    )
