"""SCIP's branch-and-bound over the master, with the plugins that make it branch-and-price."""
