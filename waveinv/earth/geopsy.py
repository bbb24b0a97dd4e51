"""Geopsy's models: a count, then thickness, Vp, Vs, density and perhaps Qp and Qs, in SI."""

import numpy as np

from waveinv._notices import warn
from waveinv._text import content_lines, number_rows, numbers
from waveinv.earth.checks import check_layers_as_read
from waveinv.earth.layers import LayeredModel
from waveinv.earth.quality import to_inverse_q
from waveinv.errors import InputError


def is_geopsy(text: str, name: str) -> bool:
    first = [numbers(row.cells) for row in number_rows(content_lines(text, name)[:2], name)]
    return [*map(len, first)] in ([1, 4], [1, 6]) and first[0][0] % 1 == 0 and first[0][0] > 0


def parse_geopsy(text: str, name: str) -> LayeredModel:
    (_, (head,)), *rows = number_rows(content_lines(text, name), name)
    count, width = int(numbers([head])[0]), len(rows[0].cells)
    for number, cells in rows[:count]:
        if len(numbers(cells)) != width:
            raise InputError(f"{name}, line {number}: expected {width} numbers, as for layer 1")
    if len(rows) < count or (len(rows) > count and len(rows[count].cells) != 1):
        raise InputError(f"{name}: begins with the count {count}; give as many layers, or mend it")
    if others := sum(len(row.cells) == 1 for row in rows):
        warn(f"{name}: holds {others + 1} models, and only the first is read")
    values = np.array([numbers(cells) for _, cells in rows[:count]]).T
    if np.any(values[3] < 100):
        raise InputError(
            f"{name}: begins with a count, as Geopsy's models do, but is not in their m, m/s and"
            " kg/m³; for km, km/s and g/cm³, remove the count"
        )
    thickness, vp, vs, density = values[:4] / 1000
    check_layers_as_read(thickness, vs, name)
    loss_p, loss_s = to_inverse_q(values[4:]) if width == 6 else np.zeros((2, count))
    return LayeredModel(thickness, vp, vs, density, loss_p, loss_s, name=name)
