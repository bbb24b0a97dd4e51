"""One event with its waveforms and stations: a [[records]] table of a job."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import get_args

from waveinv._checks import check_choice
from waveinv._files import Files
from waveinv._globs import expand_paths
from waveinv.errors import InputError
from waveinv.records.events.source import Source, load_source
from waveinv.records.geometry import Arc
from waveinv.records.record import Record, Rejection
from waveinv.records.signals.digitised import load_digitised
from waveinv.records.signals.prepare import Units, prepare_records
from waveinv.records.stations.instrument import Instrument


@dataclass(frozen=True)
class Fault:
    """A source given by its fault, in place of an event file; see `Source.from_fault`."""

    time: datetime
    latitude: float
    longitude: float
    depth_km: float
    strike: float
    dip: float
    rake: float
    moment_nm: float
    half_duration_s: float = 0.0
    name: str = "fault"


@dataclass(frozen=True)
class Digitised:
    """A paper record as a table of time and deflection; see `load_digitised`."""

    id: str
    start: datetime
    file: Files
    clock_correction_s: float = 0.0
    drift_s_per_day: float = 0.0
    paper_speed_mm_per_min: float | None = None
    polarity: int = 1
    max_gap_s: float = 30.0


@dataclass(frozen=True)
class Dataset:
    """`event`, `waveforms` and `stations` are files, or ObsPy's Event, Stream and Inventory."""

    event: Files = None
    waveforms: Files = None
    stations: Files = None
    units: Units = "counts"
    fault: Fault | None = None
    instrument: Instrument | None = None
    digitised: tuple[Digitised, ...] = ()

    def __post_init__(self) -> None:
        if (self.event is None) == (self.fault is None):
            raise InputError("give either an event or a fault")
        check_choice("units", self.units, get_args(Units))
        if self.digitised and self.instrument is None:
            raise InputError("digitised records need an instrument, with its magnification")

    def source(self) -> Source:
        if self.fault is not None:
            return Source.from_fault(**asdict(self.fault))
        if isinstance(self.event, list | tuple):
            if len(self.event) != 1:
                raise InputError("event lists several files; give a [[records]] table for each")
            return load_source(self.event[0])
        return load_source(self.event)

    def read(
        self,
        source: Source,
        *,
        components: str,
        band_mhz: Sequence[float],
        dt_s: float,
        window_s: Callable[[Arc], tuple[float, float]],
    ) -> tuple[list[Record], list[Rejection]]:
        """The records of this table, whose event is `source`; see `prepare_records`."""
        waveforms = [] if self.waveforms is None else [self.waveforms]
        for table in map(asdict, self.digitised):
            paths = expand_paths(table.pop("file"))
            if len(paths) != 1:
                raise InputError(f"digitised record {table['id']}: name one file, its table")
            waveforms.append(load_digitised(paths[0], **table))
        if not waveforms:
            raise InputError(f"the records of {source.name} have no waveforms; name their files")
        return prepare_records(
            source,
            waveforms,
            self.stations,
            components=components,
            band_mhz=band_mhz,
            dt_s=dt_s,
            window_s=window_s,
            units=self.units,
            instrument=self.instrument,
        )
