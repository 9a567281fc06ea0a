"""The manifest, the stored inputs, and the files that belong to simcat in a folder."""

import hashlib
import json
import platform
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import scipy

import simcat
from simcat.api.scenario import Scenario
from simcat.base.errors import DamagedError, InputError, held_warnings
from simcat.base.threads import on_threads
from simcat.eventset import parquet
from simcat.eventset.layout import Record
from simcat.eventset.store import Store
from simcat.motion.model import GroundMotionModel, Scene
from simcat.reading.files import Files
from simcat.scenario.build import Model, build_model

MANIFEST, CHECKPOINT, SCENARIO, DRAWS = (
    "manifest.json",
    "_checkpoint.npz",
    "inputs/scenario.json",
    "inputs/draws.parquet",
)
# While a run is unfinished, this file makes pandas, Arrow, Polars and Spark refuse the folder that holds it.
UNFINISHED = "UNFINISHED"
FOLDERS = ("events", "motions", "inputs")
_TABLES = "sites|realizations|curves|spectra|fractiles"
_FILE = rf"manifest\.json|_checkpoint\.npz|report\.html|({_TABLES})\.parquet"
_FILE += rf"|(events|motions)/(part-\d{{7}}\.parquet|{UNFINISHED})"
_FILE += r"|inputs/(scenario\.json|draws\.parquet|file-\d{4,}-[\w.-]*)"


def is_own(name: str) -> bool:
    return bool(re.fullmatch(_FILE, re.sub(r"(^|/)\.(.*)\.[0-9a-f]{8}\.tmp$", r"\1\2", name), re.ASCII))


def own_files(store: Store) -> list[str]:
    top = store.names()
    inside = [
        name for folder in FOLDERS if folder in top and store.size(folder) is None for name in store.names(folder)
    ]
    return [name for name in top + inside if is_own(name)]


def object_name(model: GroundMotionModel) -> str:
    return f"{type(model).__name__} ({model.name})"


def _scenario_json(scenario: Scenario) -> bytes:
    def stand_in(value: Any) -> Any:
        if isinstance(value, GroundMotionModel):
            # Its answers stand for its state, so that --resume notices a changed model.
            scene = Scene(np.array([[5.0], [7.0]]), np.array([[15.0, 150.0]]))
            answers = [value.predict(measure, scene)[:2] for measure in scenario._model.measures]
            state = hashlib.sha256(repr(answers).encode())
            return {"python_object": object_name(value), "state": state.hexdigest()}
        return str(value)

    return json.dumps(scenario._raw, default=stand_in, indent=1, ensure_ascii=False).encode()


def begin(scenario: Scenario, kind: str, *, motions: bool) -> dict[str, Any]:
    """The manifest of a run that has not finished."""
    options = scenario._model.simulation
    versions = {"simcat": simcat.__version__, "python": platform.python_version()}
    versions |= {"numpy": np.__version__, "scipy": scipy.__version__, "pyarrow": pa.__version__}
    digest = hashlib.sha256(_scenario_json(scenario))
    for name, data in sorted(scenario._files.contents.items()):
        digest.update(name.encode() + hashlib.sha256(data).digest())
    return {
        "format_version": parquet.FORMAT_VERSION,
        "complete": False,
        "kind": kind,
        "title": scenario._model.title,
        "sampling": options.sampling,
        "years": options.years,
        "seed": options.seed,
        "motions": motions,
        "scenario": SCENARIO,
        "scenario_sha256": digest.hexdigest(),
        "versions": versions,
    }


def save(store: Store, manifest: dict[str, Any]) -> None:
    store.write(MANIFEST, json.dumps(manifest, indent=1, allow_nan=False).encode())


def write_inputs(store: Store, scenario: Scenario) -> tuple[dict[str, str], list[Record]]:
    """Copy in the scenario, the files that it names and the draws, so that the folder stands alone.

    The draws are stored by the position of their set and branch. A release that orders them otherwise must migrate.
    """
    store.make_folder("inputs")
    records, places = [store.write(SCENARIO, _scenario_json(scenario))], {}
    for k, (name, data) in enumerate(scenario._files.contents.items()):
        places[name] = f"inputs/file-{k:04d}-" + re.sub(r"[^\w.-]", "_", name.rpartition("/")[2], flags=re.ASCII)[-80:]
        records.append(store.write(places[name], data))
    states = scenario._model.realizations.states
    columns = {"realization": np.arange(len(states)), **{f"set_{k}": column for k, column in enumerate(states.T)}}
    return places, [*records, parquet.write(store, DRAWS, [columns], {})]


def load(store: Store) -> dict[str, Any]:
    """The manifest, complete or not."""
    try:
        data = store.read(MANIFEST)
    except OSError as error:
        if isinstance(error, FileNotFoundError) and any("part-" in name for name in own_files(store)):
            raise DamagedError(f"{store.name}: {MANIFEST} is missing") from None
        reason = f"no {MANIFEST} here" if isinstance(error, FileNotFoundError) else str(error)
        raise InputError(f"{store.name}: {reason}; give the folder that `simcat run -o` wrote") from None
    try:
        manifest = json.loads(data)
        version = manifest["format_version"]
    except (ValueError, TypeError, KeyError, RecursionError):
        raise DamagedError(f"{store.name}: {MANIFEST} is damaged, or is not simcat's") from None
    if version != parquet.FORMAT_VERSION:
        raise InputError(
            f"{store.name}: this set has format version {version!r}, and simcat {simcat.__version__} reads version "
            f"{parquet.FORMAT_VERSION}; upgrade to a newer simcat"
        )
    return dict(manifest)


def require_complete(store: Store, manifest: dict[str, Any]) -> None:
    if manifest.get("complete") is not True:
        raise DamagedError(f"{store.name}: the run is incomplete; finish it with the same command and --resume")
    shapes = {
        "kind": str,
        "title": str,
        "seed": int,
        "motions": bool,
        "inputs": dict,
        "warnings": list,
        "summary": dict,
    }
    try:
        sound = all(isinstance(manifest[key], kind) for key, kind in shapes.items())
        sound &= manifest["years"] is None or manifest["years"] > 0
        for record in [*manifest["parts"], *manifest["files"]]:
            sound &= is_own(record["path"]) and record["bytes"] >= 0 and isinstance(record["sha256"], str)
        sound &= all(
            part["first_event"] >= 0 and part["events"] >= 0 and part["rows"] >= 0 for part in manifest["parts"]
        )
        summed = {"sites", "sources", "realizations", "measures", "models", "min_motion", "headline", "integral_error"}
        summed |= set() if manifest["kind"] == "integral" else {"events", "largest_rate", "allowance", "check"}
        sound &= summed <= manifest["summary"].keys()
        listed = {record["path"] for record in manifest["files"]}
        sound &= listed >= {SCENARIO, DRAWS, "curves.parquet", *manifest["inputs"].values()}
    except (KeyError, TypeError, AttributeError):
        sound = False
    if not sound:
        raise DamagedError(f"{store.name}: {MANIFEST} is damaged")


def damage(store: Store, records: Iterable[Record], *, deep: bool, jobs: int = 1) -> dict[str, str]:
    """What is wrong with each file that is not as recorded: by size, and with ``deep`` by checksum."""

    def inspect(record: Record) -> str:
        size = store.size(record["path"])
        if size is None:
            return "is missing"
        if size != record["bytes"]:
            return f"is {'cut short' if size < record['bytes'] else 'altered'}: {size:,} bytes, not {record['bytes']:,}"
        return "is altered: its checksum differs" if deep and store.checksum(record["path"]) != record["sha256"] else ""

    listed = list(records)
    return {
        record["path"]: fault for record, fault in zip(listed, on_threads(inspect, listed, jobs), strict=True) if fault
    }


def require_sound(store: Store, records: Iterable[Record], *, deep: bool, jobs: int = 1) -> None:
    if faults := damage(store, records, deep=deep, jobs=jobs):
        raise DamagedError(*(f"{store.name}: {name} {fault}" for name, fault in faults.items()))


class NeedsObjectError(InputError):
    """The scenario held a Python object, which is never stored."""


def stored_model(store: Store, manifest: dict[str, Any], objects: dict[str, GroundMotionModel]) -> Model:
    """The run's model, rebuilt from data alone. ``objects`` are the Python models that it used, by their stand-ins."""
    require_sound(store, [record for record in manifest["files"] if record["path"].startswith("inputs/")], deep=True)

    def restore(table: dict[str, Any]) -> Any:
        name = table.get("python_object")
        if name is not None and name not in objects:
            raise NeedsObjectError(
                f"{store.name}: this run used the Python model {name}, and a set holds no code; "
                "pass it as simcat.open(folder, models=[...])"
            )
        return table if name is None else objects[name]

    raw = json.loads(store.read(SCENARIO), object_hook=restore)
    files = Files(None, {name: store.read(place) for name, place in manifest["inputs"].items()})
    draws = parquet.read(store, DRAWS)
    with held_warnings(release=False):
        return build_model(
            raw, files, np.column_stack([parquet.column(draws, name) for name in draws.column_names])[:, 1:]
        )
