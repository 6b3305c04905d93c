"""Why there is no steady value or a correlation."""
