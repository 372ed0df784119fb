"""Column generation: the restricted master, pricing, and the loop between them."""
