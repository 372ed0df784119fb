"""Everything that changes something on the server, but for uploads."""
