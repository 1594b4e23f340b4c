"""Games of chance."""
