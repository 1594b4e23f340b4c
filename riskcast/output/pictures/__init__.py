"""Report pages as pictures and PDF."""
