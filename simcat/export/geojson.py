"""A hazard map: one point a site, with its motions at the return periods."""

import json

import numpy as np

from simcat.base.errors import InputError
from simcat.export.job import Job

_SUFFIX_OF_COLUMN = {"motion": "", "analytic_motion": " analytic"}


def write(job: Job) -> None:
    """One GeoJSON file, written a feature at a time."""
    spectra, sites = job.run.frame("spectra"), job.run.frame("sites")
    if not len(spectra):
        raise InputError("a map shows motions at return periods, and this run has none; give hazard.return_periods")
    of_one_site = spectra[spectra["site_id"] == 0]
    keys = [f"{row.measure} {row.return_period:.10g} yr" for row in of_one_site.itertuples()]
    columns = [column for column in _SUFFIX_OF_COLUMN if column in spectra]
    names = [key + _SUFFIX_OF_COLUMN[column] for column in columns for key in keys]
    motions = np.hstack([spectra[column].to_numpy().reshape(len(sites), -1) for column in columns])  # [site, name]
    with (job.folder / "hazard.geojson").open("w", encoding="utf-8") as file:
        file.write('{"type": "FeatureCollection", "units": "g; cm/s for PGV", "features": [\n')
        for site, (name, lon, lat) in enumerate(zip(sites["name"], sites["lon"], sites["lat"], strict=True)):
            properties = {"site_id": site, "name": name, **dict(zip(names, map(_rounded, motions[site]), strict=True))}
            geometry = {"type": "Point", "coordinates": [lon - 360 if lon > 180 else lon, lat]}
            if site:
                file.write(",\n")
            file.write(
                json.dumps({"type": "Feature", "geometry": geometry, "properties": properties}, ensure_ascii=False)
            )
        file.write("\n]}\n")


def _rounded(motion: float) -> float | None:
    return None if np.isnan(motion) else float(f"{motion:.6g}")
