"""The master LP by the method of multipliers: rough, quick, and good for networks of any size."""
