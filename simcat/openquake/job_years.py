"""How many years of a job to simulate."""

import math

from simcat.model.hazard_model import HazardModel
from simcat.openquake import tree_paths
from simcat.openquake.branch_sets import read_branch_sets
from simcat.openquake.job import Job
from simcat.openquake.motion_tree import EVERY_REGION, TREE_OF_UNLABELLED_SITES, sets_by_region
from simcat.reading.documents import parse_xml
from simcat.reading.files import Files

# For a job that asks for curves alone: the most of these years that keep the run to some seconds.
_ROUND_YEARS = [first * 10**power for power in (3, 4, 5) for first in (1, 2, 5)] + [10**6]
_MOST_EVENTS, _MOST_PAIRS = 1e6, 1e7


def years_of(job: Job, model: HazardModel, files: Files) -> int:
    """OpenQuake's own: the catalogues of each path, times their length, times the paths or the samples of them."""
    if job.years_of_a_path is not None:
        return max(math.ceil(round(job.years_of_a_path * (job.samples or _path_count(job, model, files)), 6)), 1)
    most_events = min(_MOST_EVENTS, _MOST_PAIRS / len(model.sites))
    return max((years for years in _ROUND_YEARS if years * model.total_rate <= most_events), default=_ROUND_YEARS[0])


def motion_path_count(job: Job, model: HazardModel, files: Files) -> int:
    """Through the sets of the regions that have sources."""
    table = job.tables["ground_motion"]
    tree_id = TREE_OF_UNLABELLED_SITES if "site_labels" in table else None
    regions = {EVERY_REGION, *(source.region for source in model.sources)}
    sets = sets_by_region(files.read(table["file"]), tree_id) if "file" in table else {}
    return math.prod(len(each.models) for region, each in sets.items() if region in regions)


def _path_count(job: Job, model: HazardModel, files: Files) -> int:
    file = files.read(job.tables["sources"][0]["file"])
    root = parse_xml(file)
    of_sources = 1 if root.find("logicTree") is None else tree_paths.path_count(read_branch_sets(file, root))
    return of_sources * motion_path_count(job, model, files)
