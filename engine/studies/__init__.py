"""Studies: a grid of runs, from its definition to its table."""
