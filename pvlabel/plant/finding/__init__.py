"""Finding modules in pixels. Nothing here knows of a workspace."""
