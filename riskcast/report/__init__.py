"""Results to a report, described as data."""
