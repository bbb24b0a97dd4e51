"""The channels of one sensor, turned into records."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from waveinv._arrays import Complexes, Floats
from waveinv.errors import InputError
from waveinv.records.record import Component, Record
from waveinv.records.signals.band import band_edges, check_band
from waveinv.records.signals.continuation import continued, losses
from waveinv.records.signals.cuts import cut_spans
from waveinv.records.signals.filtering import Term, common_span, filtered_sum, noise_rms
from waveinv.records.signals.series import Defect, Series, check_spoilt, join, spoilt_spans
from waveinv.records.signals.spans import Processing, Span
from waveinv.records.stations.epochs import Epoch, UnusableError, wrong_epoch
from waveinv.records.stations.receiver import Receiver
from waveinv.records.stations.responses import Calibration, TabulatedGain, calibrate
from waveinv.records.stations.rotation import channel_weights, direction, nominal_angles

if TYPE_CHECKING:
    from obspy import Trace


@dataclass(frozen=True)
class _Channel:
    code: str
    series: Series
    defects: list[Defect]
    repairs: list[str]
    calibration: Calibration


class Sensor:
    """Channels that share a location and all but the last letter of their code.

    A channel is screened and calibrated when a component first needs it, and only once.
    `calibration`, if given, stands in for the responses in `epochs`.
    """

    def __init__(
        self,
        receiver: Receiver,
        location: str,
        traces: Mapping[str, Sequence[Trace]],
        epochs: Sequence[Epoch],
        processing: Processing,
        calibration: Calibration | None,
    ) -> None:
        self._receiver, self._location, self._traces = receiver, location, traces
        self._epochs, self._processing, self._calibration = epochs, processing, calibration
        self._channels: dict[str, _Channel | UnusableError] = {}
        self._angles = {code: angles for code in sorted(traces) if (angles := self._orient(code))}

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
        notes = [f"{c.code}: {note}" for c in channels for note in self._notes(c)] + cautions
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
        )

    def _channel(self, code: str) -> _Channel:
        if code not in self._channels:
            try:
                self._channels[code] = self._load(code)
            except InputError as error:
                self._channels[code] = UnusableError(f"{code}: {error}")
        channel = self._channels[code]
        if isinstance(channel, UnusableError):
            raise channel
        return channel

    def _load(self, code: str) -> _Channel:
        band_mhz = self._processing.band_mhz
        dt_s = max(trace.stats.delta for trace in self._traces[code])
        check_band(band_mhz, dt_s)
        series, defects, repairs = join(self._traces[code], self._processing)
        calibration = self._calibration or self._calibrate(code, dt_s)
        return _Channel(code, series, defects, repairs, calibration)

    def _calibrate(self, code: str, dt_s: float) -> Calibration:
        time, band_mhz = self._processing.source.time, self._processing.band_mhz
        known = [e for e in self._epochs if e.describes(self._location, code) and e.response]
        if not known:
            raise UnusableError(
                "no station file gives its response; add StationXML, RESP, SEED or SACPZ for it, "
                "or set units if the response is already removed"
            )
        failures = []
        for epoch in known:
            if epoch.response and epoch.covers(time):
                try:
                    return calibrate(epoch.response, band_edges(band_mhz), band_mhz, dt_s)
                except UnusableError as error:
                    failures.append(error)
        raise failures[0] if failures else UnusableError(wrong_epoch("a response", known, time))

    def _orient(self, code: str) -> tuple[float, float] | None:
        """Return the azimuth and dip from the metadata, or else from the channel's name."""
        nominal = nominal_angles(code[-1:], self._processing.arc)
        for epoch in self._epochs:
            if epoch.describes(self._location, code) and epoch.covers(self._processing.source.time):
                azimuth, dip = epoch.azimuth_deg, epoch.dip_deg
                if dip is not None and abs(dip) == 90:
                    return 0.0, dip
                if azimuth is not None and (dip is not None or code[-1:] != "Z"):
                    return (azimuth, dip or 0.0) if np.isfinite(azimuth + (dip or 0)) else None
        return nominal

    def _notes(self, channel: _Channel) -> list[str]:
        notes = list(channel.repairs)
        azimuth, dip = self._angles[channel.code]
        nominal = nominal_angles(channel.code[-1:], self._processing.arc)
        if not nominal or not np.allclose(direction(*nominal), direction(azimuth, dip), atol=1e-4):
            notes.append(f"rotated from azimuth {azimuth:g}°, dip {dip:g}°")
        rate = 1 / channel.series.dt_s
        if 1e-7 < abs(round(rate) / rate - 1) < 1e-3:
            notes.append(f"resampled from its true rate of {rate:.7g} Hz")
        own = self._traces[channel.code][0].data
        for code, traces in self._traces.items():
            if code != channel.code and np.array_equal(own, traces[0].data):
                notes.append(f"holds the same samples as {code}, so it may be a copy")
        return [*notes, *channel.calibration.notes]

    def _lack(self, component: Component) -> str:
        """Say why no combination of the channels points along a component."""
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
