"""Maps of plans, as drawings that assets/shared/map.js shows in the dashboard and in reports."""
