"""Frames in, frames out: summaries, ranks and tests. No files, no printing."""
