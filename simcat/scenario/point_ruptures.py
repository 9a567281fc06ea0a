"""The warning for large earthquakes that are points only because their source does not say otherwise."""

import numpy as np

from simcat.base.errors import warn
from simcat.base.printing import some_of
from simcat.model.hazard_model import HazardModel, Source
from simcat.motion.interface import rupture_inputs
from simcat.motion.tabulated import ShakenAreas
from simcat.ruptures.context import DEPTH, REPI, RHYPO

_NEAR_KM = 100.0
# By the largest magnitude, the usual range, in per cent, by which points lower the design motions inside a zone.
# docs/ruptures.md says how they were measured.
_MAGNITUDES = (6.0, 6.5, 7.0, 7.5, 8.0)
_LEAST, _MOST = (9, 10, 10, 10, 10), (19, 23, 26, 29, 31)


def warn_of_point_ruptures(model: HazardModel) -> None:
    doubtful = [source for source in model.sources if _is_doubtful(model, source)]
    if not doubtful:
        return
    largest = max(source.largest_moment_magnitude for source in doubtful)
    least, most = (np.interp(largest, _MAGNITUDES, per_cent) for per_cent in (_LEAST, _MOST))
    names = some_of(list(dict.fromkeys(source.name for source in doubtful)))
    warn(
        f"the earthquakes of {names} are points up to M {largest:.1f}, and the ground-motion model measures distance "
        f"to the rupture, so design motions near them are likely {least:.0f} to {most:.0f} % too low; "
        'give rupture = {bottom_km = 20} for finite ruptures, or rupture = "point" if points are meant'
    )


def _is_doubtful(model: HazardModel, source: Source) -> bool:
    by_default = [variant for variant in source.variants.items if variant.rupture_model.is_point_by_default]
    if not by_default or source.largest_moment_magnitude < _MAGNITUDES[0]:
        return False
    models = {branch.model for branch in model.motions[model.motion_region(source)].items}
    # Shaken areas are discs about the epicentre, whatever the size of the rupture.
    if all(isinstance(gmm, ShakenAreas) or rupture_inputs(gmm) <= {RHYPO, REPI, DEPTH} for gmm in models):
        return False
    return bool(by_default[0].geometry.cap.gap_km(model.sites.xyz).min() < _NEAR_KM)
