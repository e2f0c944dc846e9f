"""Saved tables as located cells, safe writes, and the folders that adep uses."""
