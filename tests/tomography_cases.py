"""Paths through Earths in closed form, averaged along the ray by plain quadrature."""

import numpy as np

import waveinv as wi

COARSE = wi.MapJob.Grid(spacing_km=1100)
QUICK = wi.MapJob.Tests(samples=16)


def vectors(latitude, longitude):
    north, east = np.radians(latitude), np.radians(longitude)
    return np.stack((np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)), -1)


def places(count, random, region=(-90, 90, -180, 180)):
    sine = random.uniform(*np.sin(np.radians(region[:2])), count)
    return np.column_stack((np.degrees(np.arcsin(sine)), random.uniform(*region[2:], count)))


def rays(ends, points=60):
    """[path, point, xyz] of position and of direction, and each path's length in km."""
    start, end = (vectors(*ends[:, n].T)[:, None] for n in (0, 1))
    arc = np.arccos(np.sum(start * end, -1, keepdims=True))
    along = arc * ((np.arange(points) + 0.5) / points)[:, None]
    across = (end - np.cos(arc) * start) / np.sin(arc)
    position = np.cos(along) * start + np.sin(along) * across
    return position, np.cos(along) * across - np.sin(along) * start, 6371 * arc.ravel()


def pattern(position):
    """A change in ln c of degree 3, which is rough at neither pole."""
    x, y, z = np.moveaxis(position, -1, 0)
    return 0.04 * (x * z + y * (x * x - z * z) + 0.3 * z)


def network(random, events=60, stations=50, region=(-90, 90, -180, 180), km=(2000, 14000)):
    """The ends of the paths, and the numbers of their events and stations."""
    event, station = (each.ravel() for each in np.indices((events, stations)))
    sources, receivers = places(events, random, region), places(stations, random, region)
    ends = np.stack((sources[event], receivers[station]), axis=1)
    kept = (km[0] < (length := rays(ends)[2])) & (length < km[1])
    return ends[kept], event[kept], station[kept]


def table(ends, phase_km_s, **more):
    names = ("event_latitude", "event_longitude", "station_latitude", "station_longitude")
    found = dict(zip(names, ends.reshape(-1, 4).T, strict=True))
    return found | {"wave": "rayleigh", "mode": 0, "period_s": 50, "phase_km_s": phase_km_s} | more


def measured(ends, random, noise_s=2.0, late_s=0.0, earth=lambda at, heading: pattern(at)):
    position, heading, length = rays(ends)
    time = length * np.mean(np.exp(-earth(position, heading)), axis=1) / 4
    time += late_s + noise_s * random.normal(size=len(time))
    return table(ends, length / time, phase_error_km_s=noise_s * length / time**2)


def write_csv(path, columns):
    rows = zip(*np.broadcast_arrays(*(np.array(v, object) for v in columns.values())), strict=True)
    path.write_text("\n".join(",".join(map(str, row)) for row in (columns, *rows)) + "\n")
    return path
