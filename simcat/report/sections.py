"""The sections of the report that show results. Each yields its HTML piece by piece, and nothing if it has nothing."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from simcat.base.errors import DamagedError, InputError
from simcat.base.printing import interval, rows_of
from simcat.eventset.stored_run import StoredRun
from simcat.figures import curves, maps, samples, studies
from simcat.figures.style import with_unit
from simcat.report import html
from simcat.report.images import figure, side_by_side
from simcat.studies.convergence import convergence
from simcat.studies.design import design_basis
from simcat.studies.disaggregation import disaggregate
from simcat.studies.fractile_spectra import fractile_spectra
from simcat.studies.sensitivity import sensitivity
from simcat.studies.target import Target

_MOST_MEASURES = 6  # whose curves are drawn
_MOST_SITES = 5  # whose design values are all listed


def or_reason(pieces: Iterator[str]) -> Iterator[str]:
    """What cannot be shown for this run gives a sentence, not an empty panel."""
    try:
        yield from pieces
    except DamagedError:
        raise
    except InputError as error:
        yield html.note(f"Not shown: {error}.")


class SiteSections:
    """The results of a run, seen from the one site that is studied in full."""

    def __init__(self, run: StoredRun, site: int) -> None:
        self._run, self._site = run, site
        self._measures, self._has_tree = run.summary.measures, bool(run.model.tree.branch_sets)
        # The studies are made at the longest return period that the site's curve reaches, or failing that at a level.
        reached = curves.rows_of(run, "spectra", site, self._measures[0]).dropna(subset="analytic_motion")
        self._period = float(reached["return_period"].max()) if len(reached) else None
        self._level = None
        if self._period is None:
            curve = curves.rows_of(run, "curves", site, self._measures[0])
            is_common = curve["analytic_rate"] >= min(1e-4, curve["analytic_rate"].max())
            self._level = float(curve["level"][is_common].max())

    def _target(self) -> Target:
        return Target.find(self._run.model, self._site, None, self._level, self._period)

    def design_values(self) -> Iterator[str]:
        spectra, are_few = self._run.frame("spectra"), self._run.summary.sites <= _MOST_SITES
        shown = spectra if are_few else spectra[spectra["site_id"] == self._site]
        if len(shown):
            table = self._design_table(shown)
            yield html.table(list(table.columns), rows_of(table))
        if len(shown) and not are_few:
            yield html.tag("p", f"The integral's motions over all {self._run.summary.sites:,} sites:")
            yield html.frame(_over_the_sites(spectra))
        design = design_basis(self._run.model, self._site, None, None, lifetime=100)
        yield html.tag("p", f"{design.title}. {design.conclusion()}")
        yield html.frame(design.shown())
        note = "Growth is the rise in the mean motion at ten times the return period."
        if "lower" in design.table:
            note += (
                " Lower, average and upper are Sharma's potentials; one unit is one of intensity, or 0.7 in magnitude."
            )
        yield html.note(note)

    def _design_table(self, spectra: pd.DataFrame) -> pd.DataFrame:
        spectra = spectra.reset_index(drop=True)
        table = pd.DataFrame({"site": [self._run.model.sites.names[site] for site in spectra["site_id"]]})
        table["measure"] = spectra["measure"].map(with_unit)
        table["return period (years)"] = spectra["return_period"]
        table["integral"] = spectra["analytic_motion"]
        if self._run.events is not None:
            table["simulated"] = spectra["motion"]
            table["95 % interval"] = list(map(interval, spectra["motion_low"], spectra["motion_high"]))
        if self._has_tree:
            keys = ["site_id", "measure", "return_period"]
            fractiles = fractile_spectra(self._run, None, spectra["site_id"].unique().tolist())
            for fractile in sorted(set(fractiles["fractile"])):
                own = fractiles[fractiles["fractile"] == fractile]
                table[f"{100 * fractile:g} % fractile"] = spectra[keys].merge(own, "left", keys)["motion"]
        return table

    def curves(self) -> Iterator[str]:
        figures = []
        for measure in self._measures[:_MOST_MEASURES]:
            curve = partial(curves.hazard_curve, run=self._run, site=self._site, measure=measure)
            if self._run.events is None:
                figures.append(figure(measure, curve))
            else:
                caption = f"{measure}. Below: the ratio to the integral, where ten events are expected."
                ratio = partial(curves.ratio, run=self._run, site=self._site, measure=measure)
                figures.append(figure(caption, curve, ratio, height=4.6))
        yield side_by_side(figures)
        if len(self._measures) > _MOST_MEASURES:
            yield html.note(f"The first {_MOST_MEASURES} measures are drawn; curves.parquet has them all.")

    def spread(self) -> Iterator[str]:
        run, figures = self._run, []
        spectra = run.frame("spectra").dropna(subset="analytic_motion")
        if spectra["measure"][(spectra["site_id"] == self._site) & (spectra["measure"] != "PGV")].nunique() > 1:
            caption = "Uniform hazard spectrum, 5 % damping."
            if run.events is not None:
                caption += " Lines: integral. Dots: simulated, 95 %."
            figures.append(figure(caption, partial(curves.spectrum, run=run, site=self._site)))
        if self._has_tree and len(run.frame("fractiles")):
            for measure in self._measures[: 4 - len(figures)]:
                draw = partial(curves.fractiles, run=run, site=self._site, measure=measure)
                figures.append(figure(f"{measure}: fractiles over the logic tree.", draw))
        if figures:
            yield side_by_side(figures)

    def map(self) -> Iterator[str]:
        draw = partial(maps.hazard_map, run=self._run, measure=self._measures[0], return_period=None)
        figures = [figure("Sources and sites.", partial(draw, close=False), height=4.3)]
        if self._run.summary.sites > maps.FEW_SITES:
            figures.append(figure("The sites, closer.", partial(draw, close=True), height=4.3))
        yield side_by_side(figures)

    def disaggregation(self) -> Iterator[str]:
        result = disaggregate(self._target(), self._run.events, magnitude_step=0.5, distances_km=None)
        yield html.tag("p", f"{result.title}.")
        yield html.frame(result.summary.reset_index().rename(columns={"rate": "rate a year"}))
        joint = partial(studies.disaggregation, result=result)
        figures = [figure("The integral, by magnitude and distance.", joint, height=3.2, wide=True)]
        axes = ["magnitude", "distance", "epsilon"]
        if self._run.summary.sources > 1:
            axes.append("source")
        for axis in axes:
            figures.append(
                figure(f"By {axis}.", partial(studies.disaggregation_by, result=result, axis=axis), height=3)
            )
        yield side_by_side(figures)

    def sensitivity(self) -> Iterator[str]:
        if not self._has_tree:
            return
        result = sensitivity(self._target())
        caption = (
            f"{result.title}. Each bar holds one set at its extreme branches. "
            "The variance is that of the rate; the sets' interactions hold the rest."
        )
        height = 1.2 + 0.5 * min(len(result.sets), studies.MOST_BARS)
        yield figure(caption, partial(studies.tornado, result=result), height=height, wide=True)

    def samples(self) -> Iterator[str]:
        events = self._run.events
        figures = [figure("Recurrence of all the sources.", partial(samples.recurrence, run=self._run))]
        if events is not None and len(self._measures) > 1:
            figures += or_reason(self._epsilons())
        if events is not None and events.years and self._period:
            result = convergence(self._target(), events, precision=0.01)
            caption = f"{result.title}: a standard error of 1 % in the rate needs {result.years_for_rate:,} years."
            figures.append(figure(caption, partial(studies.convergence, result=result)))
        yield side_by_side(figures)

    def _epsilons(self) -> Iterator[str]:
        draw = partial(samples.epsilons, run=self._run, site=self._site, first=None, second=None)
        yield figure("Epsilons recovered from the stored motions.", draw)


def _over_the_sites(spectra: pd.DataFrame) -> pd.DataFrame:
    motions = spectra.groupby(["measure", "return_period"], sort=False)["analytic_motion"]
    table = motions.agg(
        least="min", median="median", greatest="max", sites_without_a_value=lambda values: int(values.isna().sum())
    ).reset_index()
    return table.assign(measure=table["measure"].map(with_unit))
