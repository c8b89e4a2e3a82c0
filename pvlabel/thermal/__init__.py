"""Frames, the files that they come in, and the palettes that show them."""
