"""A Liouvillian with its author's terms, and whether it is physical."""
