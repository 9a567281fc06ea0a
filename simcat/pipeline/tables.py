"""Curves, spectra and fractiles as the tables of a run, and the few rows that sum it up."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import warn
from simcat.curves.counts import Counts, motion_at, why_missing
from simcat.eventset.layout import long_form
from simcat.integral.analytic import Analytic
from simcat.scenario.build import Model

_SHOWN_SITES = 5


def level_keys(levels: Sequence[Array]) -> dict[str, Array]:
    return {"measure": np.repeat(np.arange(len(levels)), [len(v) for v in levels]), "level": np.concatenate(levels)}


def by_measure(levels: Sequence[Array], rates: Array) -> list[Array]:
    return np.split(rates, np.cumsum([len(values) for values in levels])[:-1], axis=-1)


class Tables:
    """``curves`` must be consumed first: the spectra are read off its intervals as they pass."""

    def __init__(self, model: Model, levels: Sequence[Array], analytic: Analytic | None, counts: Counts | None) -> None:
        self._model, self._levels, self._analytic, self._counts = model, levels, analytic, counts
        names = ["motion", "motion_low", "motion_high"] * (counts is not None) + ["analytic_motion"] * (
            analytic is not None
        )
        shape = len(model.sites), len(levels), len(model.return_periods)
        self.motions = {name: np.full(shape, np.nan) for name in names}

    def curves(self) -> Iterator[dict[str, Any]]:
        return long_form(self._model, level_keys(self._levels), self._curves_at)

    def _curves_at(self, rows: slice) -> dict[str, Array]:
        columns, analytic = {}, self._analytic
        if self._counts is not None:
            counts = self._counts[rows]
            columns = {"exceedances": counts.exceedances, "rate": counts.rate}
            columns["rate_low"], columns["rate_high"] = counts.interval()
            if counts.years is None:
                columns["effective_sample_size"] = counts.effective
            if analytic is not None:
                columns["expected_rate"] = analytic.expected[rows]
        if analytic is not None:
            columns |= {"analytic_rate": analytic.rate[rows], "analytic_error": analytic.error[rows].astype(float)}
        for name, motions in self.motions.items():
            for k, rates in enumerate(by_measure(self._levels, columns[name.replace("motion", "rate")])):
                for j, period in enumerate(self._model.return_periods):
                    motions[rows, k, j] = motion_at(self._levels[k], rates, period)
            if name in ("motion_low", "motion_high"):
                motions[rows][np.isnan(self.motions["motion"][rows])] = np.nan
        return columns

    def spectra(self) -> Iterator[dict[str, Any]]:
        periods, count = np.array(self._model.return_periods, float), len(self._levels)
        keys = {"measure": np.arange(count).repeat(len(periods)), "return_period": np.tile(periods, count)}
        return long_form(self._model, keys, lambda rows: {name: values[rows] for name, values in self.motions.items()})

    def fractiles(self) -> Iterator[dict[str, Any]]:
        assert self._analytic is not None
        fractiles, rates = np.array(self._model.fractiles, float), self._analytic.fractiles
        keys = {name: key.repeat(len(fractiles)) for name, key in level_keys(self._levels).items()}
        keys["fractile"] = np.tile(fractiles, rates.shape[2])
        return long_form(self._model, keys, lambda rows: {"rate": rates[:, rows].transpose(1, 2, 0).astype(float)})

    def warn_of_gaps(self) -> None:
        model = self._model
        reasons: dict[str, str] = {}
        for name, source in (("analytic_motion", self._analytic), ("motion", self._counts)):
            missing = np.argwhere(np.isnan(self.motions.get(name, np.zeros(0))))
            if source is None or not len(missing):
                continue
            site, k, j = missing[0].tolist()
            curve = source[site].rate if isinstance(source, Counts) else source.rate[site]
            period, simulated = model.return_periods[j], name == "motion"
            reason = why_missing(self._levels[k], by_measure(self._levels, curve)[k], period, simulated=simulated)
            example = (
                f"for {model.measures[k].name} at {period:,.10g} years at site {model.sites.names[site]}, {reason}"
            )
            count = f"{len(missing):,} {'simulated' if simulated else 'analytic'}"
            reasons[example] = f"{reasons[example]} and {count}" if example in reasons else count
        for example, count in reasons.items():
            warn(f"{count} motions at return periods are missing: {example}")

    def headline(self) -> list[dict[str, Any]]:
        """Every site's motions if they are few; otherwise those of the least, middling and most hazardous."""
        model, sites = self._model, np.arange(len(self._model.sites))
        if len(sites) > 2 * _SHOWN_SITES and self._analytic is not None:
            rates = by_measure(self._levels, self._analytic.rate)[0]
            column = np.argmin(
                np.abs(np.log(np.maximum(rates.max(axis=0), 1e-300) * max(model.return_periods, default=475)))
            )
            sites = np.argsort(rates[:, column], kind="stable")[[-1, len(sites) // 2, 0]]
        rows = []
        for site in sites[: 2 * _SHOWN_SITES].tolist():
            for k, j in np.ndindex(len(self._levels), len(model.return_periods)):
                row = {"site": model.sites.names[site], "measure": model.measures[k].name}
                values = {name: float(motions[site, k, j]) for name, motions in self.motions.items()}
                known = {name: None if np.isnan(value) else value for name, value in values.items()}
                rows.append({**row, "return_period": model.return_periods[j], **known})
        return rows
