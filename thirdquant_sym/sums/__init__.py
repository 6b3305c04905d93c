"""Sums over any number of modes. A sum is a range, and an ordinary polynomial in a few formal modes such as a_{j+1}."""
