"""The report's summary: the site, its ground, and the motions to design for."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial

import pandas as pd

from simcat.base.arrays import slices
from simcat.base.measures import Measure
from simcat.base.printing import counted
from simcat.figures import maps, spectra
from simcat.figures.style import with_unit
from simcat.report import html
from simcat.report.ground import coordinates, ground_at, ground_of_all
from simcat.report.images import figure, map_figure
from simcat.report.subject import Subject

_MOST_COLUMNS = 3  # of motions in a table that shares the width of the page
_MOST_MEASURES = 4  # in a table of sites
_MEANING_OF_KIND = {
    "PGA": "PGA is the peak acceleration of the ground.",
    "SA": "SA(T), the spectral acceleration, is the peak acceleration of a simple structure whose period of vibration "
    "is T seconds, with 5 % damping.",
    "PGV": "PGV is the peak velocity of the ground.",
}


def summary(subject: Subject) -> Iterator[str]:
    yield html.facts(_facts(subject))
    if "Vs30" in ground_of_all(subject.model):
        yield html.note(
            "Vs30 is the average speed of shear waves in the top 30 m. The lower it is, the softer the ground."
        )
    kinds = {measure.kind for measure in subject.model.measures}
    yield html.paragraph(
        "The seismic hazard at a site is how often earthquakes shake it harder than a given level.",
        *(meaning for kind, meaning in _MEANING_OF_KIND.items() if kind in kinds),
        "Accelerations are in g, the acceleration of gravity." if kinds != {"PGV"} else "",
    )
    if not subject.run.return_periods:
        yield html.paragraph("The scenario asks for no probabilities of exceedance, so there are no design motions.")
        return
    yield html.paragraph(
        "A uniform hazard spectrum gives, for each of these measures, the motion that has one probability of being",
        "exceeded. The return period in brackets is the average time between such exceedances.",
        "The values are the mean hazard, which is the weighted average over the alternative models that were "
        "considered."
        if subject.has_tree
        else "",
    )
    yield html.side_by_side(["<div>" + "".join(_spectrum_tables(subject)) + "</div>", *_spectrum_figure(subject)])
    if subject.spectra["mean"].isna().any():
        yield html.note("A dash marks a motion that is outside the levels that were computed, or is never reached.")


def _facts(subject: Subject) -> dict[str, str]:
    sites, site, today = subject.model.sites, subject.site, date.today()
    among = "" if len(sites) == 1 else f", one of {len(sites):,} sites"
    ground = ground_at(subject.model, site)
    return {
        "Site": f"{subject.site_name}{among}",
        "Coordinates": coordinates(sites.lon[site], sites.lat[site]),
        "Ground": ground[0].upper() + ground[1:],
        "Date": f"{today.day} {today:%B %Y}",
    }


def _spectrum_tables(subject: Subject) -> Iterator[str]:
    periods = subject.run.return_periods
    motions = subject.spectra.pivot(index="measure", columns="return_period", values="mean")
    for some in slices(len(periods), _MOST_COLUMNS):
        caption = f"The mean uniform hazard spectrum at {subject.site_name}{', continued' if some.start else ''}."
        rows = [
            [with_unit(name), *motions.loc[name, periods[some]]] for name in by_period(subject.run.summary.measures)
        ]
        yield html.table(caption, ["measure", *map(subject.words_for, periods[some])], rows)


def by_period(names: Sequence[str]) -> list[str]:
    """PGA, then SA from short periods to long ones, then PGV."""
    return sorted(names, key=lambda name: Measure.parse(name).period(pga=0, pgv=1e9))


def _spectrum_figure(subject: Subject) -> Iterator[str]:
    rows = subject.spectra[["measure", "return_period", "mean"]].rename(columns={"mean": "analytic_motion"})
    if rows.dropna().query("measure != 'PGV'").empty:
        return
    caption = f"The mean uniform hazard spectrum at {subject.site_name}, at each probability."
    yield figure(
        caption, partial(spectra.uniform_hazard, spectra=rows), height=3.5 + 0.16 * len(subject.run.return_periods)
    )


def other_sites(subject: Subject) -> Iterator[str]:
    """Each site's design motions if they are few, and otherwise their range; and a map."""
    run, sites = subject.run, subject.model.sites
    if len(sites) == 1:
        return
    yield html.tag("h3", f"All {counted(len(sites), 'site')}")
    yield html.paragraph(
        f"The rest of this report is about {subject.site_name}.",
        "The command simcat spectra writes the spectra of every site for a spreadsheet.",
    )
    names = run.summary.measures
    measures = by_period(names if len(names) <= _MOST_MEASURES else subject.measures[:_MOST_MEASURES])
    motions = {
        period: rows.pivot(index="site_id", columns="measure", values="analytic_motion")[measures]
        for period, rows in run.frame("spectra").groupby("return_period")
    }
    if len(sites) <= maps.MOST_NAMED_SITES:
        yield _places(subject)
        tables = [_of_each_site(subject, period, motions[period]) for period in run.return_periods]
    else:
        yield html.paragraph(f"Their ground: {ground_of_all(subject.model)}.")
        tables = [_over_the_sites(subject, period, motions[period]) for period in run.return_periods]
    yield from tables if len(measures) > _MOST_COLUMNS else [html.side_by_side(tables)]
    if run.return_periods and len(sites) > 2:
        measure, period = subject.measures[0], run.return_periods[-1]
        draw = partial(maps.hazard_map, run=run, measure=measure, period=period, studied=subject.site, close=True)
        yield map_figure(f"The mean {measure} at each site, at {subject.words_for(period)}.", draw)


def _places(subject: Subject) -> str:
    sites = subject.model.sites
    places = [[name, coordinates(sites.lon[k], sites.lat[k])] for k, name in enumerate(sites.names)]
    grounds = [ground_at(subject.model, site) for site in range(len(sites))]
    if len(set(grounds)) == 1:
        return html.table("The sites, which all have the same ground.", ["site", "coordinates"], places)
    rows = [[*place, ground] for place, ground in zip(places, grounds, strict=True)]
    return html.table("The sites and their ground.", ["site", "coordinates", "ground"], rows)


def _of_each_site(subject: Subject, period: float, motions: pd.DataFrame) -> str:
    rows = [[name, *values] for name, values in zip(subject.model.sites.names, motions.to_numpy(), strict=True)]
    return html.table(
        f"The mean hazard at {subject.words_for(period)}.", ["site", *map(with_unit, motions.columns)], rows
    )


def _over_the_sites(subject: Subject, period: float, motions: pd.DataFrame) -> str:
    caption = f"The mean hazard over the sites, at {subject.words_for(period)}."
    if missing := int(motions.isna().any(axis=1).sum()):
        caption += f" It leaves out the missing motions of {counted(missing, 'site')}."
    known = {name: motions[name].dropna() for name in motions.columns}
    rows = [[with_unit(name), values.min(), values.median(), values.max()] for name, values in known.items()]
    return html.table(caption, ["measure", "least", "median", "greatest"], rows)
