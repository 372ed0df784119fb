"""KPIs: what a verified plan does, as tables."""
