"""Finding the site at which each asset stands: by the site's name, or else by its place."""

from typing import NamedTuple

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array, distinct_rows
from simcat.base.errors import InputError, suggest, warn
from simcat.base.printing import counted
from simcat.model.sites import Sites
from simcat.portfolio import oed
from simcat.reading.table import Table

_SAME_PLACE_KM = 0.1


class KnownSites(NamedTuple):
    """The sites of a scenario or of a stored run."""

    names: list[str]
    lon: Array
    lat: Array
    soils: list[str]
    vs30: Array  # NaN where none is given

    @classmethod
    def of(cls, sites: Sites) -> "KnownSites":
        soils = np.empty(len(sites), object)
        for name, members in sites.by_soil.items():
            soils[members] = name
        return cls(sites.names, sites.lon, sites.lat, soils.tolist(), sites.vs30)


def sites_of_assets(rows: Table, sites: KnownSites, farthest_km: float) -> Array:
    """Each row's site id. An asset may lie up to ``farthest_km`` from its site."""
    id_of = {name: site for site, name in enumerate(sites.names)}
    names = _names_of_sites(rows, id_of)
    named = np.array([id_of.get(name, -1) for name in names])
    if _goes_by_name(rows, sites, named):
        rows.refuse_rows(named < 0, lambda row: f"no site is named {names[row]!r}; {suggest(names[row], sites.names)}")
        if _has_places(rows):
            _require_near(rows, sites, named, farthest_km, "the site of its name")
        return named
    if "lon" not in rows or "lat" not in rows:
        raise InputError(
            f"{rows.name}: no column says where the assets are; give site, with the sites' names, or lon and lat"
        )
    site = _nearest(rows, sites)
    _require_near(rows, sites, site, farthest_km, "the nearest site")
    _warn_of_rival_sites(sites, site)
    return site


def _names_of_sites(rows: Table, id_of: dict[str, int]) -> list[str]:
    """An OED file that gave the sites named them by their numbers, or where those repeat, by their whole keys."""
    if "site" in rows:
        return rows.texts("site")
    if not oed.is_oed(rows):
        return rows.texts("id")
    whole_keys = ["/".join(key) for key in oed.location_keys(rows)]
    return whole_keys if any(key in id_of for key in whole_keys) else rows.texts("locnumber")


def _goes_by_name(rows: Table, sites: KnownSites, named: Array) -> bool:
    """An asset's own id is its site's name if one file gave both. Otherwise two that are alike are so by chance."""
    if "site" in rows:
        return True
    if not _has_places(rows):
        return "id" in rows or oed.is_oed(rows)
    is_known = named >= 0
    return bool(is_known.any() and (_distances_km(rows, sites, named)[is_known] <= _SAME_PLACE_KM).all())


def _has_places(rows: Table) -> bool:
    """Columns headed x and y, for one, need not hold degrees."""
    try:
        return "lon" in rows and "lat" in rows and bool(rows.places(optional=True))
    except InputError:
        return False


def _distances_km(rows: Table, sites: KnownSites, site: Array) -> Array:
    """From each row to a site; zero for a row that gives no place."""
    of_assets = sphere.vectors(*rows.places(optional=True))
    return np.nan_to_num(sphere.arc_km(of_assets, sphere.vectors(sites.lon[site], sites.lat[site])))


def _nearest(rows: Table, sites: KnownSites) -> Array:
    """Of several sites at one place, the first."""
    from scipy.spatial import KDTree

    first_at_place, _ = distinct_rows(np.column_stack([sites.lon, sites.lat]))
    tree = KDTree(sphere.vectors(sites.lon[first_at_place], sites.lat[first_at_place]).T)
    _, nearest = tree.query(sphere.vectors(*rows.places()).T)
    return np.asarray(first_at_place[nearest])


def _require_near(rows: Table, sites: KnownSites, site: Array, farthest_km: float, which: str) -> None:
    distance_km = _distances_km(rows, sites, site)

    def too_far(row: int) -> str:
        return (
            f"{which}, {sites.names[site[row]]!r}, is {distance_km[row]:,.1f} km away; "
            f"add a site here, or raise max_site_distance_km from {farthest_km:g}"
        )

    rows.refuse_rows(distance_km > farthest_km, too_far)
    if moved := int(np.count_nonzero(distance_km > _SAME_PLACE_KM)):
        warn(
            f"{rows.name}: {counted(moved, 'asset')} off the sites, by up to {distance_km.max():.2g} km; "
            f"each takes the motion of {which}"
        )


def _warn_of_rival_sites(sites: KnownSites, chosen: Array) -> None:
    """A place cannot tell apart two sites that stand there on different ground."""
    first_at_place, place = distinct_rows(np.column_stack([sites.lon, sites.lat]))
    first, soils, vs30 = first_at_place[place], np.array(sites.soils), np.nan_to_num(sites.vs30)
    rivals = np.flatnonzero(np.isin(first, chosen) & ((soils != soils[first]) | (vs30 != vs30[first])))
    if len(rivals):
        taken, other = sites.names[first[rivals[0]]], sites.names[rivals[0]]
        warn(
            f"the sites {taken!r} and {other!r} share a place but not their ground, and the assets there all go to the "
            "first; a column site in the exposure would choose"
        )
