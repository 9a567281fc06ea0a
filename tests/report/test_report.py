import os
import shutil
import subprocess
from collections import defaultdict
from datetime import date
from html.parser import HTMLParser
from pathlib import Path

import pytest
from helpers import ZONE, branches, point, tables, weighted
from matplotlib.figure import Figure

import simcat
from simcat.api.hazard import stored_run_of
from simcat.report.subject import Request, Subject
from simcat.simulate.events import EventSampler

NAME = "<b>x</b>"
BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.sources, self.text, self.texts = [], [], "", defaultdict(list)
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.sources += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        if self.tags and self.tags[-1] != "style":
            self.text += data
            if data.strip():
                self.texts[self.tags[-1]].append(data)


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


def read(path):
    return Page(Path(path).read_text(encoding="utf-8"))


def test_the_report_is_self_contained_and_in_an_engineers_order(folder):
    page = read(folder / "report.html")
    assert all(source.startswith(("data:image/svg+xml", "#")) for source in page.sources)
    assert not {"b", "i", "u", "script", "link"} & set(page.tags)
    assert page.texts["h2"] == [
        "1. Summary",
        "2. Earthquake sources",
        "3. Ground-motion models and logic tree",
        f"4. Hazard curves at {NAME}",
        "5. Disaggregation",
        "6. Sensitivity",
        "7. Method",
        "Appendix A. The check",
        "Appendix B. Inputs",
    ]
    assert page.texts["dd"][:3] == [f"{NAME}, one of 2 sites", "0° N, 0° E", "Hard rock (Vs30 2,800 m/s)"]
    assert str(date.today().year) in page.texts["dd"][3]
    for words in ("Check passed", "Atkinson and Boore (1995)", "Cornell (1968)", "92 % in 50 years (20 years)"):
        assert words in page.text


def test_the_summary_has_the_integrals_motions_and_no_two_captions_are_alike(folder):
    page, spectra = read(folder / "report.html"), simcat.open(folder).spectra.query("site_id == 0")
    first_table = [cell for cell in page.texts["td"][:6] if "(g)" not in cell]
    assert list(map(float, first_table)) == pytest.approx(spectra["analytic_motion"].tolist(), rel=1e-3)
    captions = page.texts["caption"] + page.texts["figcaption"]
    assert len(set(captions)) == len(captions)


@pytest.mark.parametrize(
    ("term", "explanation"),
    [
        ("PGA", "PGA is the peak"),
        ("return period", "return period in brackets is"),
        ("fractile", "fractile shows"),
        ("epsilon", "epsilon. Epsilon is"),
        ("sampling error", "sampling error. The check"),
        ("hazard integral", "hazard integral, and every"),
    ],
)
def test_a_term_is_explained_where_it_is_first_used(folder, term, explanation):
    text = read(folder / "report.html").text.partition("1. Summary")[2]
    assert text.index(term) == text.index(explanation)


@pytest.mark.skipif(BROWSER is None, reason="no Chromium on PATH")
def test_in_a_browser_every_figure_loads_and_names_stay_text(folder, tmp_path):
    """On a phone, at the width of A4, and on a wide screen, nothing is wider than what holds it."""
    probe = f"""const d = this.contentDocument, tooWide = e => e.scrollWidth > e.parentElement.clientWidth + 1;
        document.body.append(' RESULT ' + [this.width, [...d.images].filter(i => i.naturalWidth > 300).length,
        d.querySelectorAll('b, script').length, d.body.innerText.includes('Hazard curves at {NAME}'),
        d.documentElement.scrollWidth <= this.width,
        [...d.querySelectorAll('table, figure, dl, pre')].filter(tooWide).length].join(' '))"""
    address, widths = (folder / "report.html").as_uri(), (390, 720, 1000)
    frames = [f'<iframe src="{address}" width="{width}" onload="{probe}"></iframe>' for width in widths]
    (tmp_path / "probe.html").write_text("".join(frames))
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
    images = read(folder / "report.html").tags.count("img")
    assert images == 22
    for width in widths:
        assert f"RESULT {width} {images} 0 true true 0" in shown.stdout


def test_each_plot_draws_the_runs_numbers_on_a_given_axis(folder):
    run, ax = simcat.open(folder), Figure().subplots()
    assert simcat.plots.hazard_curve(run, NAME, "SA(1)", ax=ax) is ax
    curve = next(line for line in ax.lines if line.get_label() == "Integral")
    assert (
        curve.get_ydata().tolist()
        == run.curves.query("site_id == 0 and measure == 'SA(1.0)'")["analytic_rate"].tolist()
    )
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("SA(1.0) (g)", "Annual rate of exceedance")


def test_ten_thousand_sites_stay_small_and_sharmas_table_is_there_for_his_law(tmp_path):
    sites = [{"grid": {"bounds": [-1, -1, 1, 1], "spacing_km": 2.2}}, {"name": "town", "lon": 0.3, "lat": 0}]
    source = ZONE | {"recurrence": {"model": "sharma", "mmin": 5, "mmax": 7, "potential": 9}}
    result = simcat.integrate(
        tables(sites=sites, sources=[source], hazard={"measures": ["PGA"], "return_periods": [475]})
    )
    page = read(result.report(tmp_path / "grid.html", site="town", return_period="2% in 50"))
    assert len(result.sites) > 10_000
    assert (tmp_path / "grid.html").stat().st_size < 1e6
    assert page.tags.count("tr") < 40
    assert "Design basis by Sharma's method" in page.text
    assert any(heading.endswith("at 2 % in 50 years (2,475 years)") for heading in page.texts["h3"])


@pytest.fixture
def without_figures(monkeypatch):
    """They are drawn, but not laid out and saved, which takes most of a report's time."""
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: None)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"simulation": weighted(5000)}, "weighted by their rates"),
        ({"sources": [point(rate=0)], "hazard": {"measures": ["PGV"]}}, "Not shown: PGV at here never exceeds"),
        ({"ground_motion": {"sigma": 0}}, "Not shown: this figure needs ten or more motions with some scatter"),
        ({"ground_motion": {"bound": "weighted"}, "hazard": {"fractiles": [], "return_periods": [50]}}, "84 %"),
    ],
)
def test_unusual_runs_get_a_report_with_reasons_in_place_of_empty_panels(run, without_figures, changes, said):
    assert said in read(run(**changes).report()).text


def test_a_failed_check_is_in_the_summary(run, without_figures, monkeypatch):
    rates = EventSampler.rates
    monkeypatch.setattr(EventSampler, "rates", lambda self: rates(self) * 1.5)
    text = read(run(hazard={"measures": ["PGA"]}).report()).text
    assert text.index("Check FAILED") < text.index("2. Earthquake sources")


def test_the_measures_are_a_short_and_a_long_period_or_those_asked_for(run, without_figures, cli, tmp_path):
    run(hazard={"measures": ["SA(2.0)", "PGA", "SA(0.3)", "SA(0.1)", "SA(0.8)"], "return_periods": [50]})
    stored = stored_run_of(simcat.open(tmp_path / "run0"))
    assert Subject(stored, Request()).measures == ["SA(0.3)", "SA(0.8)"]
    assert cli("report", "run0", "--measure", "pga")[0] == 0
    assert [each.split()[0] for each in read(tmp_path / "run0/report.html").texts["h3"]] == ["PGA", "References"]
    status, _, error = cli("report", "run0", "--measure", "SA(5)")
    assert (status, "no measure SA(5.0)" in error) == (2, True)
