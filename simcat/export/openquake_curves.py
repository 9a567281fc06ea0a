"""Hazard curves, maps and uniform hazard spectra by the integral, in the layout of OpenQuake's CSV exports."""

import csv
import json
import math
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import warn
from simcat.base.printing import counted
from simcat.eventset import names
from simcat.eventset.integrity import require_intact
from simcat.export.csv_files import as_text
from simcat.export.job import Job
from simcat.reading import keys


def write(job: Job) -> None:
    """A file for each measure's mean curves and for each of its fractiles; and the map and the spectra, if any."""
    writer, curves, fractiles = _Writer(job), job.run.frame("curves"), job.run.frame("fractiles")
    for measure in job.run.summary.measures:
        own = curves[curves["measure"] == measure]
        writer.curves(
            f"hazard_curve-mean-{measure}", "mean", measure, own["level"].to_numpy(), own["analytic_rate"].to_numpy()
        )
        for fractile, rows in fractiles[fractiles["measure"] == measure].groupby("fractile"):
            name, kind = f"quantile_curve-{fractile}-{measure}", f"quantile-{fractile}"
            writer.curves(name, kind, measure, rows["level"].to_numpy(), rows["rate"].to_numpy())
    if len(job.run.frame("spectra")):
        _write_motions(job, writer)


def _write_motions(job: Job, writer: "_Writer") -> None:
    spectra, measures, sites = job.run.frame("spectra"), job.run.summary.measures, job.run.summary.sites
    periods = np.unique(spectra["return_period"])
    motions = spectra["analytic_motion"].to_numpy().reshape(sites, len(measures), len(periods))
    largest_rates = (
        job.run.frame("curves").groupby(["site_id", "measure"], observed=True, sort=False)["analytic_rate"].max()
    )
    is_under_every_level = largest_rates.to_numpy().reshape(sites, -1, 1) * periods < 1
    motions = np.where(np.isnan(motions) & is_under_every_level, 0, motions)  # as OpenQuake has it
    if missing := int(np.isnan(motions).sum()):
        warn(
            f"the map has nan for {counted(missing, 'motion')} above the highest level, where OpenQuake has that level"
        )
    chances = [-math.expm1(-writer.years / period) for period in periods]
    headings = [f"{measure}-{chance:.6g}" for measure in measures for chance in chances]
    writer.table("hazard_map-mean", "kind='mean'", headings, motions.reshape(sites, -1))
    spectral = [k for k, measure in enumerate(measures) if measure != "PGV"]
    if spectral:
        headings = [f"{chance:.6f}~{measures[k]}" for chance in chances for k in spectral]
        writer.table(
            "hazard_uhs-mean", "kind='mean'", headings, motions[:, spectral].transpose(0, 2, 1).reshape(sites, -1)
        )


class _Writer:
    """Every file starts with a comment, and has a row for each site."""

    def __init__(self, job: Job) -> None:
        self._folder, self._sites, manifest = job.folder, job.run.frame("sites"), job.run.manifest
        self.years = _investigation_time(job)
        made_by = f"generated_by='simcat {manifest.versions['simcat']}'"
        today = f"start_date='{datetime.now(UTC):%Y-%m-%dT%H:%M:%S}'"
        self._comment = f"{made_by}, {today}, checksum={int(manifest.scenario_sha256[:8], 16)}"

    def curves(self, name: str, kind: str, measure: str, levels: Array, rates: Array) -> None:
        """The levels and the rates are those of one site after another."""
        by_site = rates.reshape(len(self._sites), -1)
        headings = [f"poe-{level:.7f}" for level in levels[: by_site.shape[1]]]
        self.table(name, f"kind='{kind}'", headings, -np.expm1(-by_site * self.years), measure)

    def table(self, name: str, kind: str, headings: Sequence[str], values: Array, measure: str | None = None) -> None:
        places = {"lon": (self._sites["lon"] + 180) % 360 - 180, "lat": self._sites["lat"]}
        if measure is not None:
            places["depth"] = 0 * self._sites["lat"].abs()
        columns = {heading: [f"{value:.5f}" for value in column] for heading, column in places.items()}
        if "custom_site_id" in self._sites:
            columns = {"custom_site_id": list(map(as_text, self._sites["custom_site_id"])), **columns}
        comment = f"{self._comment}, {kind}, investigation_time={self.years}" + (
            f", imt='{measure}'" if measure else ""
        )
        with (self._folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            rows = csv.writer(file)
            rows.writerow(["#", *[""] * (len(columns) + len(headings) - 2), comment])
            rows.writerow([*columns, *headings])
            for *place, own in zip(*columns.values(), values.tolist(), strict=True):
                rows.writerow([*place, *(f"{value:.6E}".replace("NAN", "nan") for value in own)])


def _investigation_time(job: Job) -> float:
    """The scenario's, unless another is asked for."""
    years = job.options.investigation_time
    if years is None:
        records = [record for record in job.run.manifest.files if record.path == names.SCENARIO]
        require_intact(job.run.store, records, checksums=True)
        years = json.loads(job.run.store.read(names.SCENARIO))["hazard"].get("investigation_time", 1)
    return keys.parse_number(keys.Positive, years, "investigation_time")
