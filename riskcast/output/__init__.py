"""A report to sheets, pictures and text, and those into files."""
