"""The bound of `auto`: the pooled LP with its cuts, then a best-first tree."""
