"""The primal heuristics: the greedy plan, rounding, dives and local search."""
