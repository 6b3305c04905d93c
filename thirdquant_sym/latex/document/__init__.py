"""What TeX would typeset, with its places: files, macros, conditionals and environments."""
