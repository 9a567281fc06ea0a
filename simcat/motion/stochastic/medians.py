"""The medians of one set of parameters, tabulated so that a run reads them as quickly as a published table."""

import numpy as np

from simcat.base.arrays import Array
from simcat.base.cache import Cache
from simcat.base.errors import InputError
from simcat.base.measures import Measure
from simcat.motion.stochastic.random_vibration import ln_peak_motions
from simcat.motion.stochastic.spectrum import Parameters
from simcat.motion.tabulated import bilinear, cells_at
from simcat.ruptures.context import Context

SHORTEST_PERIOD_S, LONGEST_PERIOD_S = 0.01, 10.0
# A table is bilinear in magnitude and ln distance. docs/verification.md gives the error of these steps.
_MAGNITUDE_STEP, _LN_DISTANCE_STEP = 0.1, 0.05
# Most runs need only a small table. A large one, which has the same nodes and more, holds any earthquake.
_USUAL_MAGNITUDES, _USUAL_FARTHEST_KM = (4.0, 8.0), 650.0
_ALL_MAGNITUDES, _FARTHEST_KM = (-3.0, 12.0), 22_000.0
# A distribution gives thousands of sets of parameters, whose tables are made again sooner than all be kept.
_TABLES = Cache(100e6)


def ln_medians(p: Parameters, measure: Measure, context: Context, name: str) -> Array:
    """At the context's distances, which are taken as hypocentral. ``name`` is the model's, for a message."""
    if measure.kind == "SA" and not SHORTEST_PERIOD_S <= measure.period_s <= LONGEST_PERIOD_S:
        span = f"{SHORTEST_PERIOD_S:g} to {LONGEST_PERIOD_S:g} s"
        raise InputError(f"{name} has no {measure.name}; it has PGA, PGV, SA from {span}")
    is_usual = context.once("within the small table", lambda: _is_usual(context))
    shape = is_usual, p.one_corner_up_to, p.nearest_km, p.spreading.hinges_km, p.path_duration.hinges_km
    magnitudes, ln_distances = _TABLES.get(shape, lambda: _nodes(p, is_usual=is_usual))

    def tabulate() -> Array:
        return ln_peak_motions(p, measure, magnitudes, np.exp(ln_distances)).astype(np.float32)

    def cells() -> tuple[Array, Array, Array]:
        return cells_at(magnitudes, ln_distances, context.magnitude, np.log(np.maximum(context.distance_km, 1e-3)))

    return bilinear(_TABLES.get((p, measure, is_usual), tabulate), *context.once(shape, cells))


def _is_usual(context: Context) -> bool:
    least, largest = _USUAL_MAGNITUDES
    magnitudes_fit = np.all((context.magnitude >= least) & (context.magnitude <= largest))
    return bool(magnitudes_fit and np.max(context.distance_km, initial=0) <= _USUAL_FARTHEST_KM)


def _nodes(p: Parameters, *, is_usual: bool) -> tuple[Array, Array]:
    """Magnitudes and ln distances, with a node at each hinge and one on either side of the jump to two corners."""
    least, largest = _USUAL_MAGNITUDES if is_usual else _ALL_MAGNITUDES
    steps = np.arange(round(least / _MAGNITUDE_STEP), round(largest / _MAGNITUDE_STEP) + 1) * _MAGNITUDE_STEP
    magnitudes = _with_own_nodes(steps, np.array([p.one_corner_up_to, p.one_corner_up_to + 1e-4]))
    ln_farthest = np.log(_USUAL_FARTHEST_KM if is_usual else _FARTHEST_KM) + _LN_DISTANCE_STEP
    ln_steps = np.arange(np.log(p.nearest_km), ln_farthest, _LN_DISTANCE_STEP)
    hinges = np.log([*p.spreading.hinges_km, *p.path_duration.hinges_km])
    # Where the path's duration sets in, it swamps that of a small earthquake's source within a kilometre.
    after_its_start = np.log(p.path_duration.hinges_km[:1])[:, None] + np.geomspace(0.001, 0.25, 22)
    return magnitudes, _with_own_nodes(ln_steps, np.append(hinges, after_its_start))


def _with_own_nodes(regular: Array, own: Array) -> Array:
    """Two nodes must not be so close that single precision takes them for one."""
    return np.unique(np.concatenate([regular, own[(own > regular[0]) & (own < regular[-1])]]).round(5))
