"""Rule tables, and the projection of a Liouvillian onto superoperators and phase space."""
