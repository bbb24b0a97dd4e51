"""The list of what was left out before the fit, and why."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from waveinv._notices import warn

#: A summary names no more than this many. The table has them all.
_MOST_NAMED = 30


@dataclass(frozen=True, eq=False)
class Rejections:
    """Each path's `id`, and the number of its `reason` among the `reasons`."""

    id: tuple[str, ...]
    reason: Annotated[np.ndarray, "1"]
    reasons: tuple[str, ...]

    def counts(self) -> dict[str, int]:
        counts = np.bincount(self.reason, minlength=len(self.reasons)).tolist()
        return dict(zip(self.reasons, counts, strict=True))

    def table(self) -> dict[str, Any]:
        return {"id": self.id, "reason": [self.reasons[number] for number in self.reason]}

    def summary(self) -> dict[str, Any]:
        """With the first few for each reason as `records`."""
        each = max(_MOST_NAMED // max(len(self.reasons), 1), 1)
        return {
            "left_out": [{"paths": count, "reason": why} for why, count in self.counts().items()],
            "records": [
                {"id": self.id[index], "used": False, "reason": why}
                for number, why in enumerate(self.reasons)
                for index in np.flatnonzero(self.reason == number)[:each]
            ],
        }


class Rejected:
    """Collects them."""

    def __init__(self) -> None:
        self._by_reason: dict[str, list[str]] = {}

    def add(self, reason: str, names: Iterable[str], *, expected: bool = False) -> None:
        """There is a warning, unless every archive is `expected` to have some such."""
        if not (names := list(names)):
            return
        self._by_reason.setdefault(reason, []).extend(names)
        if not expected:
            others = f" and {len(names) - 1:,} more" * (len(names) > 1)
            warn(f"{names[0]}{others} left out: {reason}")

    def __str__(self) -> str:
        return "; ".join(f"{why} ({len(names):,})" for why, names in self._by_reason.items())

    def listed(self) -> Rejections:
        groups = self._by_reason.values()
        reason = np.repeat(np.arange(len(groups)), [len(names) for names in groups] or 0)
        return Rejections(
            tuple(n for names in groups for n in names), reason, tuple(self._by_reason)
        )
