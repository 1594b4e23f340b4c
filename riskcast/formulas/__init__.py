"""Cell formulas, compiled to NumPy over blocks of trials."""
