"""Routes passengers and freight over real lines, for given whole frequencies."""
