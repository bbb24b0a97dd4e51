"""Late copies of a surface wave, such as those that come by other paths."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from waveinv._arrays import Complexes, Floats
from waveinv.measuring.train import WaveTrain

#: Echoes fade in between these shares of the earliest time at which a surface wave is sought.
_FADE_IN = (0.7, 0.9)


@dataclass(frozen=True)
class Echo:
    """A copy of the direct wave, `delay_s` later and multiplied by `gain`."""

    delay_s: float
    gain: complex

    def spectrum(self, f_hz: Floats) -> Complexes:
        return self.gain * np.exp(-2j * np.pi * f_hz * self.delay_s)


def without_echoes(train: WaveTrain, echoes: Sequence[Echo]) -> Complexes:
    """The spectrum with the echoes divided out.

    What comes before the surface waves is left alone. It need have no echo, and division would then
    put a copy of it in the middle of the wave.
    """
    if not echoes:
        return train.spectrum
    before = np.interp(train.times_s / train.window_s[0], _FADE_IN, (1.0, 0.0))
    early = replace(train, samples=train.samples * np.sin(0.5 * np.pi * before) ** 2).spectrum
    return early + (train.spectrum - early) / (1 + sum(e.spectrum(train.f_hz) for e in echoes))
