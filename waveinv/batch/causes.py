"""Why a path has no model: its records were rejected, or the run broke. Each has a few kinds."""

import re

from waveinv.batch.archive import Entry

#: What can become of a path, from best to worst.
VERDICTS = ("converged", "poor_fit", "not_converged", "rejected", "broken")

#: Each kind, and what marks it in the reason that is given. The first that matches counts.
_REJECTED = {
    "nodal": r"is nodal|near a node",
    "noisy": r"times the noise",
    "response already removed": r"seems to be removed already",
    "wrong gain": r"wrong gain",
    "too near or too far": r"antipode|major arc",
    "no position": r"coordinates|km apart",
    "no usable response": r"response",
    "no channel in that direction": r"orientation|no vertical channel",
    "dead or copied": r"is dead|zero throughout|no samples|same samples|no evenly sampled",
    "sampling": r"Nyquist|sampling rate|traces overlap",
    "incomplete": r"window|nothing is left",
}
_BROKEN = {
    "time limit": r"^it exceeded the time limit",
    "worker died": r"^its worker died",
    "error in the program": r"^\w+(Error|Exception): ",
    "missing files": r"no file matches|is a folder",
}


def verdict(entry: Entry) -> str:
    """One of `VERDICTS`. An earlier release did not store whether a failure was a rejection."""
    if not entry["failed"]:
        return entry["status"]
    starts = ("no record can be used", *(record["id"] for record in entry["records"]))
    return "rejected" if entry.get("rejected", entry["message"].startswith(starts)) else "broken"


def cause(entry: Entry) -> str:
    """The kind of reason why a path has no model, which is that of its first record; or nothing."""
    if not entry["failed"]:
        return ""
    if verdict(entry) == "rejected":
        return _kind(entry["records"][0]["reason"], _REJECTED)
    if entry["station"].startswith("file "):
        return "unreadable file"
    return _kind(entry["message"], _BROKEN)


def _kind(reason: str, kinds: dict[str, str]) -> str:
    return next((kind for kind, mark in kinds.items() if re.search(mark, reason)), "other")
