"""The names of the files in a run's folder, which are the only ones there that simcat may replace or delete."""

import re

from simcat.eventset.store import Store

MANIFEST = "manifest.json"
CHECKPOINT = "_checkpoint.npz"
REPORT = "report.html"
EVENTS, MOTIONS, INPUTS = "events", "motions", "inputs"
FOLDERS = (EVENTS, MOTIONS, INPUTS)
SCENARIO = f"{INPUTS}/scenario.json"
DRAWS = f"{INPUTS}/draws.parquet"
TABLES = ("sites", "realizations", "curves", "spectra", "fractiles")
# A run with a [losses] table has this folder too. In any other run it is the user's.
LOSSES = "losses"
LOSS_SUMMARY = "summary.json"
LOSS_MARK = "event_set_scenario_sha256"  # the key of that summary which says what set the losses are of
LOSS_TABLES = (
    "event_losses",
    "year_losses",
    "exceedance",
    "site_losses",
    "branch_losses",
    "branch_exceedance",
    "group_losses",
    "group_exceedance",
    "group_event_losses",
    "group_year_losses",
)
LOSS_FILES = (*(f"{table}.parquet" for table in LOSS_TABLES), LOSS_SUMMARY)
# While a run is unfinished, this file makes pandas, Arrow, Polars and Spark refuse the folder that holds it.
UNFINISHED = "UNFINISHED"
UNFINISHED_NOTE = b"This run has not finished. Run the same simcat command again with --resume.\n"

_TEMPORARY = re.compile(r"(^|/)\.(.*)\.[0-9a-f]{8}\.tmp$")
_NUMBERED = re.compile(rf"({EVENTS}|{MOTIONS})/part-\d{{7}}\.parquet|{INPUTS}/file-\d{{4,}}-[\w.-]*", re.ASCII)
_LOSS_PART = re.compile(rf"{LOSSES}/part-\d{{7}}\.bin", re.ASCII)


def table_name(table: str) -> str:
    return f"{table}.parquet"


def part_name(folder: str, part: int) -> str:
    return f"{folder}/part-{part:07d}.parquet"


def loss_part_name(part: int) -> str:
    """Of the event losses of one part, which are kept only until the run ends."""
    return f"{LOSSES}/part-{part:07d}.bin"


def is_loss_part(name: str) -> bool:
    return bool(_LOSS_PART.fullmatch(name))


def loss_file(folder: str, name: str) -> str:
    """Within a run, the folder is ``LOSSES``. It is "" where the losses have a store of their own."""
    return f"{folder}/{name}" if folder else name


def is_loss_file(name: str) -> bool:
    """Whether a run with a [losses] table writes a file of this name in that folder, for good or on the way."""
    final = _TEMPORARY.sub(r"\1\2", name)
    folder, _, within = final.partition("/")
    return folder == LOSSES and (within in LOSS_FILES or is_loss_part(final))


def input_name(position: int, original: str) -> str:
    """For the copy of a file that the scenario names."""
    plain_name = re.sub(r"[^\w.-]", "_", original.rpartition("/")[2], flags=re.ASCII)
    return f"{INPUTS}/file-{position:04d}-{plain_name[-80:]}"


def is_input_copy(name: str) -> bool:
    return name.startswith(f"{INPUTS}/file-")


def unfinished_name(folder: str) -> str:
    return f"{folder}/{UNFINISHED}"


_FIXED = {
    MANIFEST,
    CHECKPOINT,
    REPORT,
    SCENARIO,
    DRAWS,
    *map(table_name, TABLES),
    *map(unfinished_name, (EVENTS, MOTIONS)),
}


def is_own(name: str) -> bool:
    """Whether every run may write a file of this name, or of this temporary name on the way."""
    final = _TEMPORARY.sub(r"\1\2", name)
    return final in _FIXED or bool(_NUMBERED.fullmatch(final))


def names_in(store: Store, folders: tuple[str, ...]) -> list[str]:
    """All that some of a run's folders hold."""
    top = store.names()
    present = [folder for folder in folders if folder in top and store.size(folder) is None]
    return [name for folder in present for name in store.names(folder)]


def loss_files(store: Store) -> list[str]:
    return [name for name in names_in(store, (LOSSES,)) if is_loss_file(name)]


def own_files(store: Store) -> list[str]:
    return [name for name in store.names() + names_in(store, FOLDERS) if is_own(name)]
