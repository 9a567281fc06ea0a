"""A field that has exactly its covariance, from a Cholesky factor. Its memory is the square of its values."""

from functools import partial

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array, consecutive_slices, slices
from simcat.base.threads import on_threads
from simcat.motion.field_steps import JITTER, Step, single_precision
from simcat.motion.spatial import Covariance

_PANEL = 256  # rows of the factor that are worked on at once; the zeros above its diagonal are never held


def steps(covariance: Covariance, xyz: Array, jobs: int) -> list[Step]:
    """The factor in panels of rows. Each reads plain normals, so the last comes first."""
    places = slices(xyz.shape[1], _PANEL // covariance.measures)
    panels = list(on_threads(partial(_panel_of_covariance, covariance, xyz), places, jobs))
    blocks = consecutive_slices([len(panel) for panel in panels])
    for number, block in enumerate(blocks):
        _factor_columns(panels[number:], block, jobs)
    return [Step(rows, slice(rows.stop), single_precision(panels.pop())) for rows in reversed(blocks)]


def _panel_of_covariance(covariance: Covariance, xyz: Array, places: slice) -> Array:
    """The rows of some places, as far as the diagonal."""
    panel = covariance.between(sphere.arcs_between_km(xyz[:, places], xyz[:, : places.stop]))
    panel[:, -len(panel) :] += JITTER * np.eye(len(panel))
    return panel


def _factor_columns(panels: list[Array], block: slice, jobs: int) -> None:
    """Turn a block of columns into the factor's, in place, in the panel that has its diagonal and in those below."""
    top, *below = panels
    done = slice(block.start)
    top[:, block] = np.linalg.cholesky(top[:, block] - top[:, done] @ top[:, done].T)
    inverse = np.linalg.inv(top[:, block])

    def eliminate(panel: Array) -> None:
        panel[:, block] = (panel[:, block] - panel[:, done] @ top[:, done].T) @ inverse.T

    list(on_threads(eliminate, below, jobs))
