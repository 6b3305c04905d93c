"""Claims about operators and averages: their rates, steady values, solutions, and drift and diffusion matrices."""
