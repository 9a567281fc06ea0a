"""Curves, spectra and fractiles as the tables of a run."""

from collections.abc import Iterator

import numpy as np

from simcat.base.arrays import Array, consecutive_slices
from simcat.base.errors import warn
from simcat.curves.counts import Counts
from simcat.curves.return_periods import motion_at, why_missing
from simcat.eventset.columns import level_keys, rows_by_site
from simcat.eventset.parquet import Columns
from simcat.integral.analytic import AnalyticCurves
from simcat.model.hazard_model import HazardModel

# Each column of the spectra, and the column of the curves that it is read off.
_SIMULATED = {"motion": "rate", "motion_low": "rate_low", "motion_high": "rate_high"}
_ANALYTIC = {"analytic_motion": "analytic_rate"}


class ResultTables:
    """Makes the tables a few sites at a time. ``curves`` must be read first: the spectra are read off it on the way."""

    def __init__(self, model: HazardModel, analytic: AnalyticCurves, counts: Counts | None) -> None:
        self._model, self._analytic, self._counts = model, analytic, counts
        self._columns_of_measures = consecutive_slices([len(levels) for levels in model.levels])
        self._read_off = _ANALYTIC if counts is None else _SIMULATED | _ANALYTIC
        shape = len(model.sites), len(model.measures), len(model.return_periods)
        self.motions = {name: np.full(shape, np.nan) for name in self._read_off}  # [site, measure, return period]

    def curves(self) -> Iterator[Columns]:
        return rows_by_site(self._model, level_keys(self._model.levels), self._curves_at)

    def _curves_at(self, sites: slice) -> dict[str, Array]:
        columns = {}
        if self._counts is not None:
            columns = self._counts.of_sites(sites).columns()
            columns["expected_rate"] = self._analytic.expected[sites]
        columns["analytic_rate"] = self._analytic.rate[sites]
        columns["analytic_error"] = self._analytic.error[sites].astype(float)
        self._read_off_spectra(sites, columns)
        return columns

    def _read_off_spectra(self, sites: slice, curves: dict[str, Array]) -> None:
        for name, curve in self._read_off.items():
            for k, columns in enumerate(self._columns_of_measures):
                for j, period in enumerate(self._model.return_periods):
                    self.motions[name][sites, k, j] = motion_at(
                        self._model.levels[k], curves[curve][:, columns], period
                    )
        if self._counts is not None:  # a motion that is missing has no interval
            is_missing = np.isnan(self.motions["motion"][sites])
            self.motions["motion_low"][sites][is_missing] = np.nan
            self.motions["motion_high"][sites][is_missing] = np.nan

    def spectra(self) -> Iterator[Columns]:
        periods, measures = np.array(self._model.return_periods, float), len(self._model.measures)
        keys = {"measure": np.arange(measures).repeat(len(periods)), "return_period": np.tile(periods, measures)}
        return rows_by_site(self._model, keys, lambda sites: {name: each[sites] for name, each in self.motions.items()})

    def fractiles(self) -> Iterator[Columns]:
        fractiles, rates = np.array(self._model.fractiles, float), self._analytic.fractiles
        keys = {name: key.repeat(len(fractiles)) for name, key in level_keys(self._model.levels).items()}
        keys["fractile"] = np.tile(fractiles, rates.shape[2])
        return rows_by_site(self._model, keys, lambda sites: {"rate": rates[:, sites].transpose(1, 2, 0).astype(float)})

    def warn_of_gaps(self) -> None:
        """Count the motions that are missing from the spectra, and say why the first is."""
        counts_by_example: dict[str, list[str]] = {}
        for name, word in (("analytic_motion", "analytic"), ("motion", "simulated")):
            missing = np.argwhere(np.isnan(self.motions.get(name, np.zeros(0))))
            if len(missing):
                example = self._why_missing(*missing[0], simulated=word == "simulated")
                counts_by_example.setdefault(example, []).append(f"{len(missing):,} {word}")
        for example, counts in counts_by_example.items():
            warn(f"{' and '.join(counts)} motions at return periods are missing: {example}")

    def _why_missing(self, site: int, k: int, j: int, *, simulated: bool) -> str:
        model, period = self._model, self._model.return_periods[j]
        rates = self._counts.of_sites(site).rate if simulated and self._counts else self._analytic.rate[site]
        reason = why_missing(model.levels[k], rates[self._columns_of_measures[k]], period, simulated=simulated)
        return f"for {model.measures[k].name} at {period:,.10g} years at site {model.sites.names[site]}, {reason}"
