"""Projects: steps, risks and a schedule, as one model."""
