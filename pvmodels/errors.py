"""The errors that pvmodels raises on purpose."""


class ModelError(Exception):
    """A failure whose message names the cause and the remedy, fit to show to a user."""
