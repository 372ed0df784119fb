"""The Edit page: a run's lines and tracks to change on the map, what that does, and solving again."""
