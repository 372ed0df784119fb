"""The bound of `auto`: cuts on the pooled LP, then a best-first tree."""
