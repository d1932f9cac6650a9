"""Compiled kernels and their store: the only code that touches numba's private parts."""
