"""A complete run in its folder, as the studies, the report and the exports read it."""

import json
import math
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa

from simcat.base.errors import InputError, held_warnings
from simcat.base.measures import Measure
from simcat.base.probabilities import in_years
from simcat.base.threads import core_count
from simcat.eventset import manifest_file, names, parquet
from simcat.eventset.inputs import Lent, stored_files, stored_inputs, stored_model
from simcat.eventset.integrity import require_intact
from simcat.eventset.manifest import Manifest, SimulatedManifest
from simcat.eventset.ownership import require_not_read, require_outside_runs
from simcat.eventset.store import Store
from simcat.eventset.stored_events import StoredEvents
from simcat.model.hazard_model import HazardModel, find_measure
from simcat.model.sites import find_site
from simcat.portfolio.placing import KnownSites
from simcat.reading.files import Files
from simcat.reading.raw import RawTable
from simcat.reading.return_periods import read_return_period
from simcat.scenario.inputs import Inputs

if TYPE_CHECKING:
    from pandas import DataFrame

    from simcat.portfolio.portfolio import Portfolio


class StoredRun:
    """An integral or an event set. Its tables and its model are read when they are first wanted."""

    def __init__(
        self,
        store: Store,
        manifest: Manifest,
        inputs: Inputs | None = None,
        lent: Lent | None = None,
    ) -> None:
        """A run that has just been made passes its ``inputs``; one that is opened, the code that it is lent."""
        self.store, self.manifest, self.summary = store, manifest, manifest.summary
        self.events = StoredEvents(store, manifest) if isinstance(manifest, SimulatedManifest) else None
        self._given_inputs, self._lent = inputs, lent or Lent()
        self._frames: dict[str, DataFrame] = {}

    @classmethod
    def open(cls, store: Store, lent: Lent | None = None) -> "StoredRun":
        """Every file must be there, at its recorded size."""
        manifest = manifest_file.load(store)
        require_intact(store, [*manifest.files, *manifest.parts], checksums=False)
        return cls(store, manifest, lent=lent)

    @cached_property
    def model(self) -> HazardModel:
        return self._given_inputs.model if self._given_inputs else stored_model(self.store, self.manifest, self._lent)

    @property
    def inputs(self) -> Inputs:
        """Its scenario, ready to be changed or run again."""
        return self._given_inputs or stored_inputs(self.store, self.manifest, self._lent)

    @cached_property
    def return_periods(self) -> list[float]:
        """In years, rising."""
        return sorted({row.return_period for row in self.summary.headline})

    def own_return_period(self, asked: float | str) -> float:
        """The run's return period that is meant. That of "2% in 50" is 2,474.9 years, and is taken for 2,475."""
        years = read_return_period(asked)
        nearest = min(self.return_periods, key=lambda period: abs(period - years), default=math.inf)
        if not math.isclose(nearest, years, rel_tol=1e-3):
            own = ", ".join(in_years(period, self.return_periods) for period in self.return_periods)
            raise InputError(f"no return period of {in_years(years)} here; the run has {own or 'none'}")
        return nearest

    def loss_inputs(self) -> tuple[RawTable | None, Files]:
        """The scenario's [losses] table, if it has one, and the files that it names."""
        files = stored_files(self.store, self.manifest)
        return json.loads(self.store.read(names.SCENARIO)).get("losses"), files

    @cached_property
    def portfolio(self) -> "Portfolio | None":
        """That of the scenario's [losses] table, if it has one."""
        from simcat.portfolio.loss_keys import read_portfolio

        table, files = self.loss_inputs()
        with held_warnings(release=False):  # the run has said these already
            return None if table is None else read_portfolio(table, files, self.known_sites, self.summary.measures)

    @cached_property
    def known_sites(self) -> KnownSites:
        sites = self.table("sites")
        lon, lat, vs30 = (parquet.column(sites, name) for name in ("lon", "lat", "vs30"))
        return KnownSites(sites["name"].to_pylist(), lon, lat, sites["soil"].to_pylist(), vs30)

    def table(self, name: str) -> pa.Table:
        """One of ``names.TABLES``, once its checksum has been verified."""
        path = names.table_name(name)
        require_intact(self.store, [record for record in self.manifest.files if record.path == path], checksums=True)
        return parquet.read(self.store, path)

    def frame(self, name: str) -> "DataFrame":
        """The same as a data frame, which is kept."""
        if name not in self._frames:
            self._frames[name] = self.table(name).to_pandas()
        return self._frames[name]

    def rows_of(self, name: str, site: int, measure: str) -> "DataFrame":
        """Those of a table that are about one site and measure."""
        rows = self.frame(name)
        return rows[(rows["site_id"] == site) & (rows["measure"] == measure)]

    def verify_parts(self, jobs: int | None = None) -> None:
        """Verify the checksums of the events and motions, before they are read in full."""
        require_intact(self.store, self.manifest.parts, checksums=True, jobs=core_count(jobs))

    def require_spared(self, target: Path) -> None:
        """Refuse to write over this run or another, or over a file that its scenario reads.

        A run does not record where its inputs were, so they are known by their names and by their content.
        """
        require_outside_runs(target)
        if not target.is_file():
            return
        originals = [Path(name) for name in self.manifest.inputs]
        for record in self.manifest.files:
            is_alike = names.is_input_copy(record.path) and record.bytes == target.stat().st_size
            if is_alike and Store(target.parent).checksum(target.name) == record.sha256:
                originals.append(target)
        require_not_read(target, originals)

    def measure(self, name: str | None) -> str:
        """A measure's name in its one spelling; the first when none is given."""
        stored = self.summary.measures
        return stored[find_measure([Measure.parse(each) for each in stored], name)]

    def site(self, site: object) -> int:
        """The id of a site that is given by name or by id."""
        return find_site(self.known_sites.names, site)
