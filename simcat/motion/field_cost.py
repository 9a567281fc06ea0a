"""About how much memory and time a field takes. The constants are fitted to the jobs of benchmarks/."""

from typing import NamedTuple

from simcat.motion import grid_field, vecchia
from simcat.motion.field import FieldPlan

# Seconds of one core.
_NORMAL_S, _PRODUCT_S = 1e-8, 1.3e-11  # to draw one value and move it about, and to multiply it by one weight
_SMALL_PRODUCT_S = 5e-11
_FACTOR_S = 1.2e-11  # times the values cubed
_SPECTRUM_S = 4e-8  # for one weight of a grid


class FieldCost(NamedTuple):
    """The most memory that making a field takes, the time of that, and the time of one draw."""

    bytes: int
    set_up_s: float
    draw_s: float


def field_cost(plan: FieldPlan) -> FieldCost:
    layers, measures = len(plan.layer_covariances), plan.covariance.measures
    together = 1 if plan.terms else measures  # the measures that one factor holds
    places = plan.places if plan.grid is None else plan.grid.cells
    values, draw_s = places * together, layers * places * measures * _NORMAL_S
    if plan.method == "exact":
        draw_s += layers * places * measures * values * _PRODUCT_S
        return FieldCost((3 + 2 * layers) * values**2, layers * _FACTOR_S * values**3, draw_s)
    inputs = together * (grid_field.USUAL_INPUTS if plan.grid else vecchia.USUAL_INPUTS)
    draw_s += layers * places * measures * inputs * _SMALL_PRODUCT_S
    set_up_s = layers * values * (_SPECTRUM_S * inputs if plan.grid else vecchia.CONDITIONING_S * together)
    return FieldCost(4 * layers * values * inputs, set_up_s, draw_s)
