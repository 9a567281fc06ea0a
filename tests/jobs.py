"""Small OpenQuake jobs, written for the tests."""

import numpy as np
from helpers import KM

import simcat

KEYS = {
    "calculation_mode": "classical",
    "sites": "0 0",
    "reference_vs30_value": 800,
    "source_model_file": "model.xml",
    "gsim": "SadighEtAl1997",
    "width_of_mfd_bin": 0.1,
    "investigation_time": 1,
    "intensity_measure_types_and_levels": '{"PGA": [0.01, 0.1, 0.3]}',
    "maximum_distance": 200,
}
GR = '<truncGutenbergRichterMFD aValue="4" bValue="1" minMag="5" maxMag="7"/>'
SIZE = "<magScaleRel>WC1994</magScaleRel><ruptAspectRatio>2</ruptAspectRatio>"
LAYER = "<upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>{}</lowerSeismoDepth>"


def single(magnitude, rate=0.01):
    return f"<arbitraryMFD><occurRates>{rate}</occurRates><magnitudes>{magnitude}</magnitudes></arbitraryMFD>"


def point(name="p", north_km=10, mfd=GR, region="crust", scaling="PointMSR", dip=90, depth='depth="8"', bottom=20):
    return (
        f'<pointSource id="{name}" tectonicRegion="{region}"><pointGeometry><Point><pos>0 {north_km * KM}</pos></Point>'
        f"{LAYER.format(bottom)}</pointGeometry>{SIZE.replace('WC1994', scaling)}{mfd}"
        f'<nodalPlaneDist><nodalPlane strike="0" dip="{dip}" rake="0" probability="1"/></nodalPlaneDist>'
        f'<hypoDepthDist><hypoDepth {depth} probability="1"/></hypoDepthDist></pointSource>'
    )


def trace(east=0.1, dip=90, bottom=12):
    line = f"<LineString><posList>{east} -0.3 {east} 0.3</posList></LineString>"
    return f"<simpleFaultGeometry>{line}<dip>{dip}</dip>{LAYER.format(bottom)}</simpleFaultGeometry>"


def edges(east=0.1, bottom=12):
    """The same surface as ``trace``."""
    top, low = (f"<LineString><posList>{east} -0.3 {km} {east} 0.3 {km}</posList></LineString>" for km in (0, bottom))
    return f"<complexFaultGeometry><faultTopEdge>{top}</faultTopEdge><faultBottomEdge>{low}</faultBottomEdge></complexFaultGeometry>"  # noqa: E501


def plane(east=0.1, south=-0.3, north=0.3):
    corners = {"topLeft": (south, 0), "topRight": (north, 0), "bottomLeft": (south, 12), "bottomRight": (north, 12)}
    points = "".join(f'<{tag} lon="{east}" lat="{lat}" depth="{km}"/>' for tag, (lat, km) in corners.items())
    return f"<planarSurface>{points}</planarSurface>"


def kite(east=0.1, lats=(-0.3, 0.3)):
    profiles = (
        f"<profile><LineString><posList>{east} {y} 0 {east} {y} 12</posList></LineString></profile>" for y in lats
    )
    return f"<kiteSurface>{''.join(profiles)}</kiteSurface>"


def fault(surface=None, tag="simpleFaultSource", mfd=GR, more=SIZE, name="f"):
    return f'<{tag} id="{name}" tectonicRegion="crust">{surface or trace()}{more}{mfd}<rake>0</rake></{tag}>'


def characteristic(surface, mfd=GR):
    return fault(f"<surface>{surface}</surface>", "characteristicFaultSource", mfd, more="")


def model(*sources):
    return f"<nrml><sourceModel>{''.join(sources)}</sourceModel></nrml>"


def branch_set(kind, *models, name="set", weights=None, **attributes):
    """A weight may be a dict by measure, with the usual one under None."""
    branches = ""
    for k, (text, weight) in enumerate(zip(models, weights or [1 / len(models)] * len(models), strict=True)):
        by_measure = weight if isinstance(weight, dict) else {None: weight}
        imts = {imt: "" if imt is None else f' imt="{imt}"' for imt in by_measure}
        own = "".join(f"<uncertaintyWeight{imts[imt]}>{each}</uncertaintyWeight>" for imt, each in by_measure.items())
        branches += (
            f'<logicTreeBranch branchID="{name}{k}"><uncertaintyModel>{text}</uncertaintyModel>{own}</logicTreeBranch>'
        )
    given = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f'<logicTreeBranchSet branchSetID="{name}" uncertaintyType="{kind}"{given}>{branches}</logicTreeBranchSet>'


def gsims(*models, region="crust", **more):
    return branch_set("gmpeModel", *models, name=region, applyToTectonicRegionType=region, **more)


def tree(*sets):
    return f"<nrml><logicTree>{''.join(sets)}</logicTree></nrml>"


def write_job(folder, *sources, rules=(), motions=(), files=None, **keys):
    """``rules`` are branch sets of the source model, and ``motions`` those of the ground motions. None drops a key."""
    given, texts = dict(KEYS), {"model.xml": model(*(sources or [point()])), **(files or {})}
    if rules:
        texts["sources.xml"] = tree(branch_set("sourceModel", "model.xml", name="model"), *rules)
        given |= {"source_model_file": None, "source_model_logic_tree_file": "sources.xml"}
    if motions:
        texts["motions.xml"] = tree(*motions)
        given |= {"gsim": None, "gsim_logic_tree_file": "motions.xml"}
    lines = [f"{key} = {value}" for key, value in (given | keys).items() if value is not None]
    for name, text in {**texts, "job.ini": "\n".join(["[general]", *lines])}.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder / "job.ini"


def rates_of(scenario):
    return simcat.integrate(scenario).curves["analytic_rate"].to_numpy()


def sadigh_ln_pga(magnitude, distance_km):
    """Typed from Sadigh and others (1997), table 2: rock, strike-slip, M 6.5 or less. Sigma is 1.39 - 0.14 M."""
    return -0.624 + magnitude - 2.1 * np.log(distance_km + np.exp(1.29649 + 0.25 * magnitude))
