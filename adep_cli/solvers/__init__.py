"""The algorithms by name, and the loop that runs any of them in slices."""
