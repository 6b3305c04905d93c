"""One pass that does what TeX does: macros, groups, conditionals, environments and files."""
