"""What a report is about: a run, and the site, the measures and the return period that it studies in full."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from simcat.base.errors import InputError
from simcat.base.measures import Measure
from simcat.base.probabilities import in_both_ways
from simcat.eventset.stored_run import StoredRun
from simcat.losses.files import LossFiles, own_losses
from simcat.reading.return_periods import read_return_period
from simcat.studies.disaggregation import Disaggregation, disaggregate
from simcat.studies.fractile_spectra import SiteFractiles, usual_fractiles
from simcat.studies.target import Target
from simcat.studies.uniform_hazard import uniform_hazard_spectra, with_fractiles

_SHORT_S, _LONG_S = 0.2, 1.0  # the periods that building codes use
_LONGEST_SHORT_S = 0.5


class Request(NamedTuple):
    """What the user chose. None is the default."""

    site: int | str | None = None
    measures: str | Sequence[str] | None = None
    return_period: float | str | None = None
    losses: LossFiles | None = None


class Subject:
    """It keeps the studies that several sections draw on."""

    def __init__(self, run: StoredRun, request: Request) -> None:
        self.run, self.model = run, run.model
        asked = [request.measures] if isinstance(request.measures, str) else request.measures
        self.measures = list(dict.fromkeys(map(run.measure, asked))) if asked else _short_and_long(run)
        self.site = _most_hazardous(run, self.measures[0]) if request.site is None else run.site(request.site)
        self.site_name = self.model.sites.names[self.site]
        self._asked_period = None if request.return_period is None else read_return_period(request.return_period)
        self.losses = request.losses
        if self.losses is not None:
            self.losses.require_of(run)
        elif run.manifest.losses:
            self.losses = own_losses(run)
        self._targets: dict[str, Target] = {}
        self._disaggregations: dict[str, Disaggregation] = {}

    @property
    def has_tree(self) -> bool:
        return self.model.tree.path_count() > 1

    @cached_property
    def spectra(self) -> pd.DataFrame:
        """The mean and the fractiles at the site, if the run has return periods."""
        spectra = uniform_hazard_spectra(self.run, None, [self.site])
        if self._usual_fractiles is None:
            return spectra
        return with_fractiles(spectra, self._usual_fractiles.spectra)

    def fractile_curves(self, measure: str) -> pd.DataFrame:
        if self._usual_fractiles is None:
            return self.run.rows_of("fractiles", self.site, measure)
        curves = self._usual_fractiles.curves
        return curves[curves["measure"] == measure]

    @cached_property
    def _usual_fractiles(self) -> SiteFractiles | None:
        """Where the run has a logic tree but no fractiles, as many of OpenQuake's jobs do."""
        return usual_fractiles(self.model, self.site) if self.has_tree and not self.model.fractiles else None

    def words_for(self, return_period: float) -> str:
        return in_both_ways(return_period, self.run.return_periods)

    def target(self, measure: str) -> Target:
        """At the return period that was asked for, or the longest that the curve reaches, or failing that a level."""
        if measure not in self._targets:
            spectra = self.run.rows_of("spectra", self.site, measure).dropna(subset="analytic_motion")
            period = self._asked_period or max(spectra["return_period"], default=None)
            if own := spectra["analytic_motion"][spectra["return_period"] == period].tolist():
                found = Target.at_design_motion(self.model, self.site, measure, own[0], float(period or 0))
            elif period is not None:
                found = Target.find(self.model, self.site, measure, None, period)
            else:
                curve = self.run.rows_of("curves", self.site, measure)
                is_common = curve["analytic_rate"] >= min(1e-4, curve["analytic_rate"].max())
                found = Target.find(self.model, self.site, measure, float(curve["level"][is_common].max()), None)
            self._targets[measure] = found
        return self._targets[measure]

    def disaggregation(self, measure: str) -> Disaggregation:
        if measure not in self._disaggregations:
            self._disaggregations[measure] = disaggregate(self.target(measure), None, 0.5, None)
        return self._disaggregations[measure]

    @cached_property
    def sources_by_importance(self) -> list[str]:
        """By their largest share of the hazard in any measure that is studied, and then by their rates."""
        shares = dict.fromkeys(self.model.source_names, 0.0)
        for measure in self.measures:
            try:
                by_source = self.disaggregation(measure).by("source")
            except InputError:  # the section on disaggregation says why
                continue
            for name, share in zip(by_source["source"], by_source["analytic_share"], strict=True):
                shares[name] = max(shares[name], share)
        return sorted(shares, key=lambda name: (-shares[name], -self.rate_of_source[name]))

    @cached_property
    def rate_of_source(self) -> dict[str, float]:
        """Events a year. The sources of alternative models that share a name count as one."""
        rates = dict.fromkeys(self.model.source_names, 0.0)
        for source in self.model.sources:
            rates[source.name] += source.mean_rate(self.model.tree)
        return rates


def _short_and_long(run: StoredRun) -> list[str]:
    """PGA stands in for a short period that is missing, and PGV for a long one."""
    measures = [Measure.parse(name) for name in run.summary.measures]
    short = [each for each in measures if 0 < each.period_s < _LONGEST_SHORT_S]
    long = [each for each in measures if each.period_s >= _LONGEST_SHORT_S]
    chosen = []
    for candidates, ideal_s, stand_in in ((short, _SHORT_S, "PGA"), (long, _LONG_S, "PGV")):
        if candidates:
            chosen.append(min(candidates, key=lambda each: abs(math.log(each.period_s / ideal_s))).name)
        elif stand_in in run.summary.measures:
            chosen.append(stand_in)
    if len(chosen) == 1 and len(measures) > 1:
        by_period = [each.name for each in sorted(measures, key=lambda each: each.period(pga=0))]
        return [by_period[0], by_period[-1]]
    return chosen


def _most_hazardous(run: StoredRun, measure: str) -> int:
    """At the longest return period that any site's curve reaches; failing that, by the sum of the rates."""
    spectra = run.frame("spectra").dropna(subset="analytic_motion")
    spectra = spectra[spectra["measure"] == measure]
    if len(spectra):
        longest = spectra[spectra["return_period"] == spectra["return_period"].max()]
        return int(longest["site_id"].iloc[int(np.argmax(longest["analytic_motion"]))])
    curves = run.frame("curves")
    return int(curves[curves["measure"] == measure].groupby("site_id")["analytic_rate"].sum().argmax())
