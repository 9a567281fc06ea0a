"""The part of the report that says what went in."""

import itertools
import json
from collections.abc import Iterator
from typing import Any

from simcat.api.hazard import Hazard
from simcat.eventset import manifest as manifests
from simcat.report import html
from simcat.sources.fault import Fault
from simcat.sources.zone import Area

_ROWS = 25
# What to cite, by the words in a scenario that call for it.
_CITATIONS = {
    "sharma": "Sharma and Achuthankutty, On uncertainties in design basis ground motion parameters for sites "
    "having inadequate data",
    "characteristic": "Youngs and Coppersmith (1985), BSSA 75, 939-964: characteristic magnitudes",
    "wells-coppersmith": "Wells and Coppersmith (1994), BSSA 84, 974-1002: rupture areas",
    "baker-jayaram-2008": "Baker and Jayaram (2008), Earthquake Spectra 24, 299-317: correlation between measures",
    "baker-cornell-2006": "Baker and Cornell (2006), BSSA 96, 215-227: correlation between measures",
    "pgv": "Bradley (2012), Earthquake Spectra 28, 17-35: correlation of PGV",
    "jayaram-baker-2009": "Jayaram and Baker (2009), Earthquake Engng Struct. Dyn. 38, 1687-1708: spatial correlation",
    "loth-baker-2013": "Loth and Baker (2013), Earthquake Engng Struct. Dyn. 42, 397-417, and its 2020 erratum",
    "bazzurro-cornell": "Bazzurro and Cornell (2004), BSSA 94, 2110-2123, as set out by Stewart and others (2006)",
    "baturay-stewart": "Baturay and Stewart (2003), BSSA 93, 2025-2042, as set out by Stewart and others (2006)",
}


def _outline(value: Any, path: str = "") -> Iterator[str]:
    """A scenario as one line for each table or value."""
    short = json.dumps(value, ensure_ascii=False)
    if isinstance(value, dict) and (len(short) > 100 or not path):
        for key, item in value.items():
            yield from _outline(item, f"{path}.{key}".lstrip("."))
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for k, item in enumerate(value[:_ROWS]):
            yield from _outline(item, f"{path}[{k}]")
        yield from [f"{path}: and {len(value) - _ROWS:,} more"] * (len(value) > _ROWS)
    else:
        yield f"{path} = {short[:400]}{' ...' * (len(short) > 400)}"


def inputs(run: Hazard) -> Iterator[str]:
    model, raw = run._model, json.loads(run._store.read(manifests.SCENARIO))
    rows = []
    for source in model.sources:
        items = source.variants.items
        shape = items[0].placement.geometry
        kind = "fault" if isinstance(shape, Fault) else "area" if isinstance(shape, Area) else "points"
        span = float(min(item.law.low.min() for item in items)), float(max(item.law.high.max() for item in items))
        rows.append((source.name, kind, items[0].placement.scale, *span, model.mean_rate(source)))
    rows.sort(key=lambda row: -row[-1])
    yield html.table(["source", "kind", "scale", "least magnitude", "largest", "events a year"], rows[:_ROWS])
    if len(rows) > _ROWS:
        yield html.tag(
            "p", f"These are the {_ROWS} busiest of {len(rows):,}; each rate includes its model's weight.", "note"
        )
    text = "\n".join(map(html.escape, itertools.islice(_outline(raw), 150)))
    yield f"<pre>{text}</pre>"
    versions = ", ".join(f"{name} {version}" for name, version in run.manifest["versions"].items())
    yield html.tag(
        "p", f"Seed {run.manifest['seed']}; {versions}. The full scenario and its files are in inputs/.", "note"
    )


def citations(run: Hazard) -> list[str]:
    model, words = run._model, run._store.read(manifests.SCENARIO).decode().lower()
    if len(model.measures) > 1 and '"correlation"' not in words:
        words += '"baker-jayaram-2008"'
    geometries = [source.variants.items[0].placement.geometry for source in model.sources]
    words += "".join(f'"{shape.scaling}"' for shape in geometries if isinstance(shape, Fault))
    found = [setting.model.citation for setting in model.settings if setting.model.citation]
    if model.weighted_bounds:
        found.append("Atkinson, Ground motion relations for use in eastern hazard analyses: bounds and their weights")
    return list(dict.fromkeys(found + [citation for word, citation in _CITATIONS.items() if f'"{word}' in words]))
