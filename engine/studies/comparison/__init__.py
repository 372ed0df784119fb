"""Methods side by side: running them, and the table of their runs."""
