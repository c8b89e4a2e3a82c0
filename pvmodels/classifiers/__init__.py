"""Models that give a module one class."""
