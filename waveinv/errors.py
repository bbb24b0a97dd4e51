"""The exceptions and the warning that waveinv raises."""


class WaveinvError(Exception):
    """The work failed. The command line exits with status 1.

    It is the base class of `InputError`, so catching it catches both.

    Examples
    --------
    >>> import waveinv as wi
    >>> try:
    ...     wi.solve_modes(wi.load_model("prem"), "P", band_mhz=(0, 1))
    ... except wi.WaveinvError as error:
    ...     print(error)
    the type of mode is 'P'; give S, T or R
    """


class InputError(WaveinvError, ValueError):
    """The input is wrong. The message names the cause and the cure, and the exit status is 2.

    It is both a `WaveinvError` and a `ValueError`.

    Examples
    --------
    >>> import waveinv as wi
    >>> try:
    ...     wi.Receiver("IU", "ANMO", latitude=-106.46, longitude=34.95)
    ... except wi.InputError as error:
    ...     print(error)
    station IU.ANMO: latitude -106.46 must be within -90 to 90 degrees
    """


class WaveinvWarning(UserWarning):
    """The work went on, but in a way that the user should know of, such as without one record.

    Examples
    --------
    Make such warnings into errors. Here a TauP file would lose PREM's anisotropy.

    >>> import warnings
    >>> import waveinv as wi
    >>> with warnings.catch_warnings(action="error", category=wi.WaveinvWarning):
    ...     try:
    ...         wi.save_model(wi.load_model("prem"), "prem.nd")
    ...     except wi.WaveinvWarning as warning:
    ...         print("Voigt average" in str(warning))
    True
    """
