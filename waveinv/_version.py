"""The version, which pyproject.toml sets."""

from functools import cache


@cache
def version() -> str:
    from importlib import metadata

    try:
        return metadata.version("waveinv")
    except metadata.PackageNotFoundError:
        return "unknown"
