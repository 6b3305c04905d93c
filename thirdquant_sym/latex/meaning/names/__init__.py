"""Which definition a name means, and what a name without one is."""
