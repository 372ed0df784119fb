"""From whole trains to flows on real lines."""
