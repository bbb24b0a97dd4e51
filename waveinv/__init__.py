"""Crust and upper-mantle structure from long-period seismograms.

The names here are the whole public interface; modules and their other contents may change.
Each is imported on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import Any

_PUBLIC = {
    "errors": ("InputError", "WaveinvError", "WaveinvWarning"),
    "earth.model": ("Model",),
    "earth.files": ("save_model",),
    "earth.settings": ("Constraint", "Parameters"),
    "store.models": ("load_model",),
    "modes.modes": ("Modes", "solve_modes"),
    "store.modes": ("save_modes",),
    "records.events.source": ("Source",),
    "records.stations.receiver": ("Receiver",),
    "records.stations.instrument": ("Instrument",),
    "records.dataset": ("Dataset", "Digitised", "Fault"),
    "synthetics.seismograms": ("synthesize",),
    "waveform.job": ("Fit", "Job", "Start"),
    "waveform.inversion": ("invert",),
    "waveform.result": ("WaveformResult",),
    "waveform.study_settings": ("Design", "Grid", "Resolve"),
    "resolving.study": ("resolve",),
    "resolving.design": ("design",),
    "resolving.result": ("ResolutionResult",),
    "waveform.batch_settings": ("Batch",),
    "batch.run": ("run_batch",),
    "earth.attenuation": ("AttenuationLaw",),
    "earth.layers": ("LayeredModel",),
    "layered.curves": ("Curves", "dispersion"),
    "layered.ensemble": ("dispersion_ensemble",),
    "measuring.job": ("MeasureJob",),
    "measuring.measurement": ("measure", "save_measurements"),
    "measuring.provinces": ("regionalise",),
    "observations.data": ("Observations",),
    "observations.files": ("load_observations",),
    "curves.job": ("DispersionJob",),
    "curves.inversion": ("invert_dispersion",),
    "born.job": ("BornJob",),
    "born.inversion": ("invert_born",),
    "born.heterogeneity": ("Heterogeneity",),
    "born.seismograms": ("synthesize_born",),
    "kinds": ("load_job",),
    "results": ("export", "load_result", "save_result"),
    "plots.files": ("plot",),
    "demo.okhotsk_job": ("run_demo",),
}
_HOME = {name: module for module, names in _PUBLIC.items() for name in names}

__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("waveinv._version").version()
    if name not in _HOME:
        raise AttributeError(f"module 'waveinv' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"waveinv.{_HOME[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
