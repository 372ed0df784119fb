"""The tree of branch-and-price: SCIP's, with a pricer and a separator, for each period apart."""
