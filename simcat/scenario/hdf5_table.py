"""Ground-motion tables in the HDF5 layout of OpenQuake's GMPETable."""

import io
from importlib import import_module

import numpy as np

from simcat.base import limits
from simcat.base.arrays import Array
from simcat.base.errors import InputError, at
from simcat.base.measures import Measure
from simcat.motion.hdf5_table import LinearInDistance, LnValues
from simcat.motion.interface import GroundMotionModel
from simcat.reading.files import File
from simcat.reading.raw import Raw

_START = b"\x89HDF\r\n\x1a\n"
_LEAST_STEP_KM = 1e-3
_DISTANCES = {"rrup": "rupture", "rjb": "joyner-boore", "rhypo": "hypocentral", "repi": "epicentral"}


def read_hdf5_table(file: File) -> GroundMotionModel | None:
    """None if the file is not HDF5."""
    if not file.data.startswith(_START):
        return None
    try:
        h5py = import_module("h5py")
    except ImportError:
        raise InputError(
            "a table in HDF5 is not supported without h5py; install simcat's hdf5 extra, as in pip install '.[hdf5]'"
        ) from None
    with at(file.name):
        try:
            with h5py.File(io.BytesIO(file.data), "r") as root:
                return _model(root)
        except InputError:
            raise
        except (OSError, KeyError, ValueError, TypeError, RuntimeError, AttributeError) as error:
            raise InputError(f"the HDF5 file is damaged, or is not a ground-motion table ({error})") from None


def _model(root: Raw) -> GroundMotionModel:
    magnitudes, distances_km = _numbers(root, "Mw"), _numbers(root, "Distances")
    if magnitudes.ndim != 1 or distances_km.shape[1:] != (1, len(magnitudes)):
        raise InputError("Distances should have the shape (distances, 1, magnitudes)")
    distances_km = distances_km[:, 0].T
    if min(distances_km.shape) < 2 or np.any(np.diff(magnitudes) <= 0) or np.any(np.diff(distances_km) < 0):
        raise InputError("the table needs at least two magnitudes and two distances, both rising")
    for column in range(1, distances_km.shape[1]):  # published tables repeat some distances, by rounding
        distances_km[:, column] = np.maximum(distances_km[:, column], distances_km[:, column - 1] + _LEAST_STEP_KM)
    metric = root["Distances"].attrs.get("metric", "")
    metric = metric.decode() if isinstance(metric, bytes) else str(metric)
    if metric not in _DISTANCES:
        raise InputError(f"the metric of Distances is {metric!r}; it should be one of {', '.join(_DISTANCES)}")
    values = LnValues(*(_logarithms(_member(root, group), distances_km.shape) for group in ("IMLs", "Total")))
    model = LinearInDistance(magnitudes, distances_km, values)
    model.distance = _DISTANCES[metric]
    return model


def _logarithms(group: Raw, shape: tuple[int, ...]) -> dict[Measure, Array]:
    """[magnitude, distance] for each measure."""
    found: dict[Measure, Array] = {}
    for kind in ("PGA", "PGV", "SA"):
        if group.get(kind, getlink=True) is None:
            continue
        measures = [Measure(kind)]
        if kind == "SA":  # periods may have been stored in single precision
            measures = [Measure(kind, float(f"{period:.7g}")) for period in _numbers(group, "T")]
        values = _numbers(group, kind)
        if values.shape != (shape[1], len(measures), shape[0]) or np.any(values <= 0):
            raise InputError(
                f"{group.name}/{kind} should be above zero, with the shape (distances, periods, magnitudes)"
            )
        found |= {measure: np.log(values[:, k].T) for k, measure in enumerate(measures)}
    return found


def _member(group: Raw, name: str) -> Raw:
    """HDF5 can point into other files. A table has no need to, and one stored with a run must not."""
    link = group.get(name, getlink=True)
    if link is None:
        raise InputError(f"there is no {name} in {group.name}")
    if type(link).__name__ != "HardLink":
        raise InputError(f"{name} is a link; a table must hold its own values")
    return group[name]


def _numbers(group: Raw, name: str) -> Array:
    dataset = _member(group, name)
    if dataset.external or dataset.is_virtual:
        raise InputError(f"{name} is kept in another file; a table must hold its own values")
    limits.within(8 * dataset.size, limits.FILE_BYTES, f"bytes in {name}", "make the table coarser")
    values = np.asarray(dataset[()], float)
    if not np.isfinite(values).all():
        raise InputError(f"{name} has values that are not finite")
    return values
