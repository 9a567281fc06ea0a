"""A small portfolio, in the forms that the tests of losses share, and its losses recounted in pandas."""

import numpy as np
import pandas as pd
from helpers import tables

VULNERABILITY = pd.DataFrame(
    [
        ("brick", "PGA", 0.05, 0.002),
        ("brick", "PGA", 0.2, 0.05),
        ("brick", "PGA", 0.5, 0.3),
        ("brick", "PGA", 1.0, 0.8),
        ("frame", "SA(1.0)", 0.01, 0.0),
        ("frame", "SA(1.0)", 0.05, 0.02),
        ("frame", "SA(1.0)", 0.4, 0.6),
    ],
    columns=["class", "measure", "level", "ratio"],
)
EXPOSURE = pd.DataFrame(
    [
        ("007", 1000.0, "brick", "north"),
        ("007", 500.0, "brick", "south"),
        ("007", 3000.0, "frame", "north"),
        ("mill", 2000.0, "frame", "south"),
        ("1", 700.0, "brick", "south"),
    ],
    columns=["site", "value", "class", "district"],
)
# The third has no assets, and the last a name that is another's id.
SITES = [{"name": name, "lon": lon, "lat": 0} for name, lon in (("mill", 0), ("007", 0.05), ("field", 0.2), ("1", 0.4))]


def town(**changes):
    """The small scenario at those sites, with correlated motions."""
    ground_motion = {"spatial_correlation": "loth-baker-2013", **changes.pop("ground_motion", {})}
    return tables(**{"sites": SITES, "ground_motion": ground_motion, **changes})


def recounted(run, exposure=EXPOSURE, vulnerability=VULNERABILITY):
    """A row for each asset in each event that costs it anything, with the event's own columns."""
    sites = run.sites[["site_id", "name"]].rename(columns={"name": "site"})
    rows = run.read_motions().merge(sites).merge(exposure).merge(run.read_events())
    for name, curve in vulnerability.groupby("class"):
        own = rows["class"] == name
        ratio = np.interp(rows[curve["measure"].iloc[0]][own], curve["level"], curve["ratio"], left=0)
        rows.loc[own, "loss"] = rows["value"][own] * ratio
    return rows[rows["loss"] > 0]


def _nrml(model):
    return f'<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">{model}</nrml>'


def nrml_exposure(assets, cost="aggregated", area="aggregated", more=""):
    """``assets`` are elements, or the names of files."""
    return _nrml(f"""<exposureModel id="e" category="buildings" taxonomySource="x"><description>d</description>
        <conversions><area type="{area}" unit="SQM"/>
        <costTypes><costType name="structural" type="{cost}" unit="USD"/></costTypes></conversions>{more}
        <assets>{assets}</assets></exposureModel>""")


def nrml_vulnerability(table, category="structural", scatter=0):
    functions = [
        f"""<vulnerabilityFunction id="{name}" dist="LN">
        <imls imt="{curve["measure"].iloc[0]}">{" ".join(map(str, curve["level"]))}</imls>
        <meanLRs>{" ".join(map(str, curve["ratio"]))}</meanLRs><covLRs>{f"{scatter} " * len(curve)}</covLRs>
        </vulnerabilityFunction>"""
        for name, curve in table.groupby("class")
    ]
    return _nrml(f"""<vulnerabilityModel id="v" assetCategory="buildings" lossCategory="{category}">
        <description>d</description>{"".join(functions)}</vulnerabilityModel>""")
