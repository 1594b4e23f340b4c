"""Cells to checked tables."""
