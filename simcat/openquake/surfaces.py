"""NRML's fault surfaces, each as keys of a scenario's `fault` table."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array
from simcat.base.errors import InputError
from simcat.openquake.elements import allow_only, child, child_places, child_points, number, pass_over
from simcat.reading.raw import RawTable

SURFACE_TAGS = ("simpleFaultGeometry", "complexFaultGeometry", "planarSurface", "kiteSurface")
_EDGES = ("faultTopEdge", "intermediateEdge", "faultBottomEdge")
_CORNERS = ("topLeft", "topRight", "bottomRight", "bottomLeft")
_NOT_PLANES = "a surface of several parts that are not all planes is not supported"
_FLAT_WITHIN_KM = 0.25
_MOST_EDGES = 12  # through the corners of a kite's profiles; more are spaced evenly


def read_surface(parts: Sequence[Element]) -> RawTable:
    """From one element of ``SURFACE_TAGS``, or several planes."""
    tags = {part.tag for part in parts}
    if others := sorted(tags - set(SURFACE_TAGS)):
        raise InputError(f"<{others[0]}> is not supported as a surface; simcat reads {', '.join(SURFACE_TAGS)}")
    if not parts:
        raise InputError(f"the surface is missing; give one of {', '.join(SURFACE_TAGS)}")
    for part in parts:
        pass_over(part, "spacing")
    if tags == {"planarSurface"}:
        return {"planes": [_corners(part) for part in parts]}
    if tags == {"kiteSurface"}:
        return as_one_surface([_mesh_across_profiles(part) for part in parts])
    if len(parts) > 1:
        raise InputError(_NOT_PLANES)
    return _simple(parts[0]) if tags == {"simpleFaultGeometry"} else {"edges": _edges(parts[0])}


def as_one_surface(meshes: list[Array]) -> RawTable:
    """Each is [row, column, lon lat depth], from the top down. Several must each be flat, and become planes."""
    if len(meshes) == 1:
        return {"edges": meshes[0].tolist()}
    if not all(map(_is_flat, meshes)):
        raise InputError(_NOT_PLANES)
    return {"planes": [mesh[[0, 0, -1, -1], [0, -1, -1, 0]].tolist() for mesh in meshes]}


def _is_flat(mesh: Array) -> bool:
    """Whether it is the quadrilateral of its corners: no point is off their plane, or off the four sides."""
    place = sphere.Plane(*mesh[0, 0, :2].tolist())
    east_km, north_km = place.project(sphere.vectors(mesh[..., 0].ravel(), mesh[..., 1].ravel()))
    km = np.column_stack([east_km, north_km, mesh[..., 2].ravel()]).reshape(mesh.shape)

    def off_km(points: Array, dimensions: int) -> float:
        centred = points - points.mean(axis=0)
        axes = np.linalg.svd(centred, full_matrices=False)[2][:dimensions]
        return float(np.linalg.norm(centred - centred @ axes.T @ axes, axis=1).max())

    sides = km[0], km[-1], km[:, 0], km[:, -1]
    return max(off_km(km.reshape(-1, 3), 2), *(off_km(side, 1) for side in sides)) <= _FLAT_WITHIN_KM


def _simple(geometry: Element) -> RawTable:
    allow_only(geometry, {"LineString", "dip", "upperSeismoDepth", "lowerSeismoDepth"})
    return {
        "trace": child_places(geometry, "posList"),
        "trace_at": "surface",
        "dip": number(geometry, "dip"),
        "top_km": number(geometry, "upperSeismoDepth"),
        "bottom_km": number(geometry, "lowerSeismoDepth"),
    }


def _edges(geometry: Element) -> list[list[list[float]]]:
    allow_only(geometry, _EDGES)
    edges = [child(geometry, "faultTopEdge"), *geometry.findall("intermediateEdge"), child(geometry, "faultBottomEdge")]
    return [child_points(edge, "posList") for edge in edges]


def _corners(plane: Element) -> list[list[float]]:
    allow_only(plane, _CORNERS)
    pass_over(plane, "strike", "dip")  # the corners settle them, in OpenQuake too
    return [point_of(child(plane, corner)) for corner in _CORNERS]


def point_of(element: Element) -> list[float]:
    return [number(element, name) for name in ("lon", "lat", "depth")]


def _mesh_across_profiles(kite: Element) -> Array:
    """Each edge joins the points at the same share of every profile's length."""
    allow_only(kite, {"profile"})
    profiles = [np.array(child_points(profile, "posList")) for profile in kite]
    if len(profiles) < 2 or min(map(len, profiles)) < 2:
        raise InputError("<kiteSurface> needs at least two profiles, each of at least two points")
    of_profiles = [_shares_of_length(profile) for profile in profiles]
    shares = np.unique(np.round(np.concatenate(of_profiles), 3))
    if len(shares) > _MOST_EDGES:
        shares = np.linspace(0, 1, _MOST_EDGES)
    points = []
    for profile, own in zip(profiles, of_profiles, strict=True):
        *xyz, depth_km = (np.interp(shares, own, each) for each in (*sphere.vectors(*profile.T[:2]), profile[:, 2]))
        points.append(np.column_stack([*sphere.coordinates(np.array(xyz)), depth_km]))
    return np.stack(points, axis=1)


def _shares_of_length(profile: Array) -> Array:
    xyz = sphere.vectors(profile[:, 0], profile[:, 1])
    along_km = np.append(0, np.cumsum(np.hypot(sphere.arc_km(xyz[:, 1:], xyz[:, :-1]), np.diff(profile[:, 2]))))
    if along_km[-1] < 1e-3:
        raise InputError("a profile of the <kiteSurface> has no length")
    return np.asarray(along_km / along_km[-1])


def read_polygon(area_geometry: Element) -> list[list[list[float]]]:
    """The rings of an area source."""
    pass_over(area_geometry, "discretization")
    polygon = child(area_geometry, "Polygon")
    allow_only(polygon, {"exterior", "interior"})
    return [child_places(ring, "posList") for ring in (child(polygon, "exterior"), *polygon.findall("interior"))]
