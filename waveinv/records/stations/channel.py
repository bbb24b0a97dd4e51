"""The response and orientation of one channel, chosen among all the epochs that describe it.

Each function takes those epochs in the order of their files, and warns of any doubt that is left.
"""

from collections.abc import Callable, Sequence
from datetime import datetime

import numpy as np

from waveinv._notices import recorded, warn
from waveinv.records.stations.epochs import Epoch, Evaluator, UnusableError, in_force, wrong_epoch
from waveinv.records.stations.responses import Calibration
from waveinv.records.stations.rotation import Angles, angle_between_deg

#: Two responses agree if they are within this share of each other, in size and phase together.
_ALIKE = 0.02
#: Likewise for orientations, in degrees.
ALIGNED_DEG = 1.0


def find_response(
    epochs: Sequence[Epoch], time: datetime, evaluate: Callable[[Evaluator], Calibration]
) -> Calibration:
    """Return the first response in force that can be evaluated."""
    current, superseded = in_force(epochs, time, lambda epoch: epoch.response)
    if not current:
        raise UnusableError(_why_no_response(epochs, time))
    failures = []
    for index, epoch in enumerate(current):
        assert epoch.response is not None
        try:
            chosen = evaluate(epoch.response)
        except UnusableError as error:
            failures.append(error)
            continue
        if failures:
            warn(f"the response in {epoch} is used, since in {current[0]} {failures[0]}")
        since = [e for e in epochs if e.begins_after(epoch) and e.end and e.end <= time]
        for other in (*current[index + 1 :], *superseded, *since):
            if (apart := _difference(chosen, other, evaluate)) > _ALIKE:
                _conflict(epoch, other, f"responses that differ by {apart:.0%}")
        return chosen
    raise failures[0]


def _why_no_response(epochs: Sequence[Epoch], time: datetime) -> str:
    known = [epoch for epoch in epochs if epoch.response]
    if doubts := [doubt for epoch in epochs if epoch.covers(time) for doubt in epoch.doubts]:
        return f"its response could not be read: {doubts[-1].rstrip('.')}; mend the station file"
    if known and not any(epoch.covers(time) for epoch in known):
        return wrong_epoch("a response", known, time)
    return (
        "no station file gives its response; add StationXML, RESP, SEED or SACPZ for it, "
        "or set units if the response is already removed"
    )


def _difference(
    chosen: Calibration, other: Epoch, evaluate: Callable[[Evaluator], Calibration]
) -> float:
    """The largest in the band, as a share. What cannot be evaluated is no rival."""
    if other.response is None:
        return 0.0
    try:
        with recorded():
            log_gain = evaluate(other.response).gain.log_gain
    except UnusableError:
        return 0.0
    return float(np.abs(np.exp(log_gain - chosen.gain.log_gain) - 1).max())


def _conflict(used: Epoch, other: Epoch, what: str) -> None:
    """Warn of two epochs that disagree, or refuse them if nothing tells which is right."""
    if used.begins_after(other):
        warn(
            f"the epochs in {used} and {other} overlap and give {what}; the later is used, so"
            " give the earlier its end date"
        )
    elif other.begins_after(used):
        warn(
            f"the epoch in {used} is used, but was never closed when that in {other} began, and"
            f" they give {what}; check their dates"
        )
    elif used.shares_file(other) and used.location == other.location:
        raise UnusableError(f"{used} has two epochs at once, with {what}; delete the wrong one")
    else:
        warn(f"{used} and {other} give {what}; the first is used, so leave out the wrong one")


def find_orientation(epochs: Sequence[Epoch], time: datetime) -> tuple[Angles, Epoch] | None:
    """Return the azimuth and dip in force with the epoch that states them, if any does."""
    current, superseded = in_force(epochs, time, _stated_angles)
    stated = [(a, epoch) for epoch in (*current, *superseded) if (a := _stated_angles(epoch))]
    if not current:
        return None
    angles, epoch = stated[0]
    for other_angles, other in stated[1:]:
        if (apart := angle_between_deg(angles, other_angles)) > ALIGNED_DEG:
            _conflict(epoch, other, f"orientations {apart:.0f}° apart")
    return angles, epoch


def _stated_angles(epoch: Epoch) -> Angles | None:
    azimuth, dip = epoch.azimuth_deg, epoch.dip_deg
    if dip is not None and abs(dip) == 90:
        return 0.0, dip
    if azimuth is not None and (dip is not None or not (epoch.channel or "").endswith("Z")):
        return azimuth, dip or 0.0
    return None


def check_epochs(epochs: Sequence[Epoch], time: datetime, until: datetime) -> None:
    """Warn of what was doubtful in reading those in force, and of a change before `until`."""
    current, _ = in_force(epochs, time, lambda epoch: True)
    for doubt in (doubt for epoch in current for doubt in epoch.doubts):
        warn(doubt)
    for epoch in epochs:
        if epoch.start and time < epoch.start < until and any(map(epoch.begins_after, current)):
            warn(
                f"a new epoch begins {(epoch.start - time).total_seconds():.0f} s after the"
                f" centroid time in {epoch.origin}, and the earlier one is used throughout"
            )
