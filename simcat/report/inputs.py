"""The part of the report that says what went in."""

import itertools
import json
from collections.abc import Iterator

from simcat.eventset import names
from simcat.eventset.stored_run import StoredRun
from simcat.reading.raw import Raw
from simcat.report import html

_MOST_ROWS = 25
_MOST_LINES, _LONGEST_LINE = 150, 400  # of the scenario
# What to cite, by the words in a scenario that call for it.
_CITATIONS = {
    "sharma": "Sharma and Achuthankutty, On uncertainties in design basis ground motion parameters for sites "
    "having inadequate data",
    "characteristic": "Youngs and Coppersmith (1985), BSSA 75, 939-964: characteristic magnitudes",
    "baker-jayaram-2008": "Baker and Jayaram (2008), Earthquake Spectra 24, 299-317: correlation between measures",
    "baker-cornell-2006": "Baker and Cornell (2006), BSSA 96, 215-227: correlation between measures",
    "pgv": "Bradley (2012), Earthquake Spectra 28, 17-35: correlation of PGV",
    "jayaram-baker-2009": "Jayaram and Baker (2009), Earthquake Engng Struct. Dyn. 38, 1687-1708: spatial correlation",
    "loth-baker-2013": "Loth and Baker (2013), Earthquake Engng Struct. Dyn. 42, 397-417, and its 2020 erratum",
    "bazzurro-cornell": "Bazzurro and Cornell (2004), BSSA 94, 2110-2123, as set out by Stewart and others (2006)",
    "baturay-stewart": "Baturay and Stewart (2003), BSSA 93, 2025-2042, as set out by Stewart and others (2006)",
}


def _scenario_lines(value: Raw, key: str = "") -> Iterator[str]:
    """A scenario as one line for each table or value."""
    text = json.dumps(value, ensure_ascii=False)
    if isinstance(value, dict) and (len(text) > 100 or not key):
        for inner_key, item in value.items():
            yield from _scenario_lines(item, f"{key}.{inner_key}".lstrip("."))
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for k, item in enumerate(value[:_MOST_ROWS]):
            yield from _scenario_lines(item, f"{key}[{k}]")
        if len(value) > _MOST_ROWS:
            yield f"{key}: and {len(value) - _MOST_ROWS:,} more"
    elif len(text) > _LONGEST_LINE:
        yield f"{key} = {text[:_LONGEST_LINE]} ..."
    else:
        yield f"{key} = {text}"


def inputs(run: StoredRun) -> Iterator[str]:
    """The busiest sources, the scenario, and the versions of the software."""
    rows = []
    for source in run.model.sources:
        first, rate = source.variants.items[0], source.mean_rate(run.model.tree)
        rows.append((source.name, first.geometry.label, first.scale, *source.magnitude_span, rate))
    rows.sort(key=lambda row: -row[-1])
    yield html.table(["source", "kind", "scale", "least magnitude", "largest", "events a year"], rows[:_MOST_ROWS])
    if len(rows) > _MOST_ROWS:
        yield html.note(f"These are the {_MOST_ROWS} busiest of {len(rows):,}; each rate includes its model's weight.")
    lines = itertools.islice(_scenario_lines(json.loads(run.store.read(names.SCENARIO))), _MOST_LINES)
    yield "<pre>" + "\n".join(map(html.escape, lines)) + "</pre>"
    versions = ", ".join(f"{name} {version}" for name, version in run.manifest.versions.items())
    yield html.note(f"Seed {run.manifest.seed}; {versions}. The full scenario and its files are in inputs/.")


def citations(run: StoredRun) -> list[str]:
    """The references of the models that the run used."""
    model, words = run.model, run.store.read(names.SCENARIO).decode().lower()
    # Defaults and files' contents are not among the scenario's own words.
    if len(model.measures) > 1 and '"correlation"' not in words:
        words += '"baker-jayaram-2008"'
    found = [branch.model.citation for branch in model.motion_branches if branch.model.citation]
    found += [variant.geometry.citation for variant in model.source_variants if variant.geometry.citation]
    if model.weighted_bounds:
        found.append("Atkinson, Ground motion relations for use in eastern hazard analyses: bounds and their weights")
    found += [citation for word, citation in _CITATIONS.items() if f'"{word}' in words]
    return list(dict.fromkeys(found))
