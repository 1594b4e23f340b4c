"""Probability laws, from ranges and from calls."""
