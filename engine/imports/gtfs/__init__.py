"""GTFS: a published timetable as a network, its stop patterns and the trains of one day."""
