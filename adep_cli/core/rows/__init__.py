"""Kernels for any number of rows, under any conditions."""
