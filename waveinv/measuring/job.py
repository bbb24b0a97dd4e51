"""What `waveinv measure` is asked to do. Each class is a table of the job file."""

from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np

from waveinv._checks import check_choice, check_range
from waveinv._files import ModelSource
from waveinv.errors import InputError
from waveinv.records.dataset import Dataset
from waveinv.records.signals.prepare import Units

Method = Literal["phase-matched", "instantaneous", "centre"]
Side = Literal["both", "causal", "acausal"]

_PERIOD_LIMITS_S = (0.001, 1000.0)
_MOST_PERIODS, _WIDEST_RATIO = 1000, 1000


@dataclass(frozen=True)
class Records(Dataset):
    """A [[records]] table of a `MeasureJob`: a `Dataset` that may lack an event.

    Parameters
    ----------
    event, waveforms, stations, units, fault, instrument, digitised, rotated
        As for `Dataset`. Without an event or a fault, the waveforms are noise correlations in SAC,
        and there must be no stations, instrument or digitised records.
    """

    def __post_init__(self) -> None:
        if not is_noise(self):
            super().__post_init__()
        elif self.stations is not None or self.instrument or self.digitised:
            raise InputError(
                "give an event or a fault; or, for noise correlations in SAC, only waveforms"
            )
        elif self.waveforms is None:
            raise InputError("there are no waveforms; name their files")
        check_choice("units", self.units, get_args(Units))


def is_noise(table: Dataset) -> bool:
    return table.event is None and table.fault is None


@dataclass(frozen=True)
class Filter:
    """How group arrivals are picked: the [filter] table of a `MeasureJob`.

    Parameters
    ----------
    method : {"phase-matched", "instantaneous", "centre"}, optional
        The slope of the phase of a phase-matched filter; or the peaks of the Gaussian filters'
        envelopes, placed at their instantaneous or their centre periods. The default is
        "phase-matched" for earthquakes and "centre" for correlations.
    alpha : float, optional
        The filters are exp(−α (f − f₀)² / f₀²). By default α is 25 √(distance / 1000 km), and at
        least 25.
    group_km_s : (float, float), optional
        The fastest and slowest velocity to search: by default (5.2, 2.5) for earthquakes and
        (5.2, 1.5) for correlations.
    max_lag_s : float, optional
        Half the width of the phase-matched window; by default the longest period analysed.
    min_snr : float, default 4.0
        The least ratio of an envelope's peak to the rms of the rest of the filtered record.
    min_wavelengths : float, default 2.0
        The least travel time, in periods.
    use_mechanism : bool, default True
        Correct for the source's group delay and overtones. Turn it off if the mechanism or the
        depth is a guess.
    side : {"both", "causal", "acausal"}, default "both"
        The lags of a noise correlation to use.
    """

    method: Method | None = None
    alpha: float | None = None
    group_km_s: tuple[float, float] | None = None
    max_lag_s: float | None = None
    min_snr: float = 4.0
    min_wavelengths: float = 2.0
    use_mechanism: bool = True
    side: Side = "both"

    def __post_init__(self) -> None:
        if self.method is not None:
            check_choice("method", self.method, get_args(Method))
        check_choice("side", self.side, get_args(Side))
        check_range("alpha", self.alpha, 3, 1000)
        check_range("max_lag_s", self.max_lag_s, 0.001, 10_000)
        check_range("min_snr", self.min_snr, 0, 1e6)
        check_range("min_wavelengths", self.min_wavelengths, 0, 1000)
        if self.group_km_s and not 0.01 <= self.group_km_s[1] < self.group_km_s[0] <= 9:
            raise InputError(
                f"group_km_s = {list(self.group_km_s)}: give the fastest and then the slowest"
                " velocity to search, from 9 down to 0.01"
            )


@dataclass(frozen=True)
class TwoStation:
    """Which stations to compare for phase velocity and γ: the [two_station] table.

    Parameters
    ----------
    pairs : tuple of (str, str), optional
        Station codes, as STA or NET.STA. By default all pairs in line with the source are used.
    max_angle_deg : float, default 3.0
        The largest angle between the two stations, seen from the source. The path may turn by
        three times as much at the nearer station.
    """

    pairs: tuple[tuple[str, str], ...] | None = None
    max_angle_deg: float = 3.0

    def __post_init__(self) -> None:
        check_range("max_angle_deg", self.max_angle_deg, 0, 20)
        for pair in self.pairs or ():
            if len(pair) != 2 or pair[0] == pair[1]:
                raise InputError(f"pairs: {list(pair)}: give the codes of two different stations")


@dataclass(frozen=True)
class MeasureJob:
    """The records in which `measure` is to find the fundamental modes, and at which periods.

    Parameters
    ----------
    records : sequence of Dataset or MeasureJob.Records
        One for each event. Noise correlations need the second class.
    periods_s : sequence of float
        From 0.001 to 1000. They are sorted, and repeats are dropped.
    model : str, path, Model or LayeredModel, optional
        It only guides the measurement. The default is PREM for earthquakes, and none for
        correlations.
    components : str, default "Z"
        Z and R give Rayleigh waves, and T gives Love waves.
    filter : MeasureJob.Filter, optional
        How group arrivals are picked.
    two_station : MeasureJob.TwoStation, optional
        Which stations are compared for phase velocity and attenuation.

    Examples
    --------
    >>> import waveinv as wi
    >>> stacks = wi.MeasureJob.Records(waveforms="stacks/*.sac")
    >>> job = wi.MeasureJob([stacks], [20, 8, 12], filter=wi.MeasureJob.Filter(side="causal"))
    >>> job.periods_s
    (8.0, 12.0, 20.0)
    """

    records: tuple[Records, ...]
    periods_s: tuple[float, ...]
    model: ModelSource = None
    components: str = "Z"
    filter: Filter = field(default_factory=Filter)
    two_station: TwoStation = field(default_factory=TwoStation)

    def __post_init__(self) -> None:
        if not self.records:
            raise InputError("there are no records; give a [[records]] table for each event")
        if not self.components or not set(self.components) <= set("ZRT"):
            raise InputError(f"components = {self.components!r}: give one or more of Z, R and T")
        object.__setattr__(self, "periods_s", _rising_periods(self.periods_s))
        noise = [is_noise(table) for table in self.records]
        if self.filter.side != "both" and not any(noise):
            raise InputError("filter.side is for noise correlations, and there are none; remove it")
        if self.two_station.pairs and all(noise):
            raise InputError("two_station needs the records of an earthquake; give its event")

    Records = Records
    Filter = Filter
    TwoStation = TwoStation


def _rising_periods(periods_s: tuple[float, ...]) -> tuple[float, ...]:
    try:
        periods = np.unique(np.asarray(periods_s, dtype=float)).tolist()
    except (TypeError, ValueError):
        raise InputError("periods_s: give a list of numbers, such as [20, 25, 32]") from None
    if not 1 <= len(periods) <= _MOST_PERIODS:
        raise InputError(f"periods_s: give 1 to {_MOST_PERIODS} periods, such as [20, 25, 32]")
    for period in periods:
        check_range("periods_s", period, *_PERIOD_LIMITS_S)
    if periods[-1] > _WIDEST_RATIO * periods[0]:
        raise InputError(f"periods_s span more than a factor of {_WIDEST_RATIO}; split the job")
    return tuple(periods)
