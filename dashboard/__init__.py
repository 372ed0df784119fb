"""The dashboard: plans, scenarios and studies in a browser. It uses only the public API of the engine."""
