"""Make waveinv/demo/okhotsk from the 40 Hz originals: cut_okhotsk.py ORIGINALS OUTPUT."""

import shutil
import sys
from pathlib import Path

import numpy as np
import obspy
from scipy import signal

FACTOR = 40
# Symmetric, so without delay; flat to 1e-5 below 0.1 Hz and 110 dB down from 0.5 Hz on.
TAPS = signal.firwin(20 * FACTOR + 1, 0.3, window=("kaiser", 11.5), fs=FACTOR)


def decimate(trace):
    """Keep every 40th sample of the part that the filter covers in full."""
    samples = signal.fftconvolve(trace.data.astype(float), TAPS, mode="valid")[::FACTOR]
    header = {key: trace.stats[key] for key in ("network", "station", "location")}
    header["channel"] = "L" + trace.stats.channel[1:]
    header["starttime"] = trace.stats.starttime + len(TAPS) // 2 * trace.stats.delta
    return obspy.Trace(np.rint(samples).astype(np.int32), header)


def describe(inventory, time):
    """Keep the channels that were recorded, under their new codes and rate."""
    inventory = inventory.select(location="", time=time)
    for channel in inventory[0][0]:
        channel.code, channel.sample_rate = "L" + channel.code[1:], 1.0
    return inventory


def main(originals, output):
    shutil.copyfile(originals / "quake.xml", output / "event.xml")
    for code in ("AE.113A", "TA.POKR"):
        stream = obspy.Stream([decimate(t) for t in obspy.read(originals / f"{code}..BH?.mseed")])
        stream.write(output / f"{code}.mseed", format="MSEED", encoding="STEIM2", reclen=512)
        inventory = obspy.read_inventory(originals / f"{code}..BH_.xml")
        describe(inventory, stream[0].stats.starttime).write(output / f"{code}.xml", "STATIONXML")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
