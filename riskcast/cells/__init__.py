"""File to cells: every format becomes one `Book`."""
