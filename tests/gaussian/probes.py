"""Quick numerical values and derivatives of long formulas."""

import mpmath
import numpy as np
import sympy
from sympy import Matrix

from thirdquant_sym.exact.roots import Root


def at(expr, point=None):
    """A scalar or a matrix in numpy, at values of its symbols. Each distinct part is worked out once, to 40 digits."""
    known = {symbol: sympy.sympify(x).evalf(40) for symbol, x in (point or {}).items()}

    def value(part):
        if part not in known:
            number = part if part.is_Atom else part.func(*map(value, part.args), evaluate=False)
            known[part] = number if part.is_Rational else number.evalf(40)
        return known[part]

    expr = sympy.sympify(expr)
    if expr.is_Matrix:
        return np.array([[complex(value(x)) for x in row] for row in expr.tolist()])
    return complex(value(expr))


class Probe:
    """A function near one point, differentiated numerically at 40 digits, and the operators of a process on it."""

    def __init__(self, process, function, point):
        self.process, self.point = process, point
        roots = {root: root.xreplace(point).evalf(60) for root in function.atoms(Root)}
        self.function = sympy.lambdify(list(point), function.xreplace(roots), "mpmath", cse=True, use_imps=False)

    def __call__(self, *by):
        with mpmath.workdps(40):
            values = [mpmath.mpc(*sympy.sympify(x).evalf(40).as_real_imag()) for x in self.point.values()]
            values = [x if x.imag else x.real for x in values]
            return complex(mpmath.diff(self.function, values, [by.count(p) for p in self.point]))

    def _parts(self):
        process, z = self.process, self.process.variables
        velocity = at(process.offset - process.drift * Matrix(z), self.point).ravel()
        noise = sum(at(d, self.point) * self(z[j], z[k]) for (j, k), d in process.diffusion.todok().items())
        return sum(v * self(x) for v, x in zip(velocity, z, strict=True)), noise

    def forward(self):
        """∂ᵀ[βz − f + D∂] applied to it."""
        transport, noise = self._parts()
        return at(self.process.drift.trace(), self.point) * self() - transport + noise

    def backward(self):
        """The adjoint applied to it."""
        return sum(self._parts())
