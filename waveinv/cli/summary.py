"""Printing the summary of a result."""

import math
from typing import Any


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.3g}" if abs(value) < 1000 else f"{value:.0f}"
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    return "" if value is None else str(value)


def _print_table(rows: list[dict[str, Any]]) -> None:
    """The plain columns; lists within rows are left to --json."""
    keys = [
        key
        for key in rows[0]
        if all(key in row for row in rows)
        and not any(isinstance(row[key], list | tuple | dict | bool) for row in rows)
        and any(_text(row[key]) for row in rows)
    ]
    heads = [key.replace("variance_reduction", "VR").replace("_", " ") for key in keys]
    lines = [heads, *([_text(row[key]) for key in keys] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print(" ", "  ".join(map(str.ljust, line, widths)).rstrip())


def print_summary(summary: dict[str, Any]) -> None:
    """A line for each value, then a table for each list of objects."""
    tables = {
        k: v
        for k, v in summary.items()
        if isinstance(v, list) and all(isinstance(r, dict) for r in v)
    }
    values = {k: v for k, v in summary.items() if k not in tables and v is not None}
    width = max(map(len, values), default=0)
    for key, value in values.items():
        print(f"{key.replace('_', ' '):{width}}  {_text(value)}")
    for key, rows in tables.items():
        if rows:
            print(f"\n{key.replace('_', ' ')}")
            _print_table(rows)


def print_batch_summary(summary: dict[str, Any]) -> None:
    """The verdicts stand in for the status, which cannot tell a rejection from a broken run."""
    shown = {key: value for key, value in summary.items() if key not in ("status", "failed")}
    if "paths" in shown:
        shown["paths"] = [path | {"status": None} for path in shown["paths"]]
    print_summary(shown)


def strict_json(value: Any) -> Any:
    """JSON has no NaN or infinity, and no NumPy types."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, dict):
        return {key: strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
