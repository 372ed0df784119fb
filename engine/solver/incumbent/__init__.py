"""The incumbent: the best plan and bound so far, read from a start and written up as a plan."""
