"""The solution methods. Each improves a search's incumbent, and returns why it ended before its time."""
