"""Hazard results, and the studies that can be made from them.

The studies and the report need pandas and Matplotlib, which a run does not wait for. So each is imported when it is
first asked for.
"""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from simcat.api.scenario import Scenario, scenario_with
from simcat.base.display import Block, Displayed
from simcat.eventset.manifest_file import content_of
from simcat.eventset.stored_run import StoredRun
from simcat.reading.raw import Raw
from simcat.report import summary

if TYPE_CHECKING:
    from pandas import DataFrame

    from simcat.api.losses import Losses
    from simcat.studies.convergence import Convergence
    from simcat.studies.design import DesignBasis
    from simcat.studies.disaggregation import Disaggregation
    from simcat.studies.sensitivity import Sensitivity
    from simcat.studies.target import Target

Site: TypeAlias = int | str  # an id or a name
SomeSites: TypeAlias = Site | Iterable[Site]


class Hazard(Displayed):
    """Hazard curves with their spectra and fractiles, as ``integrate`` returns them. An ``EventSet`` has them too.

    Motions and levels are in g, or for PGV in cm/s; rates are a year; return periods are in years. docs/format.md lists
    the columns of each table. Printed, or displayed in a notebook, it is the short table that ends a run.
    """

    def __init__(self, run: StoredRun) -> None:
        self._run = run

    @cached_property
    def scenario(self) -> Scenario:
        """What the results were made from, with the years and the seed that were used. It can be changed and run."""
        return scenario_with(self._run.inputs)

    @cached_property
    def manifest(self) -> dict[str, Any]:
        """The content of manifest.json: what the run was, its summary, and every file with its checksum."""
        return content_of(self._run.manifest)

    @property
    def measures(self) -> list[str]:
        """The names of the intensity measures, such as "PGA" and "SA(1.0)"."""
        return list(self._run.summary.measures)

    @property
    def warnings(self) -> list[str]:
        """The warnings that were given when the results were made."""
        return list(self._run.manifest.warnings)

    @cached_property
    def sites(self) -> "DataFrame":
        """Each site's ``site_id``, ``name``, ``lon`` and ``lat`` in degrees, ``soil``, and ``vs30`` in m/s."""
        return self._run.frame("sites")

    @cached_property
    def realizations(self) -> "DataFrame":
        """A row for each path that was drawn through the logic tree, with its years and its branch of each set."""
        return self._run.frame("realizations")

    @cached_property
    def curves(self) -> "DataFrame":
        """The hazard curves: the annual rate of exceeding each ``level`` of each ``measure`` at each site.

        ``analytic_rate`` is the mean by the integral. An event set also has the simulated ``rate`` and its interval.
        """
        return self._run.frame("curves")

    @cached_property
    def spectra(self) -> "DataFrame":
        """The uniform hazard spectra: the motion of each ``measure`` at each ``return_period`` and site.

        ``analytic_motion`` is that of the integral. An event set also has the simulated ``motion`` and its interval.
        """
        return self._run.frame("spectra")

    @cached_property
    def fractiles(self) -> "DataFrame":
        """The hazard curves at each ``fractile`` of the logic tree, as an annual ``rate`` for each level and site."""
        return self._run.frame("fractiles")

    def uniform_hazard_spectra(
        self, return_periods: Sequence[float | str] | None = None, *, sites: SomeSites | None = None
    ) -> "DataFrame":
        """Tabulate the motions to design with: the mean hazard and its fractiles. `simcat spectra` writes this table.

        Args:
            return_periods: In years, or as "2% in 50"; the scenario's by default.
            sites: One or more ids or names; every site by default.

        Returns:
            A row for each site, return period and measure. Its ``mean`` comes from the integral, and so has no
            sampling error. Each fractile of the logic tree has a column, such as ``fractile_0.84``.
        """
        from simcat.studies.uniform_hazard import uniform_hazard_spectra

        return uniform_hazard_spectra(self._run, return_periods, self._site_ids(sites))

    def fractile_spectra(
        self, return_periods: Sequence[float | str] | None = None, *, sites: SomeSites | None = None
    ) -> "DataFrame":
        """Read the motions at return periods off the fractile curves.

        Args:
            return_periods: In years, or as "2% in 50"; the scenario's by default.
            sites: One or more ids or names; every site by default.

        Returns:
            A ``motion`` for each site, measure, return period and fractile; NaN where the levels do not reach.
        """
        from simcat.studies.fractile_spectra import fractile_spectra

        return fractile_spectra(self._run, return_periods, self._site_ids(sites))

    def disaggregate(
        self,
        site: Site = 0,
        measure: str | None = None,
        *,
        level: float | None = None,
        return_period: float | str | None = None,
        magnitude_step: float = 0.5,
        distance_edges_km: Sequence[float] | None = None,
    ) -> "Disaggregation":
        """Split the rate of exceeding a level by magnitude, distance, epsilon and source.

        Args:
            site: An id or a name.
            measure: The first measure by default.
            level: The motion that is exceeded, in g or cm/s.
            return_period: In place of a level: in years, or as "2% in 50". The scenario's longest by default.
            magnitude_step: The width of the magnitude bins.
            distance_edges_km: The edges of the bins of rupture distance; from 10 to 1,000 km by default.

        Returns:
            The shares by the integral, and beside them those of the stored events.
        """
        from simcat.studies.disaggregation import disaggregate

        target = self._target(site, measure, level, return_period)
        return disaggregate(target, self._run.events, magnitude_step, distance_edges_km)

    def sensitivity(
        self,
        site: Site = 0,
        measure: str | None = None,
        *,
        level: float | None = None,
        return_period: float | str | None = None,
    ) -> "Sensitivity":
        """Find how much each branch set of the logic tree matters.

        Args:
            site: An id or a name.
            measure: The first measure by default.
            level: The motion whose rate is studied, in g or cm/s.
            return_period: In place of a level: in years, or as "2% in 50". The scenario's longest by default.

        Returns:
            The hazard under each branch, and each set's share of the epistemic variance.
        """
        from simcat.studies.sensitivity import sensitivity

        return sensitivity(self._target(site, measure, level, return_period))

    def design_basis(
        self,
        site: Site = 0,
        measure: str | None = None,
        *,
        return_periods: Sequence[float | str] | None = None,
        lifetime: float = 100,
    ) -> "DesignBasis":
        """Tabulate the design motion against return period, up to ten million years.

        Args:
            site: An id or a name.
            measure: The first measure by default.
            return_periods: In years, or as "2% in 50"; from 100 to ten million by default.
            lifetime: Of the structure, in years.

        Returns:
            The mean motion, and where sources have Sharma's law, that for a lower, average and upper potential.
        """
        from simcat.studies.design import design_basis

        return design_basis(self._run.model, site, measure, return_periods, lifetime)

    def convergence(
        self,
        site: Site = 0,
        measure: str | None = None,
        *,
        return_period: float | str | None = None,
        precision: float = 0.01,
    ) -> "Convergence":
        """Find how many simulated years a precision needs.

        Args:
            site: An id or a name.
            measure: The first measure by default.
            return_period: In years, or as "2% in 50"; the scenario's longest by default.
            precision: The relative standard error that is wanted, such as 0.01 for 1 %.

        Returns:
            The years needed for the rate and for the motion, and the error against the years simulated.
        """
        from simcat.studies.convergence import convergence

        return convergence(self._target(site, measure, None, return_period), self._run.events, precision)

    def report(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        site: Site | None = None,
        measures: str | Sequence[str] | None = None,
        return_period: float | str | None = None,
        losses: "Losses | str | os.PathLike[str] | None" = None,
        overwrite: bool = False,
    ) -> str:
        """Write the report, as one HTML file that works offline. It needs the ``report`` extra.

        Args:
            path: The file to write; report.html in the run's folder by default.
            site: The site to study in full; the most hazardous by default.
            measures: Those whose curves, disaggregation and sensitivity are shown. By default a short and a long
                period: those nearest 0.2 s and 1 s.
            return_period: That of the disaggregation and the sensitivity, in years or as "2% in 50". The
                scenario's longest by default.
            losses: What ``EventSet.losses`` returned for this set, or the folder that it wrote. By default the report
                has the losses of the scenario's ``[losses]`` table, if there is one.
            overwrite: Whether to replace a file that is not an earlier report.

        Returns:
            Where the report is.
        """
        from simcat.api.losses import files_of
        from simcat.report.saving import write_report
        from simcat.report.subject import Request

        request = Request(site, measures, return_period, None if losses is None else files_of(losses))
        return write_report(self._run, None if path is None else Path(path), request, overwrite=overwrite)

    def export(
        self,
        to: str,
        output: str | os.PathLike[str],
        *,
        measure: str | None = None,
        bins: Sequence[float] | None = None,
        resample_years: int | None = None,
        catalogue_years: int | None = None,
        investigation_time: float | None = None,
        exposure: Raw = None,
        vulnerability: Raw = None,
        columns: Mapping[str, str] | None = None,
        max_site_distance_km: float | None = None,
        overwrite: bool = False,
    ) -> list[Path]:
        """Write the results in another tool's format. docs/exports.md describes each.

        Args:
            to: "csv", "geojson", "oasis", "openquake", "openquake-curves" or "csep".
            output: A folder; or for csv, geojson and csep, one file.
            measure: For oasis, the footprint's measure; the first by default.
            bins: For oasis, the edges of the intensity bins in g or cm/s; 50 a decade by default.
            resample_years: The years to draw from a weighted event set, for the formats that need years.
            catalogue_years: For csep, the years in each catalogue; 1 by default.
            investigation_time: For openquake-curves, the years of its probabilities; the scenario's by default.
            exposure: For oasis and openquake, the assets, as ``EventSet.losses`` takes them; the scenario's by default.
            vulnerability: Their loss ratios, likewise.
            columns: The exposure's own headings, such as ``{"value": "ContentsTIV"}``.
            max_site_distance_km: How far an asset may lie from the site whose motion it takes; 15 by default.
            overwrite: Whether to replace files that exist.

        Returns:
            The files that were written.
        """
        from simcat.export.exporting import export
        from simcat.export.formats import Options

        options = Options(
            measure=measure,
            bins=bins,
            resample_years=resample_years,
            catalogue_years=catalogue_years,
            investigation_time=investigation_time,
            exposure=exposure,
            vulnerability=vulnerability,
            columns=columns,
            max_site_distance_km=max_site_distance_km,
        )
        return export(self._run, to, Path(output), options, overwrite=overwrite)

    def _target(
        self, site: Site, measure: str | None, level: float | None, return_period: float | str | None
    ) -> "Target":
        from simcat.studies.target import Target

        return Target.find(self._run.model, site, measure, level, return_period)

    def _site_ids(self, sites: SomeSites | None) -> list[int] | None:
        if sites is None:
            return None
        several = sites if isinstance(sites, Iterable) and not isinstance(sites, str) else [sites]
        return sorted({self._run.site(site) for site in several})

    def _blocks(self) -> Iterator[Block]:
        return summary.closing_lines(self._run)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self._run.store.name}: {summary.extent(self._run)}>"


def stored_run_of(results: Hazard) -> StoredRun:
    """What the rooms below work from.

    This is the one way into a ``Hazard``. It is a function so that it does not become a public method.
    """
    return results._run  # noqa: SLF001
