"""The network: tracks, the route pool, rides and demand as the solver needs them."""
