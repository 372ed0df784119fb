"""The pages. Each is a function of the address."""
