"""The Plan page: one run on the map, beside its lines, stations and journeys."""
