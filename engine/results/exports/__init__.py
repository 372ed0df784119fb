"""A plan's tables as files for other programs: Excel, CSV, GeoJSON and LinTim."""
