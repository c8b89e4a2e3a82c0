"""The modules of a plant, and their places in its frames."""
