"""The evaluator of operators: definitions, modes, quadratures, dissipators and sums."""
