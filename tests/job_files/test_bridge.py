"""The bridge, against a stand-in for hazardlib. test_with_openquake.py has the real one."""

import subprocess
import sys

import numpy as np
import pytest
from helpers import analytic, assert_same_rows, doubts, point, refusal, tables
from jobs import gsims, rates_of, write_job
from scipy.stats import norm

import simcat
from simcat.motion.hazardlib import loading

STAND_IN = """
from pathlib import Path
from types import SimpleNamespace

import numpy as np


def PGA(): ...
def SA(): ...


class Plain:
    DEFINED_FOR_INTENSITY_MEASURE_COMPONENT = SimpleNamespace(name="RotD50")
    DEFINED_FOR_INTENSITY_MEASURE_TYPES = {PGA, SA}
    REQUIRES_DISTANCES, REQUIRES_RUPTURE_PARAMETERS, REQUIRES_SITES_PARAMETERS = {"rrup"}, {"mag"}, set()

    def __init__(self, shift=0.0, shift_file=None, mixture_model=None):
        self.shift = float(Path(shift_file).read_text()) if shift_file else shift
        if mixture_model:
            self.mixture_model = mixture_model

    def term(self, ctx):
        return 0

    def compute(self, ctx, imts, mean, sig, tau, phi):
        mean[:], sig[:], tau[:] = self.shift + ctx.mag - 5 - np.log(ctx.rrup) + self.term(ctx), 0.6, 0.3


class FirstMagnitude(Plain):
    def term(self, ctx):
        if ctx.mag[0] < 4.5:
            raise ValueError("outside the table")
        return ctx.mag[0] - ctx.mag


class Deep(Plain):
    def term(self, ctx):
        return ctx.hypo_depth / 20


class Ground(Plain):
    REQUIRES_SITES_PARAMETERS = {"vs30", "z1pt0", "geology"}

    def term(self, ctx):
        return (ctx.geology == b"CLAY") + np.log(760 / ctx.vs30) + ctx.z1pt0 / 1000


class Directed(Plain):
    REQUIRES_DISTANCES = {"rrup", "rcdpp"}


registry = {model.__name__: model for model in (Plain, FirstMagnitude, Deep, Ground, Directed)}
gsim = SimpleNamespace(base=SimpleNamespace(registry=registry, gsim_aliases={"Raised": "[Plain]\\nshift = 1"}))
imt, site = SimpleNamespace(from_string=str), SimpleNamespace(site_param_dt={"geology": (np.bytes_, 20)})
"""
LN_LEVELS = np.log([0.01, 0.03, 0.1, 0.3, 1.0])
PGA = {"measures": ["PGA"]}


def forget_hazardlib():
    loading.hazardlib.cache_clear()
    loading._loaded.cache_clear()


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """It is found first, in this process and in any that it starts."""
    package = tmp_path / "packages" / "openquake"
    (package / "hazardlib").mkdir(parents=True)
    files = {"__init__": "", "baselib": "__version__ = '0'", "hazardlib/valid": "", "hazardlib/__init__": STAND_IN}
    for name, text in files.items():
        (package / f"{name}.py").write_text(text)
    real = {name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] == "openquake"}
    monkeypatch.syspath_prepend(package.parent)
    monkeypatch.setenv("PYTHONPATH", str(package.parent))
    forget_hazardlib()
    yield
    for name in [name for name in sys.modules if name.partition(".")[0] == "openquake"]:
        del sys.modules[name]
    sys.modules.update(real)
    forget_hazardlib()


def bridged(name, **arguments):
    return {"model": {"openquake": name, **arguments}}


def exceeding(shift=0.0, sigma=0.6):
    """For an M 6.333 at 20 km."""
    return norm.sf(LN_LEVELS, shift + 1.333 - np.log(20), sigma)


@pytest.mark.parametrize(
    ("name", "arguments", "expected"),
    [
        ("Plain", {}, exceeding()),
        ("Plain", {"shift": -0.5}, exceeding(-0.5)),
        ("Raised", {}, exceeding(1)),
        ("Plain", {"shift_file": "shift.txt"}, exceeding(0.25)),
        ("FirstMagnitude", {}, exceeding()),
        ("Deep", {}, exceeding(1)),
        (
            "Plain",
            {"mixture_model": {"factors": [0.5, 2], "weights": [0.75, 0.25]}},
            0.75 * exceeding(sigma=0.3) + 0.25 * exceeding(sigma=1.2),
        ),
    ],
)
def test_a_model_gives_its_closed_form(stand_in, tmp_path, name, arguments, expected):
    (tmp_path / "shift.txt").write_text("0.25")
    sources = [point(6.333), point(4.6, rate=1e-14)]
    assert analytic(tmp_path, sources=sources, hazard=PGA, ground_motion=bridged(name, **arguments)) == pytest.approx(
        expected, rel=1e-4
    )


def test_a_model_of_one_magnitude_at_a_time_gives_the_same_events(stand_in, run):
    first, second = (run(ground_motion=bridged(name)).read_motions()["PGA"] for name in ("Plain", "FirstMagnitude"))
    assert first.to_numpy() == pytest.approx(second.to_numpy(), rel=1e-4)


def test_a_model_reads_the_columns_of_the_sites_in_its_own_units(stand_in, tmp_path):
    (tmp_path / "sites.csv").write_text("lon,lat,vs30,z1p0_km,geology\n0,0,380,0.2,CLAY\n0,0,760,0.5,SAND\n")
    given = {"sources": [point(6.333, rupture="point")], "hazard": PGA, "ground_motion": bridged("Ground")}
    expected = [*exceeding(1 + np.log(2) + 0.2), *exceeding(0.5)]
    assert analytic(tmp_path, sites=[{"file": "sites.csv"}], **given) == pytest.approx(expected, rel=1e-4)
    assert doubts(tmp_path, sites=[{"file": "sites.csv"}], **given) == ""
    assert "cannot do without z1p0_km" in doubts(sites=[{"text": "lon,lat,vs30,geology\n0,0,400,CLAY"}], **given)
    assert "Ground needs geology at every site" in refusal(**given)


@pytest.mark.parametrize(
    ("motion", "said"),
    [
        (bridged("Plane"), "did you mean 'Plain'?"),
        (bridged("Plain", colour=1), "cannot make Plain with these arguments"),
        (bridged("Directed"), "a model that reads rcdpp is not supported"),
        (bridged("Plain", shift="../elsewhere"), "only an argument that ends in _file or _table may be a path"),
    ],
)
def test_what_a_model_cannot_do_is_refused(stand_in, motion, said):
    assert said in refusal(ground_motion=motion)


def test_arguments_come_as_attributes_or_as_toml(stand_in, tmp_path):
    as_attribute = gsims("Plain").replace("<uncertaintyModel>", '<uncertaintyModel shift="1">')
    forms = as_attribute, gsims("[Plain]\n shift = 1."), gsims("Raised"), gsims("Plain")
    *raised, plain = (rates_of(write_job(tmp_path, motions=[each])).tolist() for each in forms)
    assert raised == [raised[0]] * 3 != [plain] * 3


def test_without_hazardlib_one_error_lists_every_missing_model(tmp_path, cli, monkeypatch):
    monkeypatch.setattr(loading, "is_installed", lambda: False)
    path = write_job(tmp_path, motions=[gsims("First", "SadighEtAl1997", "[Second]\na = 1", "Third")])
    status, _, errors = cli("run", path, "-o", "out")
    assert (status, errors.count("\n")) == (2, 1)
    assert "hazardlib: First, Second, Third. Install simcat into" in errors
    assert cli("convert", path, "-o", "scenario.toml")[0] == 0


def test_worker_processes_make_the_model_for_themselves(stand_in, tmp_path, monkeypatch):
    (tmp_path / "shift.txt").write_text("0.25")
    given = tables(simulation={"years": 300_000}, ground_motion=bridged("Plain", shift_file="shift.txt"))
    scenario = simcat.Scenario(given, base=tmp_path)
    (tmp_path / "shift.txt").unlink()
    simcat.run(scenario, tmp_path / "threads", jobs=2)
    monkeypatch.setattr("simcat.base.workers.NEW_PROCESSES_FROM_S", 0)
    monkeypatch.setattr("simcat.base.workers.on_threads", None)
    assert simcat.run(scenario, tmp_path / "processes", jobs=2).verdict
    assert_same_rows(tmp_path / "threads", tmp_path / "processes")


def test_a_stored_set_loads_hazardlib_only_when_asked(stand_in, run, cli, tmp_path):
    run(ground_motion=bridged("Plain"))
    program = "import sys, simcat; s = simcat.open('run0'); s.export('openquake-curves', 'out'); s.curves_at([0.2]); "
    program += "print(bool(s.check()), 'openquake' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "True False\n"
    status, _, errors = cli("disaggregate", "run0", "--level", 0.1)
    assert (status, "add --hazardlib" in errors) == (2, True)
    assert cli("disaggregate", "run0", "--level", 0.1, "--hazardlib")[0] == 0
    assert "own integral" not in cli("check", "run0", "--hazardlib")[2]


def test_a_stored_set_reads_no_file_but_its_own(stand_in, tmp_path, monkeypatch):
    from simcat.reading.files import Files
    from simcat.scenario.build import build_model

    monkeypatch.chdir(tmp_path)
    (tmp_path / "shift.txt").write_text("0.25")
    stored = Files(None)
    stored.may_use_hazardlib = True
    for name in (str(tmp_path / "shift.txt"), "shift.txt", "../shift.txt"):
        with pytest.raises(simcat.InputError, match="not among the files stored|No such file"):
            build_model(tables(ground_motion=bridged("Plain", shift_file=name)), stored)
