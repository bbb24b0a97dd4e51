"""Generate an archive of raw records for batches. The tests use it too.

    python benchmarks/archive.py FOLDER EVENTS STATIONS

Every event is the same earthquake at another time, so one exact sum serves all. Each record has
its own noise, and one in 25 is broken in one of four ways.
"""

import sys
from pathlib import Path

import numpy as np
from obspy import UTCDateTime
from obspy.core.inventory import Channel, Inventory, Network, Response, Station

import waveinv as wi

COUNTS_PER_M_S = 1e9
TENSOR_NM = (-1.1e18, 3.5e17, 7.5e17, 5.2e17, -9.3e17, 3.1e17)
FAULTS = ("cut short", "reversed", "dead", "not a waveform file")

JOB = """\
model = "prem"
band_mhz = [5, {high}]

[[records]]
event = "catalogue.cmt"
waveforms = "waveforms/{{event}}/*.mseed"
stations = "stations.xml"
"""


def fault_of(event: int, station: int, stations: int) -> str | None:
    number = event * stations + station
    return FAULTS[number // 25 % 4] if number % 25 == 3 else None


def _cmtsolution(name: str, time: UTCDateTime) -> str:
    lines = [
        f" PDE {time.strftime('%Y %m %d %H %M %S')}.00   0.0000    0.0000 250.0 6.0 6.0 NOWHERE",
        f"event name:     {name}",
        "time shift: 0\nhalf duration: 0\nlatitude: 0\nlongitude: 0\ndepth: 250",
        *(
            f"M{axes}: {1e7 * m:e}"
            for axes, m in zip(("rr", "tt", "pp", "rt", "rp", "tp"), TENSOR_NM, strict=True)
        ),
    ]
    return "\n".join(lines) + "\n"


def _inventory(receivers: list[wi.Receiver]) -> Inventory:
    stations = []
    for receiver in receivers:
        place = (receiver.latitude, receiver.longitude, 0)
        response = Response.from_paz(
            [0j, 0j],
            [-0.0123 + 0.0123j, -0.0123 - 0.0123j],
            COUNTS_PER_M_S,
            input_units="M/S",
            output_units="COUNTS",
        )
        channel = Channel(
            "LHZ", "", *place, 0, azimuth=0, dip=-90, sample_rate=1, response=response
        )
        stations.append(Station(receiver.station, *place, channels=[channel]))
    return Inventory([Network("XX", stations)])


def generate(folder: Path, events: int, stations: int, high_mhz: float = 25) -> Path:
    """Returns the job file."""
    random = np.random.default_rng(0)
    places = zip(random.uniform(15, 50, stations), random.uniform(25, 70, stations), strict=True)
    receivers = [wi.Receiver("XX", f"S{i:03d}", *place) for i, place in enumerate(places)]
    inventory, first = _inventory(receivers), UTCDateTime(2001, 1, 1)
    source = wi.Source("E", first.datetime, 0, 0, 250, TENSOR_NM)
    options = {"fmax_mhz": 1.2 * high_mhz, "duration_s": 3600, "components": "Z"}
    ground = wi.synthesize(wi.load_model("ak135f"), source, receivers, **options)
    response = inventory[0][0][0].response.get_evalresp_response(1.0, 8192, "DISP")[0]
    counts = np.fft.irfft(np.fft.rfft(np.array(ground), 8192) * response)[:, :3600]

    times = {f"E{event:05d}": first + 86400 * event for event in range(events)}
    for event, (name, time) in enumerate(times.items()):
        (folder / "waveforms" / name).mkdir(parents=True)
        for station, (trace, clean) in enumerate(zip(ground, counts, strict=True)):
            fault = fault_of(event, station, stations)
            samples = np.r_[np.zeros(600), clean] + 0.1 * clean.std() * random.normal(size=4200)
            samples = {"cut short": samples[:1200], "reversed": -samples, "dead": 0 * samples}.get(
                fault, samples
            )
            trace.data = samples.round().astype(np.int32)
            trace.stats.update({"channel": "LHZ", "starttime": time - 600})
            path = folder / "waveforms" / name / f"{trace.stats.station}.mseed"
            trace.write(path, format="MSEED")
            if fault == "not a waveform file":
                path.write_text("404 Not Found")
    (folder / "catalogue.cmt").write_text("".join(map(_cmtsolution, times, times.values())))
    inventory.write(str(folder / "stations.xml"), format="STATIONXML")
    (folder / "job.toml").write_text(JOB.format(high=high_mhz))
    return folder / "job.toml"


if __name__ == "__main__":
    print(generate(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3])))
