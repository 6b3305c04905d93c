"""Fock-space matrices, numpy functions and QuTiP."""
