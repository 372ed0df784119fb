"""Plotly figures of plans and of their searches, and the theme of all figures."""
