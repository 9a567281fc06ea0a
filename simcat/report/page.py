"""The report: the verdict and design values first, then the evidence, then the inputs."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from simcat import plots
from simcat.api.event_set import EventSet
from simcat.api.hazard import Hazard, Site
from simcat.base.errors import DamagedError, InputError, held_warnings
from simcat.base.printing import interval
from simcat.base.threads import core_count
from simcat.eventset import manifest as manifests
from simcat.figures.style import with_unit
from simcat.report import html
from simcat.report.inputs import citations, inputs
from simcat.scenario.sites import find_site

_MOST_MEASURES = 6


def render(run: Hazard, site: Site | None) -> str:
    manifests.require_sound(run._store, run.manifest["parts"], deep=True, jobs=core_count(None))
    names = run._model.sites.names
    page = _Page(run, _most_hazardous(run) if site is None else find_site(names, site))
    title = run.manifest["title"] or "Seismic hazard report"
    sections: dict[str, Callable[[], Iterator[str]]] = {
        "Design values": page.design_values,
        f"Hazard curves at {names[page.site]}": page.curves,
        "Spectrum and epistemic spread": page.spread,
        "Map": page.map,
        "Disaggregation": page.disaggregation,
        "Sensitivity to the logic tree": page.sensitivity,
        "What was sampled": page.samples,
        "Inputs": partial(inputs, run),
    }
    body = [html.tag("h1", title), *page.verdict()]
    with held_warnings(release=False) as heard:
        for heading, section in sections.items():
            if parts := list(_or_reason(section)):
                body += [html.tag("h2", heading), *parts]
    said = list(dict.fromkeys(run.warnings + heard))
    body += ['<h2 id="warnings">Warnings</h2>', html.items(said) if said else html.tag("p", "None.")]
    if cited := citations(run):
        body += [html.tag("h2", "References"), html.items(cited)]
    return html.document(title, body)


def _or_reason(section: Callable[[], Iterator[str]]) -> Iterator[str]:
    """What cannot be shown for this run gives a sentence, not an empty panel."""
    try:
        yield from section()
    except DamagedError:
        raise
    except InputError as error:
        yield html.tag("p", f"Not shown: {error}.", "note")


def _most_hazardous(run: Hazard) -> int:
    spectra = run.spectra[run.spectra["measure"] == run.measures[0]]
    motion = spectra["analytic_motion"][spectra["return_period"] == spectra["return_period"].max()].to_numpy()
    return int(np.nan_to_num(motion).argmax()) if len(motion) else 0


class _Page:
    def __init__(self, run: Hazard, site: int) -> None:
        self.run, self.site = run, site
        self.events = run if isinstance(run, EventSet) else None
        self.measure, self.sites = run.measures[0], len(run.sites)
        # The studies are made at the longest return period that the site's curve reaches, or failing that at a level.
        own = run.spectra[(run.spectra["site_id"] == site) & (run.spectra["measure"] == self.measure)]
        periods = own["return_period"][own["analytic_motion"].notna()]
        curve = run.curves[(run.curves["site_id"] == site) & (run.curves["measure"] == self.measure)]
        level = curve["level"][curve["analytic_rate"] >= min(1e-4, curve["analytic_rate"].max())].max()
        self.period = float(periods.max()) if len(periods) else None
        self.level = None if len(periods) else float(level)

    def verdict(self) -> Iterator[str]:
        run = self.run
        yield html.tag("p", f"{run._extent()}, with {', '.join(run._summary['models'])}.")
        notes = run._notes()
        if self.events is None:
            yield html.tag("p", "The integral alone: nothing was simulated, so there is no check.", "verdict")
        else:
            yield html.tag("p", notes.pop(), "verdict passed" if self.events.verdict else "verdict failed")
        link = f' <a href="#warnings">Read the warnings ({len(run.warnings)}).</a>' * bool(run.warnings)
        yield f'<p class="note">{html.escape(" ".join(notes))}{link}</p>'

    def design_values(self) -> Iterator[str]:
        run, spectra = self.run, self.run.spectra
        shown = spectra if self.sites <= 5 else spectra[spectra["site_id"] == self.site]
        spread = run.fractile_spectra(sites=shown["site_id"].unique().tolist()) if run._model.tree.sets else None
        columns = {"site": run.sites["name"].to_numpy()[shown["site_id"]], "measure": shown["measure"].map(with_unit)}
        columns |= {"return period (years)": shown["return_period"], "integral": shown["analytic_motion"]}
        if self.events is not None:
            ends = zip(shown["motion_low"], shown["motion_high"], strict=True)
            columns |= {"simulated": shown["motion"], "95 % interval": [interval(a, b) for a, b in ends]}
        if spread is not None:
            keys = ["site_id", "measure", "return_period"]
            for fractile, rows in spread.groupby("fractile"):
                columns[f"{100 * float(str(fractile)):g} % fractile"] = shown[keys].merge(rows, "left", keys)["motion"]
        if len(shown):
            yield html.table(
                list(columns), zip(*(np.asarray(c, object).tolist() for c in columns.values()), strict=True)
            )
        if self.sites > 5 and len(shown):
            yield html.tag("p", f"The integral's motions over all {self.sites:,} sites:")
            over = spectra.groupby(["measure", "return_period"], sort=False)["analytic_motion"]
            extremes = over.agg(
                least="min", median="median", greatest="max", sites_without_a_value=lambda x: int(x.isna().sum())
            )
            table = extremes.reset_index()
            yield html.frame(table.assign(measure=table["measure"].map(with_unit)))
        design = run.design_basis(self.site)
        yield html.tag("p", f"{design.title}. {design.conclusion()}")
        yield html.frame(design.shown())
        note = "Growth is the rise in the mean motion at ten times the return period."
        if "lower" in design.table:
            note += (
                " Lower, average and upper are Sharma's potentials; one unit is one of intensity, or 0.7 in magnitude."
            )
        yield html.tag("p", note, "note")

    def curves(self) -> Iterator[str]:
        figures = []
        for name in self.run.measures[:_MOST_MEASURES]:
            panels = [partial(plot, self.run, self.site, name) for plot in (plots.hazard_curve, plots.ratio)]
            caption = (
                f"{name}. Below: the ratio to the integral, where ten events are expected." if self.events else name
            )
            figures.append(html.figure(caption, *panels[: 1 + bool(self.events)], height=4.6 if self.events else 3.5))
        yield html.grid(figures)
        if len(self.run.measures) > _MOST_MEASURES:
            yield html.tag("p", f"The first {_MOST_MEASURES} measures are drawn; curves.parquet has them all.", "note")

    def spread(self) -> Iterator[str]:
        run, figures = self.run, []
        spectra = run.spectra[(run.spectra["site_id"] == self.site) & (run.spectra["measure"] != "PGV")].dropna(
            subset="analytic_motion"
        )
        if spectra["measure"].nunique() > 1:
            caption = "Uniform hazard spectrum, 5 % damping." + " Lines: integral. Dots: simulated, 95 %." * bool(
                self.events
            )
            figures.append(html.figure(caption, partial(plots.spectrum, run, self.site)))
        if run._model.tree.sets and len(run.fractiles):
            for name in run.measures[: 4 - len(figures)]:
                figures.append(
                    html.figure(
                        f"{name}: fractiles over the logic tree.", partial(plots.fractiles, run, self.site, name)
                    )
                )
        yield from [html.grid(figures)] * bool(figures)

    def map(self) -> Iterator[str]:
        figures = [html.figure("Sources and sites.", partial(plots.hazard_map, self.run), height=4.3)]
        if self.sites > 30:
            figures.append(
                html.figure("The sites, closer.", partial(plots.hazard_map, self.run, close=True), height=4.3)
            )
        yield html.grid(figures)

    def disaggregation(self) -> Iterator[str]:
        result = self.run.disaggregate(self.site, level=self.level, return_period=self.period)
        yield html.tag("p", f"{result.title}.")
        yield html.frame(result.summary.reset_index().rename(columns={"rate": "rate a year"}))
        figures = [
            html.figure(
                "The integral, by magnitude and distance.", partial(plots.disaggregation, result), height=3.2, wide=True
            )
        ]
        for axis in ("magnitude", "distance", "epsilon", "source")[: 3 + (len(self.run._model.source_names) > 1)]:
            figures.append(html.figure(f"By {axis}.", partial(plots.disaggregation, result, axis), height=3))
        yield html.grid(figures)

    def sensitivity(self) -> Iterator[str]:
        if self.run._model.tree.sets:
            result = self.run.sensitivity(self.site, level=self.level, return_period=self.period)
            caption = f"{result.title}. Each bar holds one set at its extreme branches. "
            caption += "The variance is that of the rate; the sets' interactions hold the rest."
            height = 1.2 + 0.5 * min(len(result.sets), 10)
            yield html.figure(caption, partial(plots.tornado, result), height=height, wide=True)

    def samples(self) -> Iterator[str]:
        figures, events = (
            [html.figure("Recurrence of all the sources.", partial(plots.recurrence, self.run))],
            self.events,
        )
        if events is not None and len(events.measures) > 1:
            draw = partial(plots.epsilons, events, self.site)
            figures += _or_reason(lambda: iter([html.figure("Epsilons recovered from the stored motions.", draw)]))
        if events is not None and events.years and self.period:
            result = events.convergence(self.site, return_period=self.period)
            caption = f"{result.title}: a standard error of 1 % in the rate needs {result.years_for_rate:,} years."
            figures.append(html.figure(caption, partial(plots.convergence, result)))
        yield html.grid(figures)
