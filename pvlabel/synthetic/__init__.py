"""Generated modules for the demo and the tests. Nothing here is a measurement."""
