"""Computer algebra on python-flint, with no physics: a field of fractions, linear algebra, roots and inequalities."""
