"""What is handed out: the report, and the tables as Excel, CSV and GeoJSON."""
