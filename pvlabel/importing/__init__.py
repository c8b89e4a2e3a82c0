"""Bringing images and their labels into a workspace."""
