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
# While a run is unfinished, this file makes pandas, Arrow, Polars and Spark refuse the folder that holds it.
UNFINISHED = "UNFINISHED"
UNFINISHED_NOTE = b"This run has not finished. Run the same simcat command again with --resume.\n"

_TEMPORARY = re.compile(r"(^|/)\.(.*)\.[0-9a-f]{8}\.tmp$")
_NUMBERED = re.compile(rf"({EVENTS}|{MOTIONS})/part-\d{{7}}\.parquet|{INPUTS}/file-\d{{4,}}-[\w.-]*", re.ASCII)


def table_name(table: str) -> str:
    return f"{table}.parquet"


def part_name(folder: str, part: int) -> str:
    return f"{folder}/part-{part:07d}.parquet"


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
    """Whether a run writes a file of this name, or of this temporary name on the way."""
    final = _TEMPORARY.sub(r"\1\2", name)
    return final in _FIXED or bool(_NUMBERED.fullmatch(final))


def names_in(store: Store, folders: tuple[str, ...]) -> list[str]:
    """All that some of a run's folders hold."""
    top = store.names()
    present = [folder for folder in folders if folder in top and store.size(folder) is None]
    return [name for folder in present for name in store.names(folder)]


def own_files(store: Store) -> list[str]:
    return [name for name in store.names() + names_in(store, FOLDERS) if is_own(name)]
