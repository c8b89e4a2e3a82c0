"""The errors that pvlabel raises on purpose."""


class PvlabelError(Exception):
    """A failure whose message names the thing, the cause and the remedy, fit to show to a user."""


class BadFile(PvlabelError):
    """One file cannot be used. The message leaves out the file's name: the caller knows it best."""


class VisiblePhoto(BadFile):
    """The file is an ordinary photograph, which may be the twin of a thermal frame."""
