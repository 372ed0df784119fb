"""The solver: column generation and the search for whole-number frequencies."""
