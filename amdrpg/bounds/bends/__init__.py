"""A bound for hundreds of targets, which prices each target between its two neighbours."""
