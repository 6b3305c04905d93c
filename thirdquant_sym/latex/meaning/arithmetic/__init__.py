"""Scalars and polynomials from a syntax tree, where every letter is still a parameter."""
