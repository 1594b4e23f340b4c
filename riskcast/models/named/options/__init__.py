"""European and Asian options."""
