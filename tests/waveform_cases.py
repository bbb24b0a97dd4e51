"""Earths, exact records of them, and jobs, for the tests of the waveform inversion."""

import warnings
from dataclasses import replace

import numpy as np
from reference import OKHOTSK, STATIONS, scaled

import waveinv as wi
from waveinv.earth.regional import with_crust

BAND = (5.0, 22.0)
PREM = wi.load_model("prem")


def bump(model, centre_km, width_km):
    return np.exp(-(((model.depth_km - centre_km) / width_km) ** 2)) * (model.density_g_cm3 > 3.1)


def with_anomaly(model, size=0.02, centre_km=160, width_km=90):
    return scaled(model, 1 + size * bump(model, centre_km, width_km), "vsv_km_s", "vsh_km_s")


def exact_records(model, sources, stations=STATIONS, components="Z", band=BAND):
    """Sums of every mode: they share no branch table, asymptotics or linearisation with the fit."""
    options = {"fmax_mhz": 1.2 * band[1], "dt_s": 8, "duration_s": 3800, "components": components}
    return tuple(
        wi.Dataset(source, wi.synthesize(model, source, stations, **options), stations, units="m")
        for source in sources
    )


def altered(dataset, change, station=None):
    """With change(samples) in place of the samples of one station, or of all."""
    stream = dataset.waveforms.copy()
    for trace in stream.select(station=station):
        trace.data = change(trace.data)
    return replace(dataset, waveforms=stream)


def with_noise(records, level, random):
    """White noise whose rms is `level` times that of each trace."""

    def add(samples):
        return samples + level * samples.std() * random.normal(size=len(samples))

    return tuple(altered(dataset, add) for dataset in records)


def invert(records, model=PREM, **settings):
    settings.setdefault("band_mhz", BAND)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wi.WaveinvWarning)
        return wi.invert(wi.Job(records, model, **settings))


def okhotsk(station):
    files = (OKHOTSK / f"{station}.mseed", OKHOTSK / f"{station}.xml")
    return (wi.Dataset(OKHOTSK / "event.xml", *files),)


def averages(model, column="vsv_km_s", tops=range(50, 650, 100), thickness=100):
    """Over each interval, at a period of 80 s if it is a velocity."""
    means = []
    for top in tops:
        profile = model.at(top + (np.arange(50) + 0.5) * thickness / 50)
        dispersion = np.log(80) / np.pi * profile.inverse_q_mu * column.startswith("vs")
        means.append(np.mean(getattr(profile, column) * (1 - dispersion)))
    return np.array(means)


def wrong_start(model, random):
    """Up to 5 % off in Vs, by a level and a slope in the upper mantle, and 15 km in the Moho."""
    shallow, deep = random.uniform(-0.05, 0.05, 2)
    crust = model.moho_km + random.uniform(-15, 15)
    factor = 1 + np.interp(model.depth_km, [100, 500, 800], [shallow, deep, 0])
    return with_crust(scaled(model, factor, "vsv_km_s", "vsh_km_s"), crust, None)
