"""The mean hazard curve of each source at one site."""

from typing import NamedTuple

import numpy as np

from simcat.base.arrays import Array
from simcat.integral.integral import Integral
from simcat.model.hazard_model import HazardModel
from simcat.studies.target import of_one_measure


class SourceCurves(NamedTuple):
    """The curves of the sources that reach the site. They add up to the mean hazard curve."""

    levels: Array
    names: list[str]
    rates: Array  # [source, level], a year


def source_curves(model: HazardModel, site: int, k: int) -> SourceCurves:
    """At the scenario's levels of measure ``k``. They are for drawing, and are not refined as the mean is."""
    levels = model.levels[k]
    rates_of = Integral(model, of_one_measure(model, k, levels), model.tree.mean_query()).by_source(site)
    reaching = {name: rates[0] for name, rates in rates_of.items() if rates.any()}
    return SourceCurves(levels, list(reaching), np.reshape(list(reaching.values()), (len(reaching), len(levels))))
