"""Keeping a workspace safe: backups, restoring, checking its files, and clearing away."""
