import os

import pytest

# The matrices here are small, and several BLAS threads in each of several test processes only wait for one another.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.fixture(autouse=True, scope="session")
def names_in_docstrings(doctest_namespace):
    """The examples in docstrings use the public names, and the thermal `cavity` that `MasterEquation`'s own builds."""
    import thirdquant_sym

    doctest_namespace.update({name: getattr(thirdquant_sym, name) for name in thirdquant_sym.__all__})
    doctest_namespace["cavity"] = thirdquant_sym.MasterEquation.from_latex(
        r"\dot\rho = -i\omega[a^\dagger a, \rho] + \kappa(\bar n + 1) D[a]\rho + \kappa\bar n D[a^\dagger]\rho"
    )
    doctest_namespace["chain"] = thirdquant_sym.MasterEquation.from_latex(
        r"""\dot\rho = -i[\sum_{j=1}^N \omega_j a_j^\dagger a_j + \sum_{j=1}^{N-1} J(a_j^\dagger a_{j+1} + h.c.), \rho]
        + \kappa\sum_{j=1}^N D[a_j]\rho"""
    )
    doctest_namespace["ring"] = thirdquant_sym.MasterEquation.from_latex(
        r"\dot\rho = \sum_j 3 D[a_j]\rho + \sum_j D[a_j^\dagger]\rho"
    ).in_momentum_space()
