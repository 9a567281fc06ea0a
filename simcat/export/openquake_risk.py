"""An exposure and its vulnerability in NRML, for OpenQuake's risk calculators."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np

from simcat.base.arrays import Array
from simcat.export.assets import Assets
from simcat.export.csv_files import write_csv
from simcat.portfolio.vulnerability import LossCurve

_TAXONOMY = re.compile(r"\w[\w/+:.;-]*", re.ASCII)  # that OpenQuake reads in both files


def write_risk_model(folder: Path, assets: Assets, places: Array) -> None:
    """Each asset stands exactly at its site, whose place is a row of ``places``."""
    taxonomies = assets.classes
    if not all(map(_TAXONOMY.fullmatch, taxonomies)):
        taxonomies = [f"class-{number + 1}" for number in range(len(taxonomies))]
        write_csv(folder / "taxonomies.csv", {"taxonomy": taxonomies, "class": assets.classes})
    lon, lat = places[assets.exposure.site[assets.asset_of_part]].T
    columns = {
        "id": [f"a{number + 1}" for number in range(len(lon))],
        "lon": lon,
        "lat": lat,
        "taxonomy": np.array(taxonomies)[assets.class_of_part],
        "number": np.ones(len(lon), int),
        "structural": assets.value_of_part,
    }
    write_csv(folder / "assets.csv", columns, quoted=False)

    exposure = _model("exposureModel", category="buildings")
    cost_types = SubElement(SubElement(exposure, "conversions"), "costTypes")
    SubElement(cost_types, "costType", name="structural", type="aggregated", unit="value")
    SubElement(exposure, "assets").text = "assets.csv"
    _write_nrml(folder / "exposure.xml", exposure)
    if assets.curves:
        vulnerability = _model("vulnerabilityModel", assetCategory="buildings", lossCategory="structural")
        vulnerability.extend(map(_function, taxonomies, assets.curves))
        _write_nrml(folder / "vulnerability.xml", vulnerability)


def _model(tag: str, **attributes: str) -> Element:
    model = Element(tag, {"id": "simcat", **attributes})
    SubElement(model, "description").text = "Exported by simcat"
    return model


def _function(taxonomy: str, curve: LossCurve) -> Element:
    levels, ratios = curve.levels.tolist(), curve.ratios.tolist()
    if len(levels) == 1:  # OpenQuake needs two
        levels, ratios = [levels[0], levels[0] + 1], ratios * 2
    function = Element("vulnerabilityFunction", id=taxonomy, dist="LN")
    SubElement(function, "imls", imt=curve.measure.name).text = " ".join(map(str, levels))
    SubElement(function, "meanLRs").text = " ".join(map(str, ratios))
    SubElement(function, "covLRs").text = " ".join(["0"] * len(levels))
    return function


def _write_nrml(path: Path, model: Element) -> None:
    root = Element("nrml", xmlns="http://openquake.org/xmlns/nrml/0.5")
    root.append(model)
    indent(root)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
