"""The fields of the dataclasses that files are read into."""

import dataclasses
import types
import typing
from functools import cache
from typing import Annotated, Any, NamedTuple


class Field(NamedTuple):
    """`hint` has lost any "| None", and `note` is what Annotated adds: a unit, or a file's role."""

    name: str
    hint: Any
    optional: bool
    note: str | None

    @property
    def item(self) -> Any:
        """The type in a tuple of any length; None for other fields."""
        arguments = typing.get_args(self.hint)
        is_list = typing.get_origin(self.hint) is tuple and arguments[-1] is ...
        return arguments[0] if is_list else None


@cache
def fields_of(kind: Any) -> tuple[Field, ...]:
    hints, found = typing.get_type_hints(kind, include_extras=True), []
    for field in dataclasses.fields(kind):
        hint, note, optional = hints[field.name], None, False
        if typing.get_origin(hint) in (types.UnionType, typing.Union):
            hint, optional = typing.get_args(hint)[0], type(None) in typing.get_args(hint)
        if typing.get_origin(hint) is Annotated:
            hint, note = typing.get_args(hint)
        found.append(Field(field.name, hint, optional, note))
    return tuple(found)
