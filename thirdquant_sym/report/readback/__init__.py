"""A printed page, read again and compared with what was derived.

The reader (`tokens`, `formulas`, `pages`) takes nothing from `typeset/`, not even a table of letters, so that a slip of
the printer cannot be undone by the same slip here.
"""
