"""The `riskcast` command."""
