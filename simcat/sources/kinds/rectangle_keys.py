"""A source's `rupture` table, and the rectangles that it gives the source's hypocentres."""

import itertools
import math
from typing import Annotated

from pydantic import Field

from simcat.base.errors import InputError, at
from simcat.reading import keys
from simcat.reading.raw import Raw, keyword
from simcat.ruptures.context import usual_dip
from simcat.sources.aspect_ratio import AspectRatio, AspectRatioKey
from simcat.sources.geometry import Geometry
from simcat.sources.kinds.points import Points
from simcat.sources.kinds.rectangle_shape import NodalPlane, RectangleShape
from simcat.sources.kinds.rectangles import Rectangles
from simcat.sources.kinds.zone import Zone
from simcat.sources.ruptures import Aleatory, read_aleatory
from simcat.sources.scaling import ScalingKey, scaling_of

_UNIFORM = Aleatory((math.nan,))


class NodalPlaneKeys(keys.Keys):
    """A strike, a dip and a rake that are drawn together."""

    strike: keys.Azimuth
    dip: keys.Dip
    rake: keys.Rake
    weight: keys.Share


class RectangleKeys(keys.Keys):
    """The rectangles lie between ``top_km`` and ``bottom_km``."""

    scaling: ScalingKey = "wells-coppersmith"
    aspect_ratio: AspectRatioKey = 2.0
    strike: Raw = None
    dip: Raw = None
    nodal_planes: Annotated[list[NodalPlaneKeys], Field(min_length=1)] | None = None
    top_km: keys.Depth = 0.0
    bottom_km: keys.Depth | None = None
    hypocentre_at_centre: bool = False
    hypocentre_down: keys.Share | Annotated[list[tuple[keys.Depth, keys.Share]], Field(min_length=1)] = 0.5


def rectangles_about(hypocentres: Geometry, raw: Raw, rake: Aleatory, where: str) -> tuple[Rectangles, Aleatory]:
    """With the rakes that they have. ``rake`` is the source's own."""
    if not isinstance(raw, dict):
        raise InputError(
            f'{where} = {raw!r}: give "point", or a table such as {{strike = 30, dip = 45, bottom_km = 20}}'
        )
    assert isinstance(hypocentres, Points | Zone)
    table = keys.parse(RectangleKeys, raw, where)
    bottom_km = math.inf if table.bottom_km is None else table.bottom_km
    if bottom_km <= table.top_km:
        raise InputError(f"{where}: bottom_km = {bottom_km:g} must be deeper than top_km = {table.top_km:g}")
    planes = (
        _independent_planes(table, rake, where) if table.nodal_planes is None else _listed_planes(table, rake, where)
    )
    pairs = table.hypocentre_down if isinstance(table.hypocentre_down, list) else [(0.0, table.hypocentre_down)]
    depths_km, shares_down = zip(*sorted(pairs), strict=True)
    if len(set(depths_km)) < len(depths_km):
        raise InputError(f"{where}.hypocentre_down: a depth is repeated; give one share for each")
    shape = RectangleShape(
        scaling=scaling_of(table.scaling),
        aspect_ratio=AspectRatio.of(table.aspect_ratio),
        top_km=table.top_km,
        bottom_km=bottom_km,
        moves_hypocentres=table.hypocentre_at_centre,
        depths_km=depths_km,
        shares_down=shares_down,
    )
    common = table.model_dump(exclude={"strike", "dip", "nodal_planes"})
    if table.nodal_planes is not None:
        rake = Aleatory.of([plane.rake for plane in planes], [plane.weight for plane in planes])
    return Rectangles(hypocentres, shape, [plane for plane in planes if plane.weight], common), rake


def require_inside_layer(raw: Raw, shallowest_km: float, deepest_km: float, where: str) -> None:
    """Refuse hypocentres that no rectangle of a `rupture` table could hold."""
    table = keys.parse(RectangleKeys, raw, where)
    if shallowest_km < table.top_km:
        raise InputError(f"{where}.top_km = {table.top_km:g} is below the focal depth of {shallowest_km:g} km")
    if table.bottom_km is not None and deepest_km > table.bottom_km:
        raise InputError(f"{where}.bottom_km = {table.bottom_km:g} is above the focal depth of {deepest_km:g} km")


def _listed_planes(table: RectangleKeys, rake: Aleatory, where: str) -> list[NodalPlane]:
    if table.strike is not None or table.dip is not None or not math.isnan(rake.values[0]):
        raise InputError(f"{where}.nodal_planes have their own strike, dip and rake; give none beside them")
    listed = table.nodal_planes or []
    with at(f"{where}.nodal_planes"):
        weights = keys.checked_weights([plane.weight for plane in listed], len(listed), "planes").tolist()
    return [NodalPlane(each.strike, each.dip, each.rake, weight) for each, weight in zip(listed, weights, strict=True)]


def _independent_planes(table: RectangleKeys, rakes: Aleatory, where: str) -> list[NodalPlane]:
    strikes = _UNIFORM
    if keyword(table.strike) not in (None, "uniform"):
        strikes = read_aleatory(table.strike, keys.Azimuth, f"{where}.strike")
    planes = []
    for (strike, strike_weight), (rake, rake_weight) in itertools.product(
        strikes.weighted_values, rakes.weighted_values
    ):
        dips = (
            Aleatory((float(usual_dip(rake)),))
            if table.dip is None
            else read_aleatory(table.dip, keys.Dip, f"{where}.dip")
        )
        planes += [
            NodalPlane(strike, dip, rake, strike_weight * rake_weight * weight) for dip, weight in dips.weighted_values
        ]
    return planes
