"""LinTim: its data sets as a network."""
