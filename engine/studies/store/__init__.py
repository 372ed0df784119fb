"""The run store: solved runs and studies in one SQLite file."""
