"""Kernels for one row under rules, which work on the order and derive the starts from it."""
