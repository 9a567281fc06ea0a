"""How much of the hazard comes from magnitudes and distances that a ground-motion model was not made for."""

import itertools

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import warn
from simcat.integral.integral import Integral
from simcat.model.hazard_model import HazardModel, Source
from simcat.motion.interface import GroundMotionModel, range_text
from simcat.ruptures.scales import moment_magnitude

_SPREAD_SITES = 7
_WORTH_A_WARNING = 0.01
_WORTH_A_MENTION = 0.001  # if the cause is a source's magnitudes, which the user chose


def share_outside_range(integral: Integral, rate: Array) -> float:
    """The largest share at the levels nearest the return periods, for the most hazardous site and a spread of others.

    ``rate`` is the whole hazard, as [site, level].
    """
    model, largest = integral.model, 0.0
    chosen = np.unique([np.argmax(rate[:, -1]), *np.linspace(0, len(rate) - 1, _SPREAD_SITES).astype(int)])
    for members in model.sites.by_soil.values():
        sites = np.intersect1d(chosen, members)
        if not len(sites):
            continue
        outside = integral.outside_range(sites)
        for levels, period in itertools.product(integral.levels, model.return_periods or (475.0,)):
            whole = np.maximum(rate[sites, levels.columns], 1e-300)
            nearest_level = np.argmin(np.abs(np.log(whole * period)), axis=1)
            shares = (outside[:, levels.columns] / whole)[np.arange(len(sites)), nearest_level]
            largest = max(largest, min(1.0, float(shares.max())))
    _warn_of_range(model, largest)
    return largest


def _warn_of_range(model: HazardModel, share: float) -> None:
    names_by_range: dict[str, set[str]] = {}
    for source in model.sources:
        for gmm in {branch.model for branch in model.motions[model.motion_region(source)].items}:
            if share >= _WORTH_A_WARNING or (share >= _WORTH_A_MENTION and _has_magnitudes_outside(source, gmm)):
                names_by_range.setdefault(range_text(gmm, " and "), set()).add(gmm.name)
    if names_by_range:
        ranges = "; ".join(f"{', '.join(sorted(names))} ({span})" for span, names in sorted(names_by_range.items()))
        warn(f"up to {share:.1%} of the hazard at the return periods comes from events outside the range of {ranges}")


def _has_magnitudes_outside(source: Source, gmm: GroundMotionModel) -> bool:
    smallest, largest = gmm.magnitude_range
    for variant in source.variants.items:
        ends = moment_magnitude(np.array([variant.law.low.min(), variant.law.high.max()]), variant.scale)
        if ends.min() < smallest - 1e-6 or ends.max() > largest + 1e-6:
            return True
    return False
