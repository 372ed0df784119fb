"""Scenarios: a base instance and named changes."""
