"""The solver for passengers who choose: local search over exact assignments, under a concave bound."""
