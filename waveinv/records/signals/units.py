"""What a channel's samples measure, from the job, from SAC's `idep` and from their look."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np

from waveinv._arrays import Floats
from waveinv._notices import warn
from waveinv.records.stations.epochs import UnusableError

if TYPE_CHECKING:
    from obspy import Trace

Units = Literal["counts", "m", "m/s", "m/s2"]

#: SAC's IDISP, IVEL and IACC. SAC means nanometres by them, but many programs write metres.
_IDEP = {6: "m", 7: "m/s", 8: "m/s2"}

#: No distant ground moves this much in SI units, and none that moves less in nanometres is seen.
_LARGEST_SI = 5.0


def finite_samples(traces: Sequence[Trace]) -> Floats:
    samples = np.concatenate([np.ma.compressed(trace.data) for trace in traces]).astype(np.float64)
    return samples[np.isfinite(samples)]


def are_counts(samples: Floats) -> bool:
    """Whether nearly all the steps are whole, as they stay if a mean or a trend is taken out."""
    steps = np.diff(samples)
    return bool(np.ptp(samples) > 2 and np.mean(np.abs(steps - np.rint(steps)) < 0.1) > 0.9)


def sample_units(traces: Sequence[Trace], stated: str) -> str:
    """Return "counts" or a unit of ground motion, given the job's `stated` units."""
    said = {_IDEP.get(trace.stats.get("sac", {}).get("idep")) for trace in traces}
    if len(said) > 1:
        raise UnusableError("its pieces differ in SAC's idep; give pieces of one kind")
    if (header := said.pop()) is None:
        return stated
    samples = finite_samples(traces)
    if are_counts(samples):
        if stated == "counts":
            warn("SAC's idep says ground motion, but the samples are whole and are taken as counts")
        return stated
    own = f"n{header}" if np.ptp(samples) > _LARGEST_SI else header
    if stated == "counts":
        warn(
            f"SAC's idep says that the response is removed, so the samples are taken as {own}; set"
            f' units = "{header}" to confirm that, or unset idep if they are counts'
        )
    elif stated != header:
        warn(f'SAC\'s idep says {own}, but units = "{stated}" is followed; correct one of them')
        return stated
    elif own != header:
        warn(f"the samples are too large for {header}, and are taken as {own}, as SAC's idep means")
    return own
