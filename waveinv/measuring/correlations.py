"""Noise correlations, completed from the job's keys and folded into one-sided wave trains."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import fft

from waveinv._arrays import Floats
from waveinv.errors import InputError
from waveinv.measuring.correlation_files import Correlation, load_correlations
from waveinv.measuring.job import MeasureJob, Records
from waveinv.measuring.lag_zero import check_lag_zero
from waveinv.measuring.reference import WAVE_OF
from waveinv.measuring.signals import (
    MOST_SAMPLES,
    TOO_COARSE,
    Signal,
    band_mhz,
    interval_s,
    search_window_s,
)
from waveinv.measuring.train import WaveTrain
from waveinv.records.geometry import great_circle
from waveinv.records.record import Rejection
from waveinv.records.signals.band import band_edges, band_gain
from waveinv.records.stations.epochs import Epoch
from waveinv.records.stations.receiver import Receiver, station_epochs

_NOISE_KM_S = 5.2, 1.5
#: Two components, as ZZ or BHZBHZ, standing alone in a file's name.
_PAIR = re.compile(
    r"(?<![A-Z0-9])(?:([ZRTNE])([ZRTNE])|[A-Z]H([ZRTNE]).?[A-Z]H([ZRTNE]))(?![A-Z0-9])"
)
#: A stated distance and that of the coordinates may differ by this share, as ellipsoids do.
_DISTANCE_TOLERANCE = 0.02
#: The odd part's share of the energy is 0 in an isotropic field, and ½ if one side is empty.
_ODD = 0.8


def read_correlations(table: Records, job: MeasureJob) -> list[Signal | Rejection]:
    epochs = station_epochs(table.stations or [])
    given = {key: getattr(table, key) for key in ("distance_km", "first_lag_s", "dt_s")}
    given = {key: value for key, value in given.items() if value is not None}
    correlations = list(load_correlations(table.waveforms))
    if not correlations:
        raise InputError("waveforms: there are no traces; give at least one")
    found: list[Signal | Rejection] = []
    for each in correlations:
        try:
            if table.stations is not None:
                each = replace(each, ends=_named_ends(each.name, epochs), distance_km=None)
            found.append(_signal(replace(each, **given), table, job))
        except InputError as error:
            found.append(Rejection(each.name, str(error)))
    return found


def _named_ends(name: str, epochs: Sequence[Epoch]) -> tuple[float, ...]:
    sites = {each.station.upper(): each.site for each in epochs if each.site}
    codes = [word for word in re.split(r"[\W_]+", name.upper()) if word in sites]
    if len(codes) != 2:
        raise InputError(
            f"its name has the codes of {len(codes)} of the stations; name a correlation as in"
            " AAA_BBB_ZZ.txt, or for an earthquake give its event, fault or epicentre"
        )
    return tuple(x for code in codes for x in (sites[code].latitude, sites[code].longitude))


def _components(correlation: Correlation, wanted: str | None) -> str:
    """From the channel code, or else the file's name, or else the one that the job names."""
    channel = correlation.codes.rpartition(".")[2].upper()
    pairs = [
        ["".join(letters) for letters in _PAIR.findall(text)]
        for text in (channel, correlation.name.upper())
    ]
    # Such words as NZ and TT may also be the codes of networks and stations.
    named = [pair for pair in pairs[1] if set(pair) <= set("ZRT")] or pairs[1][-1:]
    if pairs[0]:
        found = pairs[0][0]
    elif channel:
        found = next((pair for pair in named if pair[1] == channel[-1]), 2 * channel[-1])
    elif len(set(named)) == 1:
        found = named[0]
    elif wanted and len(wanted) == 1:
        found = 2 * wanted
    else:
        raise InputError(
            "neither its channel (kcmpnm) nor its name gives its component; set components to"
            ' one of "Z", "R" and "T"'
        )
    if found not in ("ZZ", "RR", "TT", "ZR", "RZ"):
        raise InputError(
            f"its components are {found}; give ZZ, RR, ZR, RZ or TT, rotated if need be"
        )
    if wanted and found[1] not in wanted:
        raise InputError(
            f"its components are {found}, and components is {wanted!r}; add {found[1]} to that"
        )
    return found


def _distance_km(correlation: Correlation, *, from_job: bool) -> float:
    stated, ends = correlation.distance_km, correlation.ends
    if not ends:
        if stated is None or not 0 < stated < 20_100:
            raise InputError(
                "it gives no distance; set distance_km or stations in [[records]], or in SAC dist"
                " in km, or evla, evlo, stla and stlo"
            )
        return stated
    between = great_circle(Receiver("", "first", *ends[:2]), Receiver("", "second", *ends[2:]))
    if stated is None and between.distance_km == 0:
        raise InputError("its two stations are at the same place; leave autocorrelations out")
    # SAC holds coordinates to about a metre.
    apart = stated and abs(stated - between.distance_km) - 0.003 > _DISTANCE_TOLERANCE * stated
    if apart and not from_job:
        raise InputError(
            f"its distance is {stated:g} km, but its coordinates are {between.distance_km:.4g} km"
            " apart; mend one, or set distance_km in [[records]]"
        )
    return stated or _geodesic_km(ends)


def _geodesic_km(ends: tuple[float, ...]) -> float:
    """On the ellipsoid, as SAC's dist is. A sphere is off by up to 0.3 % on a short path."""
    from obspy.geodetics import gps2dist_azimuth

    return float(gps2dist_azimuth(*ends)[0]) / 1000


def _signal(correlation: Correlation, table: Records, job: MeasureJob) -> Signal:
    samples, delta, start_s = correlation.samples, correlation.dt_s, correlation.first_lag_s
    if delta is None or start_s is None:
        raise InputError(
            f"it gives no lags; set first_lag_s{' and dt_s' * (delta is None)} in [[records]] if it"
            " is a noise correlation, or for an earthquake give its event, fault or epicentre"
        )
    components, dt_s = _components(correlation, job.components), interval_s(job)
    stated_lag = table.first_lag_s is not None
    if correlation.has_depth and not stated_lag and start_s > -0.25 * len(samples) * delta:
        raise InputError(
            "it is one-sided and has a source depth, like an earthquake record; give its event,"
            " or unset evdp if it is a correlation"
        )
    if band_edges(band_mhz(job))[1] > 500 / delta:
        raise InputError(TOO_COARSE)
    if not (np.isfinite(samples).all() and len(samples) > 1 and np.ptp(samples) > 0):
        raise InputError("its samples are constant or not finite; compute it again")
    distance_km = _distance_km(correlation, from_job=table.distance_km is not None)
    window_s = search_window_s(distance_km, job.filter.group_km_s or _NOISE_KM_S, dt_s)
    lags_s = start_s + delta * np.arange(len(samples))
    if not stated_lag:
        check_lag_zero(samples, lags_s, band_mhz(job), distance_km, window_s)
    folded, note = _fold(samples, lags_s, job, green=table.content == "green")
    if len(folded) * dt_s < window_s[0] + job.periods_s[0]:
        raise InputError(
            f"its lags end at {len(folded) * dt_s:.0f} s, before any wave crosses"
            f" {distance_km:.0f} km; check the distance, the first lag and filter.side"
        )
    return Signal(
        correlation.name,
        correlation.codes,
        WAVE_OF[components[1]],
        WaveTrain(distance_km, 0.0, dt_s, folded, window_s),
        notes=(note,),
        ends=correlation.ends or Signal.ends,
        components=components,
    )


def _fold(samples: Floats, lags_s: Floats, job: MeasureJob, *, green: bool) -> tuple[Floats, str]:
    """The chosen side, resampled from lag 0. Lag 0 need not fall on a sample."""
    from scipy import signal

    delta, dt_s, side = lags_s[1] - lags_s[0], interval_s(job), job.filter.side
    reach = {"causal": lags_s[-1], "acausal": -lags_s[0]}
    reach["both"] = min(reach.values())
    if side == "both" and reach["both"] < 0.5 * max(reach.values()):
        side = "causal" if reach["causal"] > reach["acausal"] else "acausal"
    count = int(np.clip(reach[side] / dt_s, 1, MOST_SAMPLES))
    span_s = max(abs(reach["causal"]), abs(reach["acausal"]), len(samples) * delta)
    if span_s > 10 * len(samples) * delta:
        raise InputError(
            f"its first lag is {lags_s[0]:.0f} s; put lag 0 at the reference time or o, or set"
            " first_lag_s in [[records]]"
        )
    size = fft.next_fast_len(int(4 * span_s / delta), real=True)
    f_hz = fft.rfftfreq(size, delta)
    spectrum = fft.rfft(signal.detrend(samples), size)
    spectrum *= np.exp(-2j * np.pi * f_hz * lags_s[0]) * band_gain(1000 * f_hz, (1e-6, 400 / dt_s))
    # The derivative of a correlation is odd, but some programs turn its acausal side over.
    band = spectrum * band_gain(1000 * f_hz, band_mhz(job))
    oddness = np.sum(band.imag**2) / np.sum(np.abs(band) ** 2) * (min(reach.values()) > 0)
    if oddness > _ODD and not green:
        raise InputError(
            'its two sides are opposite in sign, as a derivative\'s are; set content = "green" in'
            " [[records]] if it is −dC/dt, or else check the clocks"
        )
    odd = green and oddness > 0.5
    mirrored = -spectrum.conj() if odd else spectrum.conj()
    spectrum = {"causal": spectrum, "acausal": mirrored, "both": (spectrum + mirrored) / 2}[side]
    spectrum = 1j * spectrum if green else spectrum  # the phase of −∫ G dt
    folded = 2 / size * signal.czt(spectrum, count, np.exp(2j * np.pi * f_hz[1] * dt_s)).real
    return folded, "both sides averaged" if side == "both" else f"{side} side only"
