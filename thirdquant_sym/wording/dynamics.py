"""Why there is no spectrum or an evolution."""
