"""The inner loops, which Numba compiles. They see arrays only, and run without the GIL."""
