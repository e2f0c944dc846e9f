"""Frames in; terminal tables, CSV, LaTeX, HTML and plots out."""
