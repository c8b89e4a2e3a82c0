"""Choosing what the experts see next."""
