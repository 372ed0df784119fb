"""The LP and MIP solvers, behind sparse matrices and under the clock."""
