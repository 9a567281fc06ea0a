import os
import shutil
import subprocess
from html.parser import HTMLParser

import pytest
from helpers import branches, point, tables, weighted
from matplotlib.figure import Figure

import simcat

NAME = "<b>x</b>"
BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.sources, self.text = [], [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.sources += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    scenario = tables(
        title="</title><script>1</script>",
        sites=[{"name": NAME, "lon": 0, "lat": 0}, {"name": r"$\bad{$ 東京", "lon": 0.5, "lat": 0}],
        sources=[point(name="<i>s</i>", depth_km=branches(10, 20, labels=["<u>", "$_$"])), point(5, name="_b")],
        hazard={"return_periods": [20, 100], "levels": {"min": 0.01, "max": 9, "count": 12}},
    )
    simcat.run(scenario, folder).report()
    return folder


def test_the_report_is_self_contained_and_starts_with_the_verdict(folder):
    page = Page((folder / "report.html").read_text(encoding="utf-8"))
    assert all(source.startswith(("data:image/svg+xml", "#")) for source in page.sources)
    assert page.tags.count("img") == 15
    assert not {"b", "i", "u", "script", "link"} & set(page.tags)
    order = [
        "Check PASSED",
        "Design values",
        "Hazard curves",
        "Disaggregation",
        "Inputs",
        "Warnings",
        "Atkinson and Boore (1995)",
    ]
    assert sorted(order, key=page.text.index) == order


@pytest.mark.skipif(BROWSER is None, reason="no Chromium on PATH")
def test_in_a_browser_every_figure_loads_and_names_stay_text(folder, tmp_path):
    (tmp_path / "probe.html").write_text(
        f"""<iframe src="{(folder / "report.html").as_uri()}" width="1000"
        onload="const d = this.contentDocument;
        document.body.textContent = 'RESULT ' + [d.images.length,
        [...d.images].filter(i => i.naturalWidth > 300).length,
        d.querySelectorAll('b, script').length, d.body.innerText.includes('Hazard curves at {NAME}'),
        d.documentElement.scrollWidth <= 1000].join(' ')"></iframe>"""
    )
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"
    flags += " --disable-component-update --allow-file-access-from-files --dump-dom"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [
        BROWSER,
        *flags.split(),
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={tmp_path / 'profile'}",
    ]
    shown = subprocess.run([*command, (tmp_path / "probe.html").as_uri()], capture_output=True, text=True, timeout=90)
    assert "RESULT 15 15 0 true true" in shown.stdout


def test_each_plot_draws_the_runs_numbers_on_a_given_axis(folder):
    run, ax = simcat.open(folder), Figure().subplots()
    assert simcat.plots.hazard_curve(run, NAME, "SA(1)", ax=ax) is ax
    curve = next(line for line in ax.lines if line.get_label() == "Integral")
    assert (
        curve.get_ydata().tolist()
        == run.curves.query("site_id == 0 and measure == 'SA(1.0)'")["analytic_rate"].tolist()
    )
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("SA(1.0) (g)", "Annual rate of exceedance")


def test_ten_thousand_sites_stay_small(tmp_path):
    grid = [{"grid": {"bounds": [-1, -1, 1, 1], "spacing_km": 2.2}}]
    result = simcat.integrate(tables(sites=grid, hazard={"measures": ["PGA"], "return_periods": [100]}))
    result.report(tmp_path / "grid.html")
    assert len(result.sites) > 10_000
    assert (tmp_path / "grid.html").stat().st_size < 1e6
    assert Page((tmp_path / "grid.html").read_text(encoding="utf-8")).tags.count("tr") < 30


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"simulation": weighted(5000)}, "weighted by their rates"),
        ({"sources": [point(rate=0)], "hazard": {"measures": ["PGV"]}}, "Not shown: PGV at here never exceeds"),
        (
            {"ground_motion": {"sigma": 0}, "simulation": {"min_motion": 0.1}},
            "Not shown: this figure needs two measures",
        ),
    ],
)
def test_unusual_runs_get_a_report_with_reasons_in_place_of_empty_panels(run, tmp_path, changes, said):
    run(**changes).report()
    assert said in (tmp_path / "run0/report.html").read_text(encoding="utf-8")
