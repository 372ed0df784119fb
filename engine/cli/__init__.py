"""The `lineplan` command."""
