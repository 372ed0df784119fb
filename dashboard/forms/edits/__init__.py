"""A run with the edits that the address holds, and what they earn."""
