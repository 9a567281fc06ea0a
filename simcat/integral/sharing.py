"""Sharing an integral among workers: by its sites where they are many, and otherwise by its sources.

The sums are the same either way, and so are the results.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import partial
from typing import TypeVar

import numpy as np

from simcat.base.arrays import Array
from simcat.base.neighbourhoods import compact_groups
from simcat.base.progress_bar import with_progress
from simcat.base.workers import Map, Workers
from simcat.integral.cost import core_seconds
from simcat.integral.integral import Integral
from simcat.integral.refinement import Request, Sum, SumsOf

Result = TypeVar("Result")
_MOST_SITES, _MOST_RATES = 512, 4e6  # in one chunk
# Seconds of one core. A few chunks are the quickest to share, but show little progress until they have all ended.
_WORTH_A_BAR_S, _BRIEF_S = 3.0, 30.0


def site_chunks(integral: Integral, sites: Array) -> list[Array]:
    """Some sites in groups that fit in memory. Each is of one soil, lies close together, and is in rising order."""
    every_site, chunks = integral.model.sites, []
    size = int(np.clip(_MOST_RATES / (len(integral.queries) * integral.level_count), 1, _MOST_SITES))
    for members in every_site.by_soil.values():
        wanted = members[np.isin(members, sites)]
        chunks += [np.sort(wanted[group]) for group in compact_groups(every_site.xyz[:, wanted], most=size)]
    return chunks


def by_chunk(
    integral: Integral, sites: Array, of_chunk: Callable[[Array, SumsOf], Result], workers: Workers
) -> Iterator[tuple[Array, Result]]:
    """Each chunk of the sites, with its result. ``of_chunk`` may run on a worker, and so must change nothing."""
    chunks, seconds = site_chunks(integral, sites), core_seconds(integral.model, sites)
    is_brief_and_even = seconds < _BRIEF_S and len(chunks) % workers.count == 0
    if len(chunks) > 1 and (len(chunks) >= 4 * workers.count or is_brief_and_even):
        with (
            workers.running(partial(_alone, of_chunk, integral), seconds) as results_of,
            closing(results_of(chunks)) as results,
        ):
            shown = with_progress(results, len(chunks), "integrating", "group", is_long=seconds > _WORTH_A_BAR_S)
            yield from zip(chunks, shown, strict=True)
        return
    with workers.running(integral.sum_of, seconds) as sums_of:
        for chunk in chunks:
            yield chunk, of_chunk(chunk, partial(_showing_progress, sums_of))


def _alone(of_chunk: Callable[[Array, SumsOf], Result], integral: Integral, chunk: Array) -> Result:
    return of_chunk(chunk, integral.sums_of)


def _showing_progress(sums_of: Map[Request, Sum], requests: Sequence[Request]) -> Iterator[Sum]:
    with closing(sums_of(requests)) as sums:
        yield from with_progress(sums, len(requests), "integrating", "source")
