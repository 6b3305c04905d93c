"""From a model as a paper states it to one that can be solved: frames, the RWA, linearisation and elimination."""
