"""Formulas and paragraphs as LaTeX, Unicode text, Markdown and JSON."""
