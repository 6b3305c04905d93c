"""Why there is no steady state, a density or a quantity."""
