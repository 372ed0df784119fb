"""Designs routes and their stops, and chooses a limited number of routes."""
