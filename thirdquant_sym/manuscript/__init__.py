"""The equations that a manuscript prints: find them, read them, judge them and diagnose a slip."""
