"""Who may use a workspace, and for what."""
