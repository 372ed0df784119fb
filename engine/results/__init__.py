"""Results: a verified plan, the difference of two, and their KPIs, figures, maps, reports and exports."""
