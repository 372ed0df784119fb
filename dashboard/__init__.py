"""The dashboard: a verified plan on a map. It uses only the public API of the engine."""
