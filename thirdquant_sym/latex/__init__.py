"""From LaTeX, Markdown or a notebook to a Liouvillian. `read.py` is the way in."""
