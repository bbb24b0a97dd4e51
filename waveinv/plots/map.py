"""The figures of phase-velocity maps."""

from functools import partial

from matplotlib.figure import Figure

from waveinv.plots.appraisal import coverage, recovery_name, residuals, trade_off
from waveinv.plots.nodes import Canvas, Panel
from waveinv.plots.style import Figures
from waveinv.tomography.result import MapResult, PhaseMap


def figures(result: MapResult) -> Figures:
    found: Figures = {}
    for each in result.maps:
        canvas = Canvas(result.grid, each.appraisal.has_data)
        found[each.name] = partial(_velocity, canvas, each)
        found[f"{each.name}_coverage"] = partial(_coverage, canvas, each)
        found[f"{each.name}_tests"] = partial(_tests, canvas, each)
        found[f"{each.name}_trade_off"] = partial(trade_off, each.appraisal)
        found[f"{each.name}_residuals"] = partial(residuals, each.appraisal)
    return found


def _title(each: PhaseMap) -> str:
    return f"{each.wave.capitalize()} waves, mode {each.mode}, at {each.period_s:.4g} s"


def _velocity(canvas: Canvas, each: PhaseMap) -> Figure:
    panel = Panel("Phase velocity", each.phase_km_s, "km/s", each.reference_km_s)
    if each.cos_2psi is not None and each.sin_2psi is not None:
        panel = panel._replace(bars=each.cos_2psi + 1j * each.sin_2psi)
    return canvas.figure([panel], 1, _title(each))


def _coverage(canvas: Canvas, each: PhaseMap) -> Figure:
    error = Panel("Standard error", each.phase_error_km_s, "km/s", None)
    return canvas.figure([coverage(each.appraisal), error], 2, _title(each))


def _tests(canvas: Canvas, each: PhaseMap) -> Figure:
    panels = []
    for test in each.appraisal.tests:
        true, found, name = test.true[:, 0], test.recovered[:, 0], recovery_name(test)
        if test.place:
            panels.append(Panel(name, found, "spread of a unit change", limit=abs(found).max()))
            continue
        limit, score = 100 * canvas.limit(true), each.appraisal.correlation(test)
        panels.append(Panel(name, 100 * true, "%", limit=limit))
        panels.append(Panel(f"Recovered, correlation {score:.2f}", 100 * found, "%", limit=limit))
    return canvas.figure(panels, 2, _title(each))
