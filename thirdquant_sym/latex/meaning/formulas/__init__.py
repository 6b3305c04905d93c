"""Further formulas in the terms of a model: scalars, observables and correlations."""
