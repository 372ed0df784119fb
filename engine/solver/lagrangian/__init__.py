"""The master LP by the augmented Lagrangian method, a first-order method for networks of any size."""
