"""Manifests of the first release have no checksum of their own, so they are tested against the files that they list."""

import json

from simcat.base.errors import InputError
from simcat.base.measures import Measure
from simcat.eventset import names
from simcat.eventset.integrity import require_intact
from simcat.eventset.manifest import Manifest, SimulatedManifest
from simcat.eventset.store import Store
from simcat.scenario.settings import read_simulation


def agrees_with_its_files(store: Store, manifest: Manifest) -> bool:
    """In all that a result is computed from: the years, the measures, the sites and the parts."""
    require_intact(store, [record for record in manifest.files if record.path == names.SCENARIO], checksums=True)
    tables, summary = json.loads(store.read(names.SCENARIO)), manifest.summary
    try:
        measures = [Measure.parse(name) for name in tables["hazard"]["measures"]]
        simulation = read_simulation(tables.get("simulation")).resolved(measures)
    except (InputError, KeyError, TypeError):
        return False
    rows = {record.path: record.rows for record in manifest.files}
    pairs = [
        (manifest.years, simulation.years),
        (manifest.seed, simulation.seed),
        (manifest.sampling == "importance", simulation.weighted),
        (summary.measures, [measure.name for measure in measures]),
        (summary.min_motion, simulation.min_motion),
        (summary.sites, rows.get(names.table_name("sites"))),
        (summary.realizations, rows.get(names.table_name("realizations"))),
        (all(names.table_name(table) in rows for table in names.TABLES), True),
        (isinstance(manifest, SimulatedManifest), names.EVENTS in store.names()),
    ]
    return all(stated == found for stated, found in pairs) and _parts_add_up(store, manifest)


def _parts_add_up(store: Store, manifest: Manifest) -> bool:
    if not isinstance(manifest, SimulatedManifest):
        return not manifest.parts
    spans: dict[str, list[tuple[int, int]]] = {names.EVENTS: [], names.MOTIONS: []}
    for part in manifest.parts:
        spans.setdefault(part.path.partition("/")[0], []).append((part.first_event, part.events))
    events_before = 0
    for first_event, events in spans[names.EVENTS]:
        if first_event != events_before:
            return False
        events_before += events
    has_motions = any(map(names.is_own, names.names_in(store, (names.MOTIONS,))))
    motions_agree = spans[names.MOTIONS] == (spans[names.EVENTS] if manifest.motions else [])
    is_whole = bool(spans[names.EVENTS]) and events_before == manifest.summary.events
    return is_whole and motions_agree and (manifest.motions or not has_motions)
