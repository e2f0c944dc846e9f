"""Numba kernels: arrays in, arrays out. They trust their arguments; their callers check."""
