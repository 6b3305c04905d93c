"""How an Ornstein-Uhlenbeck process relaxes: eigenvalues, eigenfunctions and the evolution in time."""
