"""The unknowns of a layered model, and the model that they make.

Each unknown is a change shared by a zone of layers: of 1/Qs for "q", and otherwise of a logarithm.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np

from waveinv._arrays import Bools, Floats, Ints
from waveinv.curves.job import Parameters
from waveinv.earth.layers import COLUMNS, LayeredModel
from waveinv.earth.quality import shear_share
from waveinv.earth.rocks import brocher_vp, nafe_drake_density, vp_over_vs
from waveinv.earth.settings import Constraint
from waveinv.errors import InputError
from waveinv.inverse.least_squares import Inequalities
from waveinv.layered.problem import DENSITY, LOSS_P, LOSS_S, THICKNESS, VP, VS

MOST_UNKNOWNS = 2000

_ROW = {
    "vs": VS,
    "vp": VP,
    "density": DENSITY,
    "thickness": THICKNESS,
    "moho": THICKNESS,
    "q": LOSS_S,
}
_RULES = {VP: (VS, brocher_vp), DENSITY: (VP, nafe_drake_density)}
_MANTLE_VP_KM_S = 7.6
_LARGEST_VS_OVER_VP, _LARGEST_LOSS = 0.8, 0.5


@dataclass(frozen=True, eq=False)
class Unknowns:
    """`effect` is [property, layer, unknown]: how each moves the logarithms, or the two 1/Q.

    `deviation` is the size expected of each, and `zones` are their layers. `ruled` has the layers
    in which Vp or density follows its rule; there `effect` is the rule's slope at the start.
    """

    start: LayeredModel
    name: tuple[str, ...]
    zones: tuple[Ints, ...]
    deviation: Floats
    effect: Floats
    ruled: dict[int, Bools] = field(default_factory=dict)
    poisson: tuple[float, float] | None = None

    def __len__(self) -> int:
        return len(self.name)

    def named(self, *names: str) -> Bools:
        return np.isin(self.name, names)

    def model(self, x: Floats) -> LayeredModel:
        values, change = _values(self.start), self.effect @ x
        values[:LOSS_P] *= np.exp(change[:LOSS_P])
        values[LOSS_P:] = np.maximum(values[LOSS_P:] + change[LOSS_P:], 0)
        return _with_rules(self.start, values, self.ruled)

    def chain(self, model: LayeredModel) -> Floats:
        """∂(the model's own values)/∂x, as [property, layer, unknown]."""
        scale = _values(model)
        effect = _with_slopes(self.effect, scale, self.ruled)
        scale[LOSS_P:] = 1
        return scale[..., None] * effect

    def depths_km(self, model: LayeredModel) -> tuple[Floats, Floats]:
        """The top and bottom of each zone. The half-space has its nominal thickness."""
        first, last = (np.array([zone[end] for zone in self.zones]) for end in (0, -1))
        return model.top_km[first], (model.top_km + _widths_km(model))[last]

    def absolute(self, x: Floats) -> Floats:
        """What x makes of each zone: its mean Vs, Vp, density or 1/Qs, or its thickness."""
        values, widths = _values(self.start), _widths_km(self.start)
        base = np.array(
            [
                values[THICKNESS, zone].sum()
                if _ROW[name] == THICKNESS
                else np.average(values[_ROW[name], zone], weights=widths[zone])
                for name, zone in zip(self.name, self.zones, strict=True)
            ]
        )
        loss = self.named("q")
        return np.where(loss, np.maximum(base + x, 0), base * np.exp(np.where(loss, 0, x)))

    def loss_range(self, largest: float) -> tuple[Floats, Floats]:
        """The changes of 1/Qs that keep a zone's layers from 0 to `largest`, or to their start."""
        loss = [self.start.inverse_qs[zone] for zone in self.zones]
        least, most = np.array([(each.min(), each.max()) for each in loss]).T
        return -least, np.maximum(largest - most, 0)

    def inequalities(self, constraints: Sequence[Constraint]) -> Inequalities:
        """The user's constraints, with 1/Q ≥ 0 and a stable ratio of Vs to Vp."""
        solid, loss = self.start.vs_km_s > 0, self.named("q")
        ratio = np.log(self.start.vs_km_s[solid] / self.start.vp_km_s[solid])
        lower, upper = self.loss_range(_LARGEST_LOSS)
        parts = [
            (np.eye(len(self))[loss], lower[loss]),
            (-np.eye(len(self))[loss], -upper[loss]),
            (
                (self.effect[VP] - self.effect[VS])[solid],
                np.minimum(ratio - np.log(_LARGEST_VS_OVER_VP), 0),
            ),
            *self._within_poisson(ratio, (self.effect[VP] - self.effect[VS])[solid]),
            *(part for each in constraints for part in self._constrain(each)),
        ]
        matrix, limit = (np.concatenate(each) for each in zip(*parts, strict=True))
        length = np.linalg.norm(matrix, axis=1)
        if (limit[length == 0] > 1e-9).any():
            raise InputError("constraints: one fails in a layer that is not free; free that layer")
        moves = length > 0
        return Inequalities(matrix[moves] / length[moves, None], limit[moves] / length[moves])

    def _within_poisson(self, ratio: Floats, effect: Floats) -> list[tuple[Floats, Floats]]:
        """`ratio` is ln (Vs/Vp) at the start, and `effect` moves its negative."""
        if self.poisson is None:
            return []
        least, most = np.log(vp_over_vs(np.array(self.poisson)))[:, None] + ratio
        if np.any(~effect.any(axis=1) & ((least > 1e-9) | (most < -1e-9))):
            raise InputError(
                'poisson: the start is outside these bounds, where Vp/Vs cannot change; free "vp",'
                " or mend the model"
            )
        return [(effect, least), (-effect, -most)]

    def _constrain(self, constraint: Constraint) -> Iterator[tuple[Floats, Floats]]:
        """In terms of a level that rises with the property: its logarithm, or −1/Q."""
        layers, row = _within(self.start, constraint), _ROW[constraint.name]

        def level(value: float) -> float:
            return -1 / value if row == LOSS_S else np.log(value)

        start, effect = _values(self.start)[row, layers], self.effect[row, layers]
        start, effect = (-start, -effect) if row == LOSS_S else (np.log(start), effect)
        if constraint.min is not None:
            yield effect, level(constraint.min) - start
        if constraint.max is not None:
            yield -effect, start - level(constraint.max)
        if constraint.increasing:
            yield np.diff(effect, axis=0), -np.diff(start)


def _values(model: LayeredModel) -> Floats:
    return np.array(list(model.columns().values()))


def _with_rules(model: LayeredModel, values: Floats, ruled: dict[int, Bools]) -> LayeredModel:
    for row, layers in ruled.items():
        source, rule = _RULES[row]
        values[row, layers] = rule(values[source, layers])
    return replace(model, **dict(zip(COLUMNS, values, strict=True)))


def _with_slopes(effect: Floats, values: Floats, ruled: dict[int, Bools]) -> Floats:
    effect = effect.copy() if ruled else effect
    for row, layers in ruled.items():
        source, rule = _RULES[row]
        above, below = (rule(values[source, layers] * np.exp(step)) for step in (1e-6, -1e-6))
        effect[row, layers] = np.log(above / below)[:, None] / 2e-6 * effect[source, layers]
    return effect


def _ruled(model: LayeredModel, settings: Parameters, movable: Bools) -> dict[int, Bools]:
    rules = {VP: settings.vp_rule, DENSITY: settings.density_rule}
    ruled = {row: movable.copy() for row, rule in rules.items() if rule}
    for constraint in settings.constraints:
        if constraint.fixed and _ROW[constraint.name] in ruled:
            ruled[_ROW[constraint.name]] &= ~_within(model, constraint)
    return ruled


def _widths_km(model: LayeredModel) -> Floats:
    """The half-space counts as thick as the layer above, or a quarter of all solid ones."""
    widths = model.thickness_km.copy()
    solid = model.top_km[-1] - model.top_km[model.water_layers]
    widths[-1] = max(widths[-2], solid / 4) if len(widths) > 1 else 1
    return widths


def _within(model: LayeredModel, constraint: Constraint) -> Bools:
    middle, (top, bottom) = model.top_km + model.thickness_km / 2, constraint.depth_km
    layers = (top <= middle) & (middle < bottom) & (model.vs_km_s > 0)
    if not layers.any():
        raise InputError(
            f"constraints: no solid layer has its middle from {top:g} to {bottom:g} km; widen it"
        )
    return layers


def _split(model: LayeredModel, depths_km: Sequence[float]) -> tuple[LayeredModel, Ints]:
    """The same medium with interfaces at these depths too, and the old index of each layer."""
    new = [d for d in depths_km if d < np.inf and np.abs(model.top_km - d).min() > 1e-4]
    if not new:
        return model, np.arange(len(model.vs_km_s))
    top = np.sort(np.append(model.top_km, new))
    old = np.searchsorted(model.top_km, top, side="right") - 1
    columns: dict[str, Any] = {name: values[old] for name, values in model.columns().items()}
    columns["thickness_km"] = np.diff(top)
    return replace(model, **columns), old


def _crust(model: LayeredModel) -> Ints:
    moho = int(np.argmax(model.vp_km_s >= _MANTLE_VP_KM_S))
    if moho <= model.water_layers:
        raise InputError(
            f"free: {model.name} has no Moho, where Vp first reaches {_MANTLE_VP_KM_S} km/s;"
            ' free "thickness" instead'
        )
    return np.arange(model.water_layers, moho)


def _zones(model: LayeredModel, name: str, settings: Parameters, movable: Bools) -> list[Ints]:
    movable = movable.copy()
    for constraint in settings.constraints:
        if constraint.fixed and constraint.name == name:
            movable &= ~_within(model, constraint)
    if _ROW[name] == THICKNESS:
        movable[model.layers_above_core - 1] = False
    layers = np.flatnonzero(movable)
    if name == "moho":
        zones = [np.intersect1d(_crust(model), layers)]
    elif settings.zones_km is None:
        zones = list(layers[:, None])
    else:
        top = model.top_km[layers] + 2e-4
        zones = [layers[(a <= top) & (top < b)] for a, b in pairwise(settings.zones_km)]
    if not (zones := [zone for zone in zones if len(zone)]):
        raise InputError(f"free: no layer's {name} can change; check the zones and what is fixed")
    return zones


def _ties(model: LayeredModel, free: Sequence[str], settings: Parameters) -> dict[int, Floats]:
    """For each row that follows Vs or 1/Qs, its change in each layer for a unit of theirs."""
    lossy, ones = model.inverse_qs > 0, np.ones(len(model.vs_km_s))
    ratio = model.inverse_qp / np.where(lossy, model.inverse_qs, 1)
    vp = float("vp" not in free) if settings.vp_scaling is None else settings.vp_scaling
    ties = {
        VP: vp * ones,
        DENSITY: (settings.density_scaling or 0) * ones,
        LOSS_P: np.where(lossy, ratio, shear_share(model.vp_km_s, model.vs_km_s)),
    }
    for constraint in settings.constraints:
        if constraint.fixed and _ROW[constraint.name] in ties:
            ties[_ROW[constraint.name]][_within(model, constraint)] = 0
    return ties


def make_unknowns(model: LayeredModel, settings: Parameters) -> Unknowns:
    """Water and a core never change. Layers are split at the edges of zones."""
    count, given, free = len(model.vs_km_s), settings.layer_weights, settings.free or ()
    if given is not None and len(given) != count:
        raise InputError(f"layer_weights: give one for each of {count} layers, not {len(given)}")
    model, old = _split(model, () if settings.zones_km is None else settings.zones_km)
    weights = (np.ones(count) if given is None else np.array(given))[old]
    movable = (model.vs_km_s > 0) & (weights > 0) & (np.arange(len(old)) < model.layers_above_core)
    if ruled := _ruled(model, settings, movable):
        model = _with_rules(model, _values(model), ruled)
    found = [(name, zone) for name in free for zone in _zones(model, name, settings, movable)]
    if len(found) > MOST_UNKNOWNS:
        raise InputError(
            f"there are {len(found)} unknowns and the limit is {MOST_UNKNOWNS}; group the layers"
            " with zones_km"
        )
    effect, ties = np.zeros((len(COLUMNS), len(old), len(found))), _ties(model, free, settings)
    for index, (name, zone) in enumerate(found):
        effect[_ROW[name], zone, index] = 1
        for row in {"vs": (VP, DENSITY), "q": (LOSS_P,)}.get(name, ()):
            effect[row, zone, index] = ties[row][zone]
    deviation = [getattr(settings.deviation, name) * weights[zone].mean() for name, zone in found]
    names, zones = zip(*found, strict=True)
    tied = _with_slopes(effect, _values(model), ruled)
    return Unknowns(model, names, zones, np.array(deviation), tied, ruled, settings.poisson)
