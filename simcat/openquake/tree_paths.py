"""On which paths through a source-model logic tree each of its sets applies. A set is known by its position."""

import itertools
import math

from simcat.base.errors import InputError, warn
from simcat.model.tree import compatible
from simcat.openquake.branch_sets import NrmlBranchSet

Way = dict[int, float]  # a branch of each of some earlier sets, by their positions


def ways_to_each(sets: list[NrmlBranchSet], *, as_openquake: bool) -> list[list[Way]]:
    """For each set, the choices under which it applies. They exclude each other.

    A set that names no branches applies on every path. In OpenQuake it applies only where the set before it did.
    """
    ways: list[list[Way]] = []
    for position, branch_set in enumerate(sets):
        if branch_set.parent_branch_ids:
            ways.append(_ways_under_branches(sets[:position], ways, branch_set))
            continue
        follows_a_partial_set = position > 0 and ways[-1] != [{}]
        if follows_a_partial_set:
            _warn_of_skipping(branch_set, as_openquake=as_openquake)
        ways.append(ways[-1] if follows_a_partial_set and as_openquake else [{}])
    return ways


def _ways_under_branches(earlier: list[NrmlBranchSet], ways: list[list[Way]], own: NrmlBranchSet) -> list[Way]:
    wanted = own.parent_branch_ids
    with_all = [position for position, each in enumerate(earlier) if wanted <= set(each.branch_ids)]
    with_some = [position for position, each in enumerate(earlier) if wanted & set(each.branch_ids)]
    found: list[Way] = []
    for parent in with_all[-1:] or with_some:
        branch_ids = earlier[parent].branch_ids
        if wanted >= set(branch_ids):
            found += ways[parent]
        else:
            chosen = [branch for branch, name in enumerate(branch_ids) if name in wanted]
            found += [{**way, parent: float(branch)} for way in ways[parent] for branch in chosen]
    are_known = wanted <= {name for each in earlier for name in each.branch_ids}
    if not are_known or any(compatible(*pair) for pair in itertools.combinations(found, 2)):
        raise InputError(f"{own.where}: applyToBranches must name branches of earlier sets, no two of them on one path")
    return found


def _warn_of_skipping(branch_set: NrmlBranchSet, *, as_openquake: bool) -> None:
    skipping = "on the paths that skip the set before it"
    if as_openquake:
        warn(f"{branch_set.where} is left out {skipping}, as OpenQuake 3.26 does, though it names no branches")
    else:
        warn(
            f"{branch_set.where} applies to every path, as it is written; OpenQuake 3.26 leaves it out "
            f"{skipping}, so its results will differ"
        )


def path_count(sets: list[NrmlBranchSet]) -> int:
    """As OpenQuake counts them: a set that applies under some branches multiplies only the paths through those."""

    def paths_from(position: int) -> int:
        later = range(position + 1, len(sets))
        return sum(
            math.prod(paths_from(k) for k in later if branch in sets[k].parent_branch_ids)
            for branch in sets[position].branch_ids
        )

    return math.prod(paths_from(position) for position, each in enumerate(sets) if not each.parent_branch_ids)
