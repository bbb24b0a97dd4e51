"""Random awkward models, and a dense scan of a secular function that owes the engine nothing.

The tests take a sample. For the whole: python tests/layered/brute_force.py 10000
"""

import sys

import numpy as np

import waveinv as wi

MODES, SCAN_POINTS = 8, 3000


def random_case(seed):
    """Layers in any order of speed, a third under water and a quarter on a slow half-space."""
    random = np.random.default_rng(seed)
    count = random.integers(2, 9)
    vs = 4.6 * random.choice([1.5, 3, 10, 25]) ** -random.random(count)
    if random.random() < 0.3:
        vs.sort()
    if random.random() < 0.75:
        vs[-1] = vs.max() * random.uniform(1, 1.3)
    vp = vs * random.uniform(1.45, random.choice([2, 5]), count)
    density, thickness = random.uniform(1.5, 3.5, count), 10 ** random.uniform(-1, 1.3, count)
    period = np.sum(thickness[:-1] / vs[:-1]) * 10 ** random.uniform(-1.1, 1)
    layers = np.array([thickness, vp, vs, density])
    if random.random() < 1 / 3:
        water = [[random.uniform(0.05, 3), random.uniform(1.4, 1.6), 0, 1.03] for _ in range(2)]
        layers = np.hstack((np.transpose(water[: random.integers(1, 3)]), layers))
    return wi.LayeredModel(*layers), period


def _propagator(nu2, thickness):
    """Carries (f, f′) up through a layer; divided by its growth, which is returned too."""
    nu = np.sqrt(np.abs(nu2)) + 1e-150
    decay, turn = nu * thickness * (nu2 > 0), nu * thickness * (nu2 <= 0)
    rise = -np.expm1(-2 * decay) / 2
    even, odd = np.cos(turn) - rise, (np.sin(turn) + rise) / nu
    return ((even, -odd), (-nu2 * odd, even)), np.exp(-decay)


def _apply(matrix, vector):
    return [row[0] * vector[0] + row[1] * vector[1] for row in matrix]


def _between(left, middle, right):
    """left · middle · rightᵀ"""
    return [_apply(right, _apply(zip(*middle, strict=True), row)) for row in left]


def _to_motion(k, omega, vs, density):
    """(V, P) from the potentials (f, g′), and (W, T) from (g, f′); its determinant is ρω²."""
    return (k, 1), (2 * density * (vs * k) ** 2 - density * omega**2, 2 * density * vs**2 * k)


def _love(solids, k, omega, rigidity_b):
    motion = 1, -rigidity_b
    for thickness, _, vs, density in solids:
        carry = _propagator(k**2 - (omega / vs) ** 2, thickness)[0]
        value, slope = _apply(carry, (motion[0], motion[1] / (density * vs**2)))
        motion = value, slope * density * vs**2
    return motion[1]


def secular(model, wave, period, speed):
    """Propagate the half-space's decaying solution, or the minors of its two, to the surface."""
    omega = 2 * np.pi / period
    k = omega / speed
    *layers, (_, vp, vs, density) = np.transpose(list(model.columns().values())[:4])
    a, b = (np.sqrt(np.maximum(k**2 - (omega / v) ** 2, 0)) for v in (vp, vs))
    solids, waters = layers[model.water_layers :][::-1], layers[: model.water_layers][::-1]
    if wave == "love":
        return _love(solids, k, omega, density * vs**2 * b)
    # The minors are V∧P, W∧T, and the block of (V, P) with (W, T).
    forward = _to_motion(k, omega, vs, density)
    vp_minor, wt_minor = -b * density * omega**2, a * density * omega**2
    block = _between(forward, ((1, 0), (0, -a * b)), forward)
    for thickness, vp, vs, density in solids:
        forward, inertia = _to_motion(k, omega, vs, density), density * omega**2
        backward = (forward[1][1], -1), (-forward[1][0], k)
        (f_g, f_df), (dg_g, dg_df) = _between(backward, block, backward)
        p, p_shrink = _propagator(k**2 - (omega / vp) ** 2, thickness)
        s, s_shrink = _propagator(k**2 - (omega / vs) ** 2, thickness)
        mixed = (f_g, vp_minor * inertia), (-wt_minor * inertia, -dg_df)
        (f_g, f_dg), (df_g, df_dg) = _between(p, mixed, s)
        shrink = p_shrink * s_shrink
        block = _between(forward, ((f_g, f_df * shrink), (dg_g * shrink, -df_dg)), forward)
        vp_minor, wt_minor = f_dg * inertia, -df_g * inertia
    normal, vertical = block[1][1], wt_minor
    for thickness, vp, _, density in waters:
        carry = _propagator(k**2 - (omega / vp) ** 2, thickness)[0]
        potential, vertical = _apply(carry, (-normal / (density * omega**2), vertical))
        normal = -potential * density * omega**2
    return normal


def disagreement(model, wave, period):
    """None if the sign changes at each root, within 1e-7, and nowhere else; also their U.

    The period is one of many in the call, so that the search starts from its neighbours' roots.
    """
    periods = period * 1.04 ** np.arange(-9, 24)
    curves = wi.dispersion(model, wave, n=range(MODES), periods_s=periods)
    found = np.isfinite(curves.phase_km_s[:, 9])
    roots, group = curves.phase_km_s[found, 9], curves.group_km_s[found, 9]
    end = roots[-1] * (1 + 1e-10) if len(roots) == MODES else model.vs_km_s[-1]
    slowest = np.where(model.vs_km_s > 0, model.vs_km_s, model.vp_km_s).min()
    beside = np.concatenate((roots * (1 - 1e-7), roots * (1 + 1e-7), (roots[1:] + roots[:-1]) / 2))
    scan = np.geomspace(0.4 * slowest, end, SCAN_POINTS)
    speed = np.union1d(scan, beside[beside < end])
    # Where c is far below a layer's Vs, the scan's own rounding needs the second pass.
    for precision in (np.float64, np.longdouble):
        values = secular(model, wave, precision(period), speed.astype(precision))
        changes = np.flatnonzero(np.diff(values > 0))
        if len(changes) == len(roots) and np.allclose(speed[changes], roots, rtol=1.1e-7, atol=0):
            return None, group
    return f"the engine has {roots}, and the scan {speed[changes]}", group


def main(count):
    roots = backward = wrong = 0
    for seed in range(count):
        model, period = random_case(seed)
        for wave in ("rayleigh", "love"):
            fault, group = disagreement(model, wave, period)
            roots += len(group)
            backward += np.sum(group < 0)
            if fault:
                wrong += 1
                print(f"seed {seed}, {wave}: {fault}", flush=True)
    print(f"{count} models, {roots} roots, {backward} of them backward; {wrong} disagreements")
    return wrong


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1])) > 0)
