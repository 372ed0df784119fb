"""Imports: from the files that a planner has to a draft of an instance."""
