"""A document's master equations: which there are, their Liouvillians, and why one has none."""
