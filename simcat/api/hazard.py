"""Hazard results in a folder, and the studies that can be made from them."""

import os
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simcat.base import printing
from simcat.base.errors import InputError
from simcat.base.measures import Measure
from simcat.base.printing import counted
from simcat.eventset import manifest as manifests
from simcat.eventset import parquet
from simcat.eventset.store import Store
from simcat.motion.model import GroundMotionModel
from simcat.scenario.build import Model
from simcat.scenario.sites import find_site

if TYPE_CHECKING:
    from pandas import DataFrame

    from simcat.studies.convergence import Convergence
    from simcat.studies.design import DesignBasis
    from simcat.studies.disaggregation import Disaggregation
    from simcat.studies.sensitivity import Sensitivity

Site = int | str


class Hazard:
    """What ``simcat.integrate`` returns, and what every event set also is. Tables are pandas frames.

    The studies take a ``site`` by id or name, and default to the first site, the first measure and the longest return
    period of the scenario.
    """

    def __init__(self, store: Store, *, model: Model | None = None, objects: Sequence[GroundMotionModel] = ()) -> None:
        self._store, self._given_model, self._objects = store, model, objects
        self.manifest: dict[str, Any] = manifests.load(store)
        manifests.require_complete(store, self.manifest)
        self._summary: dict[str, Any] = self.manifest["summary"]
        if model is None:
            manifests.require_sound(store, self.manifest["files"] + self.manifest["parts"], deep=False)

    @cached_property
    def _model(self) -> Model:
        objects = {manifests.object_name(model): model for model in self._objects}
        return self._given_model or manifests.stored_model(self._store, self.manifest, objects)

    def _table(self, name: str) -> Any:
        path = f"{name}.parquet"
        manifests.require_sound(self._store, [r for r in self.manifest["files"] if r["path"] == path], deep=True)
        return parquet.read(self._store, path)

    def _frame(self, name: str) -> "DataFrame":
        frame: DataFrame = self._table(name).to_pandas()
        return frame

    def _measure(self, name: str | None) -> str:
        measure = self.measures[0] if name is None else Measure.parse(name).name
        if measure not in self.measures:
            raise InputError(f"no measure {measure} here; use one of {', '.join(self.measures)}")
        return measure

    def _site_ids(self, sites: Any) -> list[int] | None:
        if sites is None:
            return None
        names = self.sites["name"].tolist()
        several = hasattr(sites, "__iter__") and not isinstance(sites, str)
        return sorted({find_site(names, site) for site in (sites if several else [sites])})

    @property
    def measures(self) -> list[str]:
        return list(self._summary["measures"])

    @property
    def warnings(self) -> list[str]:
        """What was said when the results were made."""
        return list(self.manifest["warnings"])

    @cached_property
    def sites(self) -> "DataFrame":
        return self._frame("sites")

    @cached_property
    def realizations(self) -> "DataFrame":
        return self._frame("realizations")

    @cached_property
    def curves(self) -> "DataFrame":
        return self._frame("curves")

    @cached_property
    def spectra(self) -> "DataFrame":
        return self._frame("spectra")

    @cached_property
    def fractiles(self) -> "DataFrame":
        return self._frame("fractiles")

    def fractile_spectra(self, return_periods: Sequence[float] | None = None, *, sites: Any = None) -> "DataFrame":
        """The motion at each return period on each fractile curve; missing where the levels do not reach."""
        from simcat.studies.sensitivity import fractile_spectra

        rates = (
            self.fractiles
            if sites is None
            else self.fractiles[self.fractiles["site_id"].isin(self._site_ids(sites) or [])]
        )
        return fractile_spectra(rates, return_periods or self.spectra["return_period"].unique().tolist())

    def disaggregate(
        self,
        site: Site = 0,
        measure: str | None = None,
        *,
        level: float | None = None,
        return_period: float | None = None,
        magnitude_step: float = 0.5,
        distance_edges_km: Sequence[float] | None = None,
    ) -> "Disaggregation":
        """The rate above a level by magnitude, distance, epsilon and source, from the integral and the events."""
        from simcat.studies.disaggregation import disaggregate
        from simcat.studies.target import Target

        target = Target.find(self._model, site, measure, level, return_period)
        return disaggregate(target, self, magnitude_step, distance_edges_km)

    def sensitivity(
        self,
        site: Site = 0,
        measure: str | None = None,
        *,
        level: float | None = None,
        return_period: float | None = None,
    ) -> "Sensitivity":
        """The hazard under each branch, and each branch set's share of the epistemic variance."""
        from simcat.studies.sensitivity import sensitivity
        from simcat.studies.target import Target

        return sensitivity(Target.find(self._model, site, measure, level, return_period))

    def design_basis(
        self,
        site: Site = 0,
        measure: str | None = None,
        *,
        return_periods: Sequence[float] | None = None,
        lifetime: float = 100,
    ) -> "DesignBasis":
        """Sharma's table: the motion against return period for the lower, average and upper potential."""
        from simcat.studies.design import design_basis

        return design_basis(self._model, site, measure, return_periods, lifetime)

    def convergence(
        self, site: Site = 0, measure: str | None = None, *, return_period: float | None = None, precision: float = 0.01
    ) -> "Convergence":
        """The years that a coefficient of variation of ``precision`` needs, and the error against years simulated."""
        from simcat.studies.convergence import convergence
        from simcat.studies.target import Target

        return convergence(Target.find(self._model, site, measure, None, return_period), self, precision)

    def report(self, path: str | os.PathLike[str] | None = None, *, site: Site | None = None) -> str:
        """Write the HTML report, by default as report.html in the run's folder, and return where it is."""
        from simcat.report.page import render

        if path is None and not self._store.root:
            raise InputError("these results have no folder; give the report a path")
        store, name = (self._store, "report.html") if path is None else (Store(Path(path).parent), Path(path).name)
        page = render(self, site).encode()
        try:
            store.make_folder()
            store.write(name, page)
        except OSError as error:
            raise InputError(f"{store.name}/{name}: cannot write the report ({error})") from None
        return f"{store.name}/{name}"

    def export(
        self,
        to: str,
        output: str | os.PathLike[str],
        *,
        measure: str | None = None,
        bins: Sequence[float] | None = None,
        resample_years: int | None = None,
        catalogue_years: int | None = None,
        overwrite: bool = False,
    ) -> list[Path]:
        """Write "csv", "geojson", "oasis", "openquake" or "csep", and return the files. See docs/exports.md."""
        from simcat.export import Options, export

        return export(
            self, to, Path(output), Options(measure, bins, resample_years, catalogue_years), overwrite=overwrite
        )

    def _extent(self) -> str:
        summary = self._summary
        return f"The integral over {counted(summary['sources'], 'source')} at {counted(summary['sites'], 'site')}"

    def _notes(self) -> list[str]:
        summary = self._summary
        return [
            f"The integral's error is at most {summary['integral_error']:.2%}; up to "
            f"{summary['outside_range_share']:.1%} of the hazard comes from outside the model's range."
        ]

    def __str__(self) -> str:
        """The short table that ends a run."""
        rows, simulated = self._summary["headline"], self.manifest["kind"] != "integral"
        headings = ["site", "measure", "return period", *["simulated", "95 % interval"] * simulated, "integral"]
        body = []
        for row in rows:
            cells = [row["site"], f"{row['measure']} ({Measure.parse(row['measure']).unit})", row["return_period"]]
            if simulated:
                ends = printing.interval(row["motion_low"], row["motion_high"])
                cells += [row["motion"], "-" if row["motion"] is None else ends]
            body.append([*cells, row["analytic_motion"]])
        lines = [printing.safe(self.manifest["title"])] if self.manifest["title"] else []
        lines += [printing.safe(f"{self._extent()}, with {', '.join(self._summary['models'])}."), ""]
        if body:
            lines += [printing.table(headings, body), ""]
        if body and self._summary["sites"] > 10:
            lines.append("These are the most, the median and the least hazardous sites; spectra.parquet has them all.")
        return "\n".join(lines + self._notes())

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self._store.name}: {self._extent()}>"
