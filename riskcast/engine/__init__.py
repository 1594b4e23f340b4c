"""Sampling, blocks, workers and statistics. It knows no workbook."""
