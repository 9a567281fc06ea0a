"""For models that read one distance: a source's ruptures, gathered as weights at the nodes of a distance axis."""

from collections.abc import Iterator

import numpy as np

from simcat.base.arrays import Array
from simcat.base.interpolation import NODES_IN_A_PANEL
from simcat.integral.axes import DistanceAxis
from simcat.integral.task import Task
from simcat.sources.quadrature import WeightedRuptures

_COARSER = 3  # than a table's axis, where the models are evaluated at every site

# By the rake, or under None for the source's own rakes. Each is [site, distance] where the ruptures serve every
# magnitude, and otherwise [magnitude, site, distance]. A gridded source's weights include its rates.
DistanceWeights = dict[float | None, Array]


def gather(task: Task, axis: DistanceAxis, input_name: str, *, by_rake: bool) -> DistanceWeights:
    """``input_name`` is the kind of distance."""
    found: DistanceWeights = {}
    member_rates = task.member_rates
    for batch in task.ruptures():
        rake, sites = batch.rake if by_rake else None, slice(None) if batch.sites is None else batch.sites
        distance_km = np.broadcast_to(batch.input_of(input_name), batch.weight.shape)
        reached = slice(None)
        if batch.node is not None and batch.member is None and np.ndim(batch.input_of(input_name)) == 1:
            weights, reached = _of_common_ruptures(axis, distance_km[0], batch, len(task.magnitudes.nodes))
        elif batch.node is not None:
            weights = _by_magnitude(axis, distance_km, batch, member_rates, len(task.magnitudes.nodes))
        elif member_rates is not None:
            weights = _by_member(axis, distance_km, batch, member_rates)
            task.work += batch.weight.size * member_rates.shape[1] / 4
        else:
            weights = axis.gather(distance_km, batch.weight)
        if rake not in found:
            found[rake] = np.zeros((*weights.shape[:-2], len(task.sites), len(axis.nodes_km)))
        found[rake][..., sites, reached] += weights
    return found


def _of_common_ruptures(
    axis: DistanceAxis, distance_km: Array, batch: WeightedRuptures, magnitudes: int
) -> tuple[Array, slice]:
    """Where every site sees the ruptures at the same distances, one sparse matrix takes them all to the nodes.

    It returns the weights at the range of nodes that the ruptures reach, and that range.
    """
    from scipy.sparse import csc_array

    assert batch.node is not None
    first_node, shares = axis.weights_at(distance_km)
    reached = slice(first_node.min(), first_node.max() + NODES_IN_A_PANEL)
    node_count = reached.stop - reached.start
    rows = (first_node - reached.start + batch.node * node_count)[:, None] + np.arange(NODES_IN_A_PANEL)
    column_starts = NODES_IN_A_PANEL * np.arange(len(distance_km) + 1)
    shape = magnitudes * node_count, len(distance_km)
    at_nodes = csc_array((np.stack(shares, axis=1).ravel(), rows.ravel(), column_starts), shape) @ batch.weight.T
    return np.asarray(at_nodes).reshape(magnitudes, -1, len(batch.weight)).transpose(0, 2, 1), reached


def _by_magnitude(
    axis: DistanceAxis, distance_km: Array, batch: WeightedRuptures, member_rates: Array | None, magnitudes: int
) -> Array:
    assert batch.node is not None
    weight, sites = batch.weight, len(distance_km)
    if member_rates is not None and batch.member is not None:
        weight = weight * member_rates[batch.member, batch.node]
    row = batch.node * sites + np.arange(sites)[:, None]
    return axis.gather(distance_km, weight, row, magnitudes * sites).reshape(magnitudes, sites, -1)


def _by_member(axis: DistanceAxis, distance_km: Array, batch: WeightedRuptures, rates: Array) -> Array:
    """A sparse matrix from the members to the sites' nodes, times the members' rates."""
    from scipy.sparse import csc_array

    assert batch.member is not None
    rupture, site = np.nonzero(batch.weight.T)
    first_node, shares = axis.weights_at(distance_km[site, rupture])
    rows = (first_node + site * len(axis.nodes_km))[:, None] + np.arange(NODES_IN_A_PANEL)
    values = np.stack(shares, axis=1) * batch.weight[site, rupture][:, None]
    pairs_of_rupture = np.bincount(rupture, minlength=len(batch.member))
    column_starts = NODES_IN_A_PANEL * np.append(0, np.cumsum(pairs_of_rupture))
    shape = len(distance_km) * len(axis.nodes_km), len(batch.member)
    at_nodes = csc_array((values.ravel(), rows.ravel(), column_starts), shape) @ rates[batch.member]
    return np.asarray(at_nodes).T.reshape(-1, len(distance_km), len(axis.nodes_km))


def on_distance_nodes(task: Task, input_name: str) -> Iterator[WeightedRuptures]:
    """Fewer ruptures than the task's own, which give the same hazard under models that read only this distance."""
    models = tuple(dict.fromkeys(each.branch.model for each in task.combinations))
    axis = task.nodes.distances(models, task.resolution / _COARSER)
    for rake, weights in gather(task, axis, input_name, by_rake=any(gmm.uses_rake for gmm in models)).items():
        *magnitude, distance = np.nonzero(weights.any(axis=-2))
        if not len(distance):
            continue
        node = magnitude[0] if magnitude else None
        weight = weights[:, distance] if node is None else weights[node, :, distance].T
        yield WeightedRuptures(weight, {input_name: axis.nodes_km[distance]}.__getitem__, node, rake=rake)
