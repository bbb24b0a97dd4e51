"""Data come from CPS, or from the Love-wave propagator below, never from the layered engine."""

import csv
import json
from dataclasses import replace

import h5py
import numpy as np
import pytest
from scipy import optimize

import waveinv as wi
from waveinv.cli import main
from waveinv.observations.files import save_observations

Job = wi.DispersionJob
pytestmark = pytest.mark.filterwarnings("error::waveinv.WaveinvWarning")

PERIODS = np.geomspace(5, 100, 12)
VS, LOSS = np.array([3.3, 3.9, 4.5]), np.array([0.004, 0.012, 0.02])
TRUTH = wi.LayeredModel([15, 25], 1.75 * VS, VS, [2.7, 3.0, 3.3], LOSS * 4 / 9, LOSS)
START = replace(
    TRUTH, vs_km_s=VS * [1.05, 0.95, 1.03], inverse_qs=0.01, inverse_qp=0.01 * 4 / 9, name="start"
)
WEIGHTED = Job.Inverse("weighted")
LAWS = (
    wi.AttenuationLaw(),
    wi.AttenuationLaw("power", exponent=0.2),
    wi.AttenuationLaw("band", times_s=(0.05, 10)),
    wi.AttenuationLaw("relaxations", times_s=(0.2, 5)),
)


def love_wavenumber(model, omega, causal):
    """Haskell's matrices with complex rigidity; without `causal` the speeds do not disperse."""
    at = omega if causal else 2 * np.pi
    speed = model.vs_km_s * model.attenuation.velocity_factor(at, 2 * np.pi, model.inverse_qs).value

    def secular(k, speed):
        rigidity, nu = model.density_g_cm3 * speed**2, np.sqrt(k**2 - (omega / speed) ** 2 + 0j)
        motion, stress = 1, 0
        for h, m, n in zip(model.thickness_km[:-1], rigidity, nu, strict=False):
            c, s = np.cosh(n * h), np.sinh(n * h)
            motion, stress = c * motion + s * stress / (m * n), m * n * s * motion + c * stress
        return stress + rigidity[-1] * nu[-1] * motion

    grid = omega / np.linspace(speed.real.min() + 1e-6, speed.real[-1] - 1e-6, 40)
    first = np.argmax(np.diff(np.sign([secular(k, speed.real).real for k in grid])) != 0)
    k = optimize.brentq(lambda k: secular(k, speed.real).real, *grid[first : first + 2])
    for share in np.linspace(0.1, 1, 10):
        k = optimize.newton(
            secular, k + 0j, args=(speed.real + 1j * share * speed.imag,), tol=1e-13
        )
    return k


def love(model=TRUTH, causal=True, errors=(0.002, 2e-6)):
    omega = 2 * np.pi / PERIODS
    k = np.array([love_wavenumber(model, each, causal) for each in omega])
    kind, value = np.repeat(["phase", "gamma"], len(k)), np.append(omega / k.real, -k.imag)
    return wi.Observations("love", kind, 0, np.tile(PERIODS, 2), value, np.repeat(errors, len(k)))


@pytest.fixture(scope="module")
def phase():
    data = love(replace(TRUTH, inverse_qs=0), errors=(0.01, 1))
    return data[data.where(kind="phase")]


@pytest.fixture(scope="module")
def both():
    return love()


def from_cps(fixtures, name, earth):
    rows = []
    with (fixtures / "layered/cps_dispersion.csv").open() as file:
        for row in csv.DictReader(file):
            if [row[k] for k in ("model", "earth", "q", "valid")] == [name, earth, "off", "1"]:
                wave = {"R": "rayleigh", "L": "love"}[row["wave"]]
                for kind, key in (("phase", "c_km_s"), ("group", "U_km_s")):
                    place = int(row["mode"]), float(row["period_s"])
                    rows.append((wave, kind, *place, float(row[key]), 0.003))
    return wi.load_model(fixtures / f"layered/{name}_{earth}.mod"), wi.Observations.from_rows(rows)


def scaled(model, factor):
    factor = np.where(model.vs_km_s > 0, factor, 1)
    return replace(model, vs_km_s=factor * model.vs_km_s, vp_km_s=factor * model.vp_km_s)


@pytest.mark.parametrize(("name", "earth"), [("alaska", "spherical"), ("aleutian", "flat")])
def test_defaults_recover_the_model_behind_cps_curves_of_five_modes(fixtures, name, earth):
    truth, data = from_cps(fixtures, name, earth)
    start = scaled(truth, np.linspace(1.04, 0.97, len(truth.vs_km_s)))
    result = wi.invert_dispersion(Job(start, data))
    assert result.status == "converged"
    assert result.variance_reduction > 0.999 > result.variance_reduction_start
    np.testing.assert_allclose(result.model.vs_km_s, truth.vs_km_s, rtol=0.005)
    np.testing.assert_allclose(result.model.vp_km_s, truth.vp_km_s, rtol=0.005)


def test_vs_vp_and_density_come_back_together(fixtures):
    truth, data = from_cps(fixtures, "alaska", "flat")
    crust = (truth.top_km > 8) & (truth.top_km < 42)
    factors = {"vs_km_s": 1.03, "vp_km_s": 0.96, "density_g_cm3": 1.05}
    wrong = {k: getattr(truth, k) * np.where(crust, v, 1) for k, v in factors.items()}
    free = Job.Parameters(("vs", "vp", "density"), zones_km=(9, 43))
    job = Job(replace(truth, **wrong), data, parameters=free, inverse=WEIGHTED)
    found = wi.invert_dispersion(job).parameters.value
    np.testing.assert_allclose(found, -np.log(list(factors.values())), atol=3e-4)


@pytest.mark.parametrize(("free", "thickness"), [("thickness", [18, 20]), ("moho", [12, 20])])
def test_interfaces_come_back(phase, free, thickness):
    start = replace(TRUTH, thickness_km=thickness)
    job = Job(start, phase, parameters=Job.Parameters((free,)), inverse=WEIGHTED)
    np.testing.assert_allclose(wi.invert_dispersion(job).model.top_km, [0, 15, 40], rtol=1e-3)


@pytest.mark.parametrize("law", LAWS, ids=lambda law: law.kind)
def test_simultaneous_inversion_is_exact_under_each_law(law):
    data, start = love(replace(TRUTH, attenuation=law)), START
    result = wi.invert_dispersion(Job(start, data, "simultaneous", law, inverse=WEIGHTED))
    np.testing.assert_allclose(result.model.vs_km_s, VS, rtol=2e-5)
    np.testing.assert_allclose(result.model.inverse_qs, LOSS, atol=1e-5)
    later = Job(start, data, "simultaneous", law, report_period_s=50, inverse=WEIGHTED)
    at_50, expected = wi.invert_dispersion(later).model, result.model_at(50)
    np.testing.assert_allclose(at_50.vs_km_s, expected.vs_km_s, rtol=3e-5)
    np.testing.assert_allclose(at_50.inverse_qs, expected.inverse_qs, atol=2e-5)


def test_causal_schemes_undo_the_slowing_that_a_separate_inversion_keeps(both):
    def error(scheme):
        result = wi.invert_dispersion(Job(START, both, scheme, inverse=WEIGHTED))
        assert result.status == "converged"
        np.testing.assert_allclose(result.model.inverse_qs, LOSS, atol=0.002)
        return np.abs(result.model.vs_km_s / VS - 1).max()

    assert error("separate") == error("noncausal") > 0.02
    assert max(map(error, ("uncoupled", "coupled", "anderson_hart"))) < 0.003


def test_only_coupled_schemes_let_velocities_tell_of_q(both):
    job = Job(START, both[both.where(kind="phase")], parameters=Job.Parameters(("q",)))
    job = replace(job, model=replace(START, vs_km_s=VS), inverse=WEIGHTED)
    found = wi.invert_dispersion(replace(job, scheme="coupled")).model.inverse_qs
    np.testing.assert_allclose(found, LOSS, atol=1e-3)
    with pytest.raises(wi.InputError, match="q needs γ data"):
        wi.invert_dispersion(replace(job, scheme="uncoupled"))


@pytest.mark.parametrize(
    "inverse",
    [Job.Inverse(damping=5), Job.Inverse("stochastic", correlation_km=30), WEIGHTED],
    ids=lambda inverse: inverse.method,
)
def test_resolution_and_covariance_are_what_the_inversion_does(phase, inverse):
    def found(data):
        return wi.invert_dispersion(Job(TRUTH, data, inverse=inverse))

    base, change = found(phase), np.array([0.002, -0.003, 0.001])
    moved = love(replace(scaled(TRUTH, np.exp(change)), inverse_qs=0)).value[: len(phase)]
    seen = found(replace(phase, value=moved)).parameters.value
    np.testing.assert_allclose(seen, base.resolution @ change, atol=3e-5)
    nudged = (replace(phase, value=phase.value + each) for each in np.diag(phase.error))
    responses = np.array([found(each).parameters.value for each in nudged])
    np.testing.assert_allclose(np.linalg.norm(responses, axis=0), base.parameters.error, rtol=0.05)


def test_the_generalised_inverse_does_not_depend_on_how_layers_are_split(phase):
    def found(zones):
        free = Job.Parameters(zones_km=zones)
        start = replace(START, vs_km_s=VS * [1.02, 0.97, 1])
        return wi.invert_dispersion(
            Job(start, phase, parameters=free, inverse=Job.Inverse("svd", rank=2))
        )

    even, uneven = found((0, 5, 10, 15, 20, 25, 30, 35, 40)), found((0, 5, 10, 15, 25, 35, 37, 40))
    ratios = [each.singular_values[1] / each.singular_values[0] for each in (even, uneven)]
    assert ratios[0] == pytest.approx(ratios[1], rel=0.03)
    density = even.information_density
    np.testing.assert_allclose(density @ density, density, atol=1e-12)
    assert even.fit.importance.sum() == pytest.approx(2) == np.trace(even.resolution)
    assert (even.zones.spread_km > 5).all()


def test_constraints_weights_and_ties_hold(phase):
    constraints = (wi.Constraint((0, 15), max=3.2), wi.Constraint((0, 100), increasing=True))
    free = Job.Parameters(None, None, 0, 0.5, (1, 1, 0), constraints=constraints)
    job = Job(START, replace(phase, error=0.1), parameters=free)
    model = wi.invert_dispersion(job).model
    assert model.vs_km_s[0] == pytest.approx(3.2)
    assert model.vs_km_s[2] == START.vs_km_s[2]
    np.testing.assert_array_equal(model.vp_km_s, START.vp_km_s)
    ratio = model.density_g_cm3 / START.density_g_cm3
    np.testing.assert_allclose(ratio**2, model.vs_km_s / START.vs_km_s)


def test_smoothing_acts_on_the_change_or_the_model_and_stops_at_a_break(phase):
    def steps(**settings):
        inverse = Job.Inverse(damping=1, smoothing=100, **settings)
        job = Job(START, replace(phase, error=1.0), inverse=inverse)
        return np.diff(np.log(wi.invert_dispersion(job).model.vs_km_s))

    np.testing.assert_allclose(steps(), np.diff(np.log(START.vs_km_s)), atol=1e-4)
    crust, moho = steps(smooth_model=True, breaks_km=(40,))
    assert abs(crust) < 1e-4 < 0.1 < moho


@pytest.mark.parametrize("scheme", ["noncausal", "simultaneous"])
@pytest.mark.parametrize("seed", range(2))
def test_envelopes_contain_the_truth_even_with_noise_at_its_bounds(scheme, seed):
    data, random = (
        love(causal=scheme != "noncausal", errors=(0.04, 3e-5)),
        np.random.default_rng(seed),
    )
    noise = random.choice([-0.97, 0.97], len(data)) if seed else random.uniform(-1, 1, len(data))
    data = replace(data, value=data.value + noise * data.error)
    bounds = Job.Bounds(("envelope", "edgehog") if seed else ("envelope",))
    result, truth = wi.invert_dispersion(Job(START, data, scheme, bounds=bounds)), [*VS, *LOSS]
    for each in result.envelopes().values():
        assert np.all((each.lower <= truth) & (truth <= each.upper))
        assert np.all((each.upper - each.lower)[:3] < 0.7)


def test_data_in_conflict_are_named_or_dropped(both):
    gamma = both[both.where(kind="gamma")]
    data = replace(gamma, value=gamma.value + 3e-4 * (np.arange(12) == 5), error=3e-5)
    job = Job(TRUTH, data, "simultaneous", inverse=Job.Inverse("stochastic"), bounds=Job.Bounds())
    with pytest.raises(wi.InputError, match=f"leaves out love gamma mode 0 at {PERIODS[5]:g} s$"):
        wi.invert_dispersion(job)
    bounds = Job.Bounds(("envelope", "square"), conflicts="drop")
    with pytest.warns(wi.WaveinvWarning) as caught:
        result = wi.invert_dispersion(replace(job, bounds=bounds))
    assert "1 of 12 values conflict" in str(caught[0].message)
    assert np.flatnonzero(result.envelope.dropped).tolist() == [5]
    assert result.square.incompatible.tolist() == [5]
    assert np.all((result.envelope.lower <= LOSS) & (result.envelope.upper >= LOSS))


def test_errors_that_are_too_small_are_raised_to_the_scatter(phase):
    data = phase[np.tile(np.arange(12), 8)]
    noisy = replace(data, value=np.random.default_rng(2).normal(data.value, 0.04), error=0.001)
    with pytest.warns(wi.WaveinvWarning, match="least_error.phase_km_s"):
        result = wi.invert_dispersion(Job(START, noisy))
    assert result.status == "converged"
    assert result.least_error.phase_km_s == pytest.approx(0.04, rel=0.2)
    assert np.all(abs(np.log(result.model.vs_km_s / VS)) < 3 * result.parameters.uncertainty)


def test_failures_are_told(phase):
    def run(job, match):
        with pytest.warns(wi.WaveinvWarning) as caught:
            result = wi.invert_dispersion(job)
        assert any(match in str(each.message) for each in caught)
        return result

    zigzag = replace(phase, value=phase.value + 0.15 * (-1) ** np.arange(12))
    run(Job(START, zigzag), "poor_fit: love phase mode 0")
    run(Job(START, phase, inverse=Job.Inverse(damping=1, max_iterations=1)), "not_converged")
    run(Job(START, replace(phase, error=np.nan)), "12 values state no error")
    absent = wi.Observations("love", "phase", 3, 80, 4.4, 0.01)
    record = run(Job(START, [phase, absent]), "1 of 13 values are left out").summary()["records"][1]
    assert (record["id"], record["used"]) == ("love phase mode 3", False)
    assert "not trapped" in record["reason"]


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ('scheme = "couple"', "did you mean 'coupled'"),
        ("report_period_s = 50", "alike at all periods"),
        ('[parameters]\nfree = ["vs", "anisotropy"]', "the choices are vs"),
        ('[parameters]\nfree = ["vs", "vp"]\nvp_scaling = 1', "free vs, and not vp"),
        ("[parameters]\nzones_km = [40, 10]", "from the top down"),
        ("[parameters]\nlayer_weights = [1]", "each of 3 layers"),
        ('[parameters]\nfree = ["vp"]\n[inverse]\nmethod = "weighted"', "only 0 of 3"),
        ("[inverse]\nrank = 2", "belongs to the method 'svd'"),
        ("[inverse]\ndamping = nan", "give a value from"),
        ("[bounds]\nxi_deg = 20", "serves kernels"),
        ("[bounds]\nsigma = 2", "did you mean 'sigmas'"),
    ],
)
def test_a_bad_job_gets_its_cure(tmp_path, capsys, phase, text, cure):
    assert main(command(tmp_path, phase, text)) == 2
    assert cure in capsys.readouterr().err


def command(folder, data, text=""):
    wi.save_model(START, folder / "start.mod")
    save_observations(data, folder / "data.dsp")
    (folder / "job.toml").write_text(f'model = "start.mod"\ncurves = "data.dsp"\n{text}')
    return ["invert-dispersion", str(folder / "job.toml"), "-o", str(folder / "result.h5")]


def test_the_least_job_runs_from_the_command_line(tmp_path, capsys, phase):
    assert main(command(tmp_path, phase)) == 0
    result = str(tmp_path / "result.h5")
    capsys.readouterr()
    assert main(["show", result, "--json"]) == 0
    shown = json.loads(capsys.readouterr().out)
    assert (shown["status"], shown["records"][0]["used"]) == ("converged", True)
    assert main(["export", result, "-o", str(tmp_path / "end.mod")]) == 0
    np.testing.assert_allclose(wi.load_model(tmp_path / "end.mod").vs_km_s, VS, rtol=0.003)
    with h5py.File(result) as file:
        assert file["resolution"].shape == file["covariance"].shape == (3, 3)
        assert list(file["parameters/name"].asstr()) == ["vs"] * 3


def test_a_file_of_format_1_opens_whole(fixtures, tmp_path):
    result = wi.load_result(fixtures / "format_1/curves.h5")
    assert result.summary()["status"] == "converged"
    assert np.all((result.edgehog.lower <= [*VS, *LOSS]) & (result.edgehog.upper >= [*VS, *LOSS]))
    for table in ("dispersion", "parameters", "correlated"):
        wi.export(result, tmp_path / f"{table}.csv", table=table)
    drawn = {path.stem for path in wi.plot(result, tmp_path)}
    assert drawn == {"dispersion", "model", "information", "kernels", "resolution"}


@pytest.mark.shared
def test_korean_data_are_fitted_better_than_by_surf96_with_a_smoother_model(shared):
    """Five iterations of surf96 at damping 1 leave a misfit of 27.58 and a roughness of 0.334."""
    folder = shared / "public/cps_files/TUTORIAL/STRUCT/SURF"
    inverse = Job.Inverse(damping=10, smoothing=2, smooth_model=True)
    job = Job(folder / "start.mod", folder / "nnall.dsp", inverse=inverse)
    result = wi.invert_dispersion(job)
    assert result.fit.used.sum() == 436
    assert result.misfit < 27.58
    assert np.linalg.norm(np.diff(result.model.vs_km_s)) < 0.334
