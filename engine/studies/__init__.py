"""Studies: grids of runs, with the scenarios they vary, comparisons of methods and the run store."""
