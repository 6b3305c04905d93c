"""The Ornstein-Uhlenbeck process: all that follows from the drift, diffusion and offset that a `Process` holds."""
