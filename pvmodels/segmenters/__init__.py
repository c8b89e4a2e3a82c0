"""Models that give each pixel a mask class."""
