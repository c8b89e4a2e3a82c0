"""Labels, masks and their edits."""
