"""A run's own copy of its scenario, files and draws, from which its model can be rebuilt with no code stored."""

import hashlib
import json
import platform
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
import pyarrow as pa
import scipy

from simcat.base.arrays import Array
from simcat.base.errors import InputError, held_warnings, warn
from simcat.base.version import EDITION, VERSION
from simcat.eventset import names, parquet
from simcat.eventset.integrity import require_intact
from simcat.eventset.manifest import Header, Manifest
from simcat.eventset.records import FileRecord
from simcat.eventset.store import Store
from simcat.model.hazard_model import HazardModel
from simcat.motion.interface import GroundMotionModel, context_at
from simcat.reading.files import OUTDATED, Files
from simcat.reading.raw import Raw, RawTable
from simcat.scenario.build import build_model
from simcat.scenario.hazardlib_keys import HazardlibNotAllowedError
from simcat.scenario.inputs import Inputs, from_tables


class NeedsObjectError(InputError):
    """The scenario needs code, which is never stored: a Python object, or a model of hazardlib."""


class Lent(NamedTuple):
    """The code that whoever opens a run lends it."""

    objects: Sequence[GroundMotionModel] = ()  # the Python models that it used
    hazardlib: bool = False


def header_for(inputs: Inputs, kind: Literal["event-set", "integral"], *, motions: bool) -> Header:
    """The manifest of a run that is about to begin."""
    simulation = inputs.model.simulation
    digest = hashlib.sha256(_scenario_json(inputs))
    for name, data in sorted(inputs.files.contents.items()):
        digest.update(name.encode() + hashlib.sha256(data).digest())
    return Header(
        format_version=parquet.FORMAT_VERSION,
        complete=False,
        kind=kind,
        title=inputs.model.title,
        sampling="importance" if simulation.weighted else "poisson",
        years=simulation.years,
        seed=simulation.seed,
        motions=motions,
        scenario=names.SCENARIO,
        scenario_sha256=digest.hexdigest(),
        edition=EDITION,
        losses=kind == "event-set" and inputs.portfolio is not None,
        versions={
            "simcat": VERSION,
            "python": platform.python_version(),
            "numpy": np.__version__,
            "scipy": scipy.__version__,
            "pyarrow": pa.__version__,
        },
    )


def write_inputs(store: Store, inputs: Inputs) -> tuple[dict[str, str], list[FileRecord]]:
    """Copy them in, so that the folder stands alone. Returns the name of each file's copy, and all that was written.

    The draws are stored by the position of their set and branch. A release that orders them otherwise must migrate.
    """
    store.make_folder(names.INPUTS)
    records, copies = [store.write(names.SCENARIO, _scenario_json(inputs))], {}
    for position, (name, data) in enumerate(inputs.files.contents.items()):
        copies[name] = names.input_name(position, name)
        records.append(store.write(copies[name], data))
    states = inputs.model.realizations.states
    columns = {"realization": np.arange(len(states)), **{f"set_{k}": column for k, column in enumerate(states.T)}}
    records.append(parquet.write(store, names.DRAWS, [columns], units={}))
    return copies, records


def stored_files(store: Store, manifest: Manifest) -> Files:
    """Those that the run's scenario names, once all its inputs have been verified."""
    records = [record for record in manifest.files if record.path.startswith(f"{names.INPUTS}/")]
    require_intact(store, records, checksums=True)
    return Files(None, {name: store.read(copy) for name, copy in manifest.inputs.items()}, manifest.edition)


def stored_states(store: Store) -> Array:
    """The draws of the logic tree: [realization, branch set]."""
    draws = parquet.read(store, names.DRAWS)
    return np.column_stack([parquet.column(draws, name) for name in draws.column_names])[:, 1:]


def stored_model(store: Store, manifest: Manifest, lent: Lent) -> HazardModel:
    """The run's model."""
    files = stored_files(store, manifest)
    with _with_lent_code(store, files, lent) as tables, held_warnings(release=False) as warnings:
        model = build_model(tables, files, stored_states(store))
    for message in warnings:  # the run has said the others already
        if message.startswith(OUTDATED):
            warn(message)
    return model


def stored_inputs(store: Store, manifest: Manifest, lent: Lent) -> Inputs:
    """The run's scenario as a new run would take it, and so with its files read by today's rules."""
    files = Files(None, stored_files(store, manifest).contents)
    with _with_lent_code(store, files, lent) as tables:
        return from_tables(tables, files)


@contextmanager
def _with_lent_code(store: Store, files: Files, lent: Lent) -> Iterator[RawTable]:
    """Gives the scenario's tables, with the Python models back in their places."""
    by_name = {_object_name(model): model for model in lent.objects}

    def with_objects(table: RawTable) -> Raw:
        name = table.get("python_object")
        if name is None:
            return table
        if name not in by_name:
            raise NeedsObjectError(
                f"{store.name}: this run used the Python model {name}, and a set holds no code; "
                "pass it as simcat.open(folder, models=[...])"
            )
        return by_name[name]

    files.may_use_hazardlib = lent.hazardlib
    try:
        yield json.loads(store.read(names.SCENARIO), object_hook=with_objects)
    except HazardlibNotAllowedError as error:
        raise NeedsObjectError(
            f"{store.name}: this run used hazardlib's model {error}, which a stored run loads only when asked; "
            "if you trust the run, add --hazardlib, or hazardlib=True in simcat.open"
        ) from None


def _object_name(model: GroundMotionModel) -> str:
    return f"{type(model).__name__} ({model.name})"


def _scenario_json(inputs: Inputs) -> bytes:
    def stand_in(value: object) -> object:
        if not isinstance(value, GroundMotionModel):
            return str(value)
        # A model's answers stand for its state, so that --resume notices a changed one.
        context = replace(context_at(value, np.array([[5.0], [7.0]]), np.array([[15.0, 150.0]])), vs30=760.0)
        answers = [value.predict(measure, context)[:2] for measure in inputs.model.measures]
        return {"python_object": _object_name(value), "state": hashlib.sha256(repr(answers).encode()).hexdigest()}

    return json.dumps(inputs.tables, default=stand_in, indent=1, ensure_ascii=False).encode()
