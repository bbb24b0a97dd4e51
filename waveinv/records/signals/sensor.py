"""The channels of one sensor, turned into records."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import partial
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from waveinv._arrays import Complexes, Floats
from waveinv._notices import recorded, warn
from waveinv.errors import InputError
from waveinv.records.record import Component, Record
from waveinv.records.screens import ALREADY_REMOVED
from waveinv.records.signals.band import band_edges, check_band
from waveinv.records.signals.continuation import continued, losses
from waveinv.records.signals.cuts import cut_spans
from waveinv.records.signals.filtering import Term, common_span, filtered_sum, noise_rms
from waveinv.records.signals.series import Defect, Series, check_spoilt, join, spoilt_spans
from waveinv.records.signals.spans import Processing, Span
from waveinv.records.signals.units import are_counts, finite_samples, sample_units
from waveinv.records.stations.channel import (
    ALIGNED_DEG,
    check_epochs,
    find_orientation,
    find_response,
)
from waveinv.records.stations.epochs import Epoch, UnusableError
from waveinv.records.stations.receiver import Receiver
from waveinv.records.stations.responses import Calibration, PolesZeros, TabulatedGain, calibrate
from waveinv.records.stations.rotation import (
    Angles,
    angle_between_deg,
    channel_weights,
    direction,
    nominal_angles,
)

if TYPE_CHECKING:
    from obspy import Trace


#: SEED lets a channel be named N, E or Z if it points so to within this many degrees.
_NAMED_WITHIN_DEG = 5.0
#: A response with more counts to the metre than this cannot have given less than one count.
_LEAST_COUNTS_PER_METRE = 1e4
#: Below this depth, a sensor's motion may differ from the surface's by a few per cent at 35 mHz.
_DEEP_SENSOR_M = 500.0


@dataclass(frozen=True)
class Stated:
    """What a job says of its samples. `nominal` stands in for every channel's response.

    `rotated` is true if they already point as their channels' names say.
    """

    units: str
    nominal: Calibration | None
    rotated: bool | None


@dataclass(frozen=True)
class _Channel:
    code: str
    series: Series
    defects: list[Defect]
    repairs: list[str]
    calibration: Calibration


class Sensor:
    """Channels that share a location and all but the last letter of their code.

    A channel is screened and calibrated when a component first needs it, and only once. The
    warnings of that become the `doubts` of each record that it enters.
    """

    def __init__(
        self,
        receiver: Receiver,
        location: str,
        traces: Mapping[str, Sequence[Trace]],
        epochs: Sequence[Epoch],
        processing: Processing,
        stated: Stated,
    ) -> None:
        self._receiver, self._traces = receiver, traces
        self._processing, self._stated, self._time = processing, stated, processing.source.time
        self._epochs = {c: [e for e in epochs if e.describes(location, c)] for c in traces}
        self._burial_m = max(
            (e.burial_m for e in epochs if e.location is None and e.covers(self._time)), default=0
        )
        self._channels: dict[str, _Channel | UnusableError] = {}
        self._angles: dict[str, Angles] = {}
        self._oriented_by: dict[str, Epoch] = {}
        self._doubts: dict[str, list[str]] = {}
        for code in sorted(traces):
            with recorded() as self._doubts[code]:
                self._orient(code)

    def record(self, record_id: str, component: Component) -> Record:
        """Return one component, or raise UnusableError with the reason why there is none."""
        target = direction(*(nominal_angles(component, self._processing.arc) or ()))
        directions = {code: direction(*angles) for code, angles in self._angles.items()}
        failures = []
        for weights in channel_weights(target, directions):
            try:
                return self._combine(record_id, component, weights)
            except UnusableError as error:
                failures.append(error)
        raise failures[0] if failures else UnusableError(self._lack(component))

    def _combine(self, record_id: str, component: Component, weights: dict[str, float]) -> Record:
        processing = self._processing
        channels = [self._channel(code) for code in weights]
        _check_distinct(channels)
        defects = [defect for channel in channels for defect in channel.defects]
        check_spoilt(defects, processing)
        # Narrow-band channels are brought to the response of the first, so that they can be summed.
        response = next((c.calibration.gain for c in channels if c.calibration.narrow), None)
        terms: list[Term] = [
            (c.series, partial(_correction, weights[c.code], c.calibration.gain, response))
            for c in channels
        ]
        spoilt = spoilt_spans(defects, processing)
        if processing.incomplete and (lost := losses(terms, defects, processing)):
            check_spoilt(lost, processing)
            whole, variance = continued(terms, lost, component, processing)
            series = filtered_sum(whole, processing)
            gaps, cautions = cut_spans(series, variance, lost, processing)
        else:
            series = filtered_sum(terms, processing)
            gaps = [gap for gap in spoilt if gap[0] < series.end_s]
            cautions = _end_notes(common_span(terms), processing)
        doubts = [f"{c.code}: {doubt}" for c in channels for doubt in self._doubts[c.code]]
        notes = [f"{c.code}: {note}" for c in channels for note in self._notes(c)]
        notes += doubts + cautions
        if response:
            notes.append("narrow-band instrument: compared in its own units, not deconvolved")
        return Record(
            id=record_id,
            source=processing.source,
            receiver=self._receiver,
            component=component,
            start_s=series.start_s,
            dt_s=series.dt_s,
            samples=series.samples,
            gaps_s=tuple(gaps),
            noise_rms=noise_rms(terms, spoilt, processing),
            response=response,
            notes=tuple(notes),
            doubts=tuple(doubts),
        )

    def _channel(self, code: str) -> _Channel:
        if code not in self._channels:
            try:
                with recorded() as texts:
                    self._channels[code] = self._load(code)
                self._doubts[code] += texts
            except InputError as error:
                self._channels[code] = UnusableError(f"{code}: {error}")
        channel = self._channels[code]
        if isinstance(channel, UnusableError):
            raise channel
        return channel

    def _load(self, code: str) -> _Channel:
        traces, epochs, band_mhz = self._traces[code], self._epochs[code], self._processing.band_mhz
        dt_s = max(trace.stats.delta for trace in traces)
        check_band(band_mhz, dt_s)
        series, defects, repairs = join(traces, self._processing)
        units = "counts" if self._stated.nominal else sample_units(traces, self._stated.units)
        calibration = self._stated.nominal or self._calibrate(code, units, dt_s)
        check_epochs(epochs, self._time, self._time + timedelta(0, self._processing.window_s[1]))
        self._check_rotation(code, units)
        burial_m = max([self._burial_m, *(e.burial_m for e in epochs if e.covers(self._time))])
        ignored = f"the sensor's depth of {burial_m:g} m is ignored: it is put on the solid surface"
        if burial_m >= _DEEP_SENSOR_M:
            warn(ignored)
        elif burial_m:
            repairs.append(ignored)
        return _Channel(code, series, defects, repairs, calibration)

    def _calibrate(self, code: str, units: str, dt_s: float) -> Calibration:
        band_mhz = self._processing.band_mhz
        evaluate = partial(calibrate, edges_mhz=band_edges(band_mhz), band_mhz=band_mhz, dt_s=dt_s)
        if units != "counts":
            return replace(evaluate(PolesZeros((), (), 1.0, units)), narrow=False)
        calibration = find_response(self._epochs[code], self._time, evaluate)
        sensitive = np.exp(calibration.gain.log_gain.real.max()) > _LEAST_COUNTS_PER_METRE
        if sensitive and np.ptp(finite_samples(self._traces[code])) < 1:
            warn(f"the samples span less than one count, so {ALREADY_REMOVED}")
        return calibration

    def _orient(self, code: str) -> None:
        """Find the azimuth and dip from the metadata, or else from the channel's name."""
        angles = nominal_angles(code[-1:], self._processing.arc)
        try:
            if not (angles and self._stated.rotated) and (
                found := find_orientation(self._epochs[code], self._time)
            ):
                angles, self._oriented_by[code] = found
        except UnusableError as error:
            self._channels[code] = UnusableError(f"{code}: {error}")
            # Any level direction will do, so that a component asks for it and gives this reason.
            angles = angles or (90.0 * code.endswith("2"), 0.0)
        if angles and np.isfinite(angles).all():
            self._angles[code] = angles

    def _check_rotation(self, code: str, units: str) -> None:
        """Programs that turn samples often leave the old orientation in the headers and files."""
        nominal, epoch = (
            nominal_angles(code[-1:], self._processing.arc),
            self._oriented_by.get(code),
        )
        if not (nominal and epoch and self._stated.rotated is None):
            return
        apart = angle_between_deg(nominal, self._angles[code])
        if apart <= (_NAMED_WITHIN_DEG if units == "counts" else ALIGNED_DEG):
            return
        if (
            units != "counts"
            or epoch.in_header
            or not are_counts(finite_samples(self._traces[code]))
        ):
            stating = "its header" if epoch.in_header else "the station file"
            warn(
                f"it is turned by the {apart:.0f}° between its name and what {stating} states; set"
                " rotated = true if the samples are turned already, or false if they are not"
            )

    def _notes(self, channel: _Channel) -> list[str]:
        notes = list(channel.repairs)
        azimuth, dip = self._angles[channel.code]
        nominal = nominal_angles(channel.code[-1:], self._processing.arc)
        if not nominal or not np.allclose(direction(*nominal), direction(azimuth, dip), atol=1e-4):
            notes.append(f"rotated from azimuth {azimuth:g}°, dip {dip:g}°")
        rate = 1 / channel.series.dt_s
        if shift_s := max(t.stats.get("retimed_s", 0) for t in self._traces[channel.code]):
            notes.append(
                f"timed by its records' stamps, up to {shift_s:.3g} s from its stated rate"
            )
        elif 1e-7 < abs(round(rate) / rate - 1) < 1e-3:
            notes.append(f"resampled from its true rate of {rate:.7g} Hz")
        own = self._traces[channel.code][0].data
        for code, traces in self._traces.items():
            if code != channel.code and np.array_equal(own, traces[0].data):
                notes.append(f"holds the same samples as {code}, so it may be a copy")
        return [*notes, *channel.calibration.notes]

    def _lack(self, component: Component) -> str:
        """Say why no combination of the channels points along a component."""
        if "" in self._traces and "" not in self._angles:
            return "its channel code is blank; set one such as LHZ, which in SAC is kcmpnm"
        if unknown := sorted(set(self._traces) - set(self._angles)):
            return (
                f"the orientation of {' and '.join(unknown)} at the time of the event is unknown; "
                "add a station file that gives azimuth and dip"
            )
        held = ", ".join(f"{code} ({a:g}°, {d:g}°)" for code, (a, d) in self._angles.items())
        if component == "Z":
            return f"there is no vertical channel, only (azimuth, dip) {held}; add its waveform"
        return (
            f"a horizontal channel is missing or parallel to the other, among (azimuth, dip) "
            f"{held}; add its waveform or mend its orientation"
        )


def _correction(
    weight: float, own: TabulatedGain, kept: TabulatedGain | None, f_hz: Floats
) -> Complexes:
    return weight * (kept(f_hz) if kept else 1.0) / own(f_hz)


def _check_distinct(channels: Sequence[_Channel]) -> None:
    for one, other in combinations(channels, 2):
        # Computed motion may well be equal along two axes; counts never are.
        samples = one.series.samples
        if np.array_equal(samples, other.series.samples) and np.array_equal(
            samples, samples.round()
        ):
            raise UnusableError(
                f"{one.code} and {other.code} hold the same samples, so one is a copy; "
                "get the record again"
            )


def _end_notes(span_s: Span, processing: Processing) -> list[str]:
    """Warn of an end of the record that is near enough to the window to ring in it."""
    (start, end), (first, last) = span_s, processing.window_s
    room = {"ends": end - last} | ({"starts": first - start} if start > processing.dt_s else {})
    return [
        f"the record {side} only {max(room_s, 0):.0f} s from the window, which distorts that end"
        for side, room_s in room.items()
        if room_s < processing.longest_period_s
    ]
