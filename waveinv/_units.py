"""Units on the fields of results, which are stored with them."""

import dataclasses
from typing import Any


def unit(name: str, default: Any = dataclasses.MISSING) -> Any:
    """A dataclass field whose values are in a unit; "1" is a pure number."""
    return dataclasses.field(default=default, metadata={"units": name})
