"""Report pages as worksheets with native charts."""
