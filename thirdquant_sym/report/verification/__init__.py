"""Derived results against Fock-space matrices, at random values of the parameters, so that nobody need trust us.

The symbolic result is evaluated, and never derived again from numbers. The matrices know only the terms c AρB.
"""

from thirdquant_sym.report.verification.outcome import TOLERANCE, Check, Verification
from thirdquant_sym.report.verification.run import verify

__all__ = ["TOLERANCE", "Check", "Verification", "verify"]
