"""What stands below and above a Σ, and the values that its indices take."""
