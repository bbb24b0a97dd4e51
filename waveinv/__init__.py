"""Crust and upper-mantle structure from long-period seismograms.

The names in `__all__` are the whole public interface; modules and their other contents may change.
They are listed once, in __init__.pyi. Each is imported on first use, so that the command line
starts quickly.
"""

from functools import cache as _cache
from importlib import import_module as _import_module


@_cache
def _modules() -> dict[str, str]:
    """The module that defines each public name."""
    import ast
    from pkgutil import get_data

    stub = ast.parse(get_data(__name__, "__init__.pyi"))
    imports = (node for node in stub.body if isinstance(node, ast.ImportFrom))
    return {alias.name: node.module for node in imports for alias in node.names}


def __getattr__(name: str) -> object:
    if name == "__version__":
        return _import_module("waveinv._version").version()
    if name == "__all__":
        value = sorted(_modules())
    elif not name.startswith("_") and name in _modules():
        value = getattr(_import_module(_modules()[name]), name)
    else:
        raise AttributeError(f"module 'waveinv' has no attribute {name!r}")
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return sorted(_modules())
