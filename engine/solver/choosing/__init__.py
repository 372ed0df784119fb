"""Plans for passengers who choose, by local search over exact assignments, with a concave bound."""
