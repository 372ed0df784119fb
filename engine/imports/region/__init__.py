"""A region, cut out of an instance."""
