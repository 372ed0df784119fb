"""Passengers who choose: their strategies, how many wish to travel, and who finds a seat."""
