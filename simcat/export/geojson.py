"""A hazard map: one point a site, with its motions at the return periods."""

import json
from pathlib import Path

import numpy as np

from simcat.api.hazard import Hazard
from simcat.base.errors import InputError


def write(run: Hazard, folder: Path) -> None:
    spectra, sites = run.spectra, run.sites
    if not len(spectra):
        raise InputError("a map shows motions at return periods, and this run has none; give hazard.return_periods")
    first = spectra[spectra["site_id"] == 0]
    keys = [
        f"{measure} {period:.10g} yr" for measure, period in zip(first["measure"], first["return_period"], strict=True)
    ]
    kinds = {name: suffix for name, suffix in (("motion", ""), ("analytic_motion", " analytic")) if name in spectra}
    values = np.hstack([spectra[name].to_numpy().reshape(len(sites), -1) for name in kinds])
    names = [key + suffix for suffix in kinds.values() for key in keys]
    with (folder / "hazard.geojson").open("w", encoding="utf-8") as file:
        file.write('{"type": "FeatureCollection", "units": "g; cm/s for PGV", "features": [\n')
        for k, (name, lon, lat) in enumerate(zip(sites["name"], sites["lon"], sites["lat"], strict=True)):
            motions = {key: None if np.isnan(v) else float(f"{v:.6g}") for key, v in zip(names, values[k], strict=True)}
            geometry = {"type": "Point", "coordinates": [lon - 360 * (lon > 180), lat]}
            feature = {"type": "Feature", "geometry": geometry, "properties": {"site_id": k, "name": name, **motions}}
            file.write(",\n" * bool(k) + json.dumps(feature, ensure_ascii=False))
        file.write("\n]}\n")
