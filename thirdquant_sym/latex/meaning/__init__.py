"""From a tree to operators: scope, roles, sums, dissipators and observables."""
