"""The exceptions and the warning that waveinv raises."""


class WaveinvError(Exception):
    """The work failed. The command line exits with status 1."""


class InputError(WaveinvError, ValueError):
    """The input is wrong; the message names the cause and the cure. Exit status 2."""


class WaveinvWarning(UserWarning):
    """The work went on, but in a way that the user should know of."""
