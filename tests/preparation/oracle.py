"""Models built in QuTiP alone, to hold the prepared ones against."""

import numpy as np
import qutip


def ladder(*levels):
    """The annihilation operator of each mode."""
    return [
        qutip.tensor(*(qutip.destroy(n) if j == k else qutip.qeye(n) for j, n in enumerate(levels)))
        for k in range(len(levels))
    ]


def steady(hamiltonian, jumps):
    return qutip.steadystate(hamiltonian, jumps)


def evolved(liouvillian, state, times, jumps=()):
    options = {"atol": 1e-12, "rtol": 1e-11, "nsteps": 10**6}
    return qutip.mesolve(liouvillian, state, times, list(jumps), options=options).states


def order(errors, step=2):
    """The power of the small quantity with which the last errors fall, when that shrinks by `step`."""
    return np.log(errors[-2] / errors[-1]) / np.log(step)
