"""Averages of operators: their hierarchy of equations, Wick's theorem and two-time correlations."""
