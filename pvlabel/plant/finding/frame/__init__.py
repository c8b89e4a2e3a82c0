"""The steps of finding modules in a single frame."""
