"""The ground that a run's motions are for, and where its sites are, in words."""

import numpy as np

from simcat.base.arrays import Array
from simcat.base.printing import counted, some_of
from simcat.model.hazard_model import HazardModel
from simcat.model.sites import ROCK
from simcat.motion.interface import HARD_ROCK_VS30, GroundMotionModel
from simcat.motion.site_factors import takes_vs30
from simcat.motion.soil import Soil
from simcat.motion.stochastic.spectrum import GENERIC_ROCK_VS30
from simcat.scenario.site_conditions import VS30_OF_CLASS

_METHODS = {
    "deep-soil": "deep, stiff soil, by the factors of Atkinson and Boore (1997)",
    "bazzurro-cornell": "soil that amplifies the rock motion by the method of Bazzurro and Cornell (2004)",
    "baturay-stewart": "soil that amplifies the rock motion by the method of Baturay and Stewart (2003)",
}
_MOST_SOILS = 5


def coordinates(lon: float, lat: float) -> str:
    """Such as "45.5° N, 73.6° W"."""
    north = f"{round(abs(lat), 4):g}\u00b0 {'S' if lat < 0 else 'N'}"
    east = f"{round(abs(lon), 4):.7g}\u00b0 {'W' if lon < 0 else 'E'}"
    return f"{north}, {east}"


def ground_at(model: HazardModel, site: int) -> str:
    """Of one site."""
    return _ground(model, model.sites.soil_of(site), np.array([site]))


def ground_of_all(model: HazardModel) -> str:
    """Of every site, with how many stand on each kind if there are several."""
    by_soil = model.sites.by_soil
    if len(by_soil) == 1:
        return _ground(model, *next(iter(by_soil.items())))
    shown = list(by_soil.items())[:_MOST_SOILS]
    parts = [f"at {counted(len(sites), 'site')}, {_ground(model, name, sites)}" for name, sites in shown]
    if len(by_soil) > len(shown):
        parts.append(f"and {counted(len(by_soil) - len(shown), 'more soil')}")
    return "; ".join(parts)


def _ground(model: HazardModel, soil_name: str, sites: Array) -> str:
    models = list(dict.fromkeys(branch.model for branch in model.motion_branches))
    variants = model.soils[soil_name].items
    kinds = list(dict.fromkeys(_of_soil(soil, model.sites.vs30[sites], models) for soil in variants))
    if len(kinds) == 1:
        return kinds[0]
    if len(kinds) > 3:
        return f"the soil {soil_name}, which differs from branch to branch, such as {kinds[0]}"
    return f"by branch, {' or '.join(kinds)}"


def _of_soil(soil: Soil, sites_vs30: Array, models: list[GroundMotionModel]) -> str:
    if soil.method == ROCK:
        return _reference_rock(models)
    if soil.method in _METHODS:
        return f"{_METHODS[soil.method]}, over {_reference_rock(models)}"
    given = _vs30(sites_vs30 if soil.vs30 is None else np.array([soil.vs30]))
    deaf = list(dict.fromkeys(each.name for each in models if not takes_vs30(each)))
    if not deaf:
        return given
    if not any(map(takes_vs30, models)):
        return f"{given} as given, but no model here has a term for it, so the motions are for the models' own ground"
    return f"{given}, but {some_of(deaf)} cannot use it, and so the motions are in part for other ground"


def _vs30(values: Array) -> str:
    least, greatest = float(values.min()), float(values.max())
    if least != greatest:
        return f"Vs30 from {least:,.4g} to {greatest:,.4g} m/s"
    site_class = next((name for name, vs30 in VS30_OF_CLASS.items() if vs30 == least), None)
    return f"Vs30 {least:,.4g} m/s" + (f" (site class {site_class})" if site_class else "")


def _reference_rock(models: list[GroundMotionModel]) -> str:
    return " or ".join(dict.fromkeys(map(_rock_of, models)))


def _rock_of(model: GroundMotionModel) -> str:
    if model.reference_vs30 == HARD_ROCK_VS30:
        return f"hard rock (Vs30 {HARD_ROCK_VS30:,g} m/s)"
    if model.uses_vs30 or model.reference_vs30 == GENERIC_ROCK_VS30:
        return f"rock (Vs30 {model.reference_vs30:,g} m/s)"
    return "the reference ground of the ground-motion model"
