"""The master problem as arrays: its trains, rows, paths and solutions."""
