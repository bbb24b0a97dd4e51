"""Catching warnings, to keep them with what they concern or to give each only once."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from waveinv.errors import WaveinvWarning

#: These are for those who maintain the code, and say nothing of the data.
_FOR_PROGRAMMERS = (
    DeprecationWarning,
    PendingDeprecationWarning,
    FutureWarning,
    ImportWarning,
    ResourceWarning,
)


def warn(text: str) -> None:
    warnings.warn(text, WaveinvWarning, stacklevel=3)


@contextmanager
def recorded() -> Iterator[list[str]]:
    """Hide the warnings of a block, and yield a list that gets the text of each, once."""
    texts: list[str] = []

    def keep(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
        text = " ".join(str(message).split())
        is_deprecation = issubclass(category, _FOR_PROGRAMMERS) or "Deprecat" in category.__name__
        if not is_deprecation and text not in texts:
            texts.append(text)

    with warnings.catch_warnings(action="always"):
        warnings.showwarning = keep
        yield texts


@contextmanager
def each_once() -> Iterator[None]:
    """Give each warning of a block once, as it ends.

    Python's own rule does not do this, as it forgets all whenever a library changes the filters.
    """
    texts: list[str] = []
    try:
        with recorded() as texts:
            yield
    finally:
        for text in texts:
            warnings.warn(text, WaveinvWarning, stacklevel=4)
