"""Making one of hazardlib's models from its name and its arguments."""

import importlib.util
import json
import os
import shutil
import sys
import tempfile
import threading
import tomllib
import warnings
import weakref
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib import import_module
from pathlib import Path
from types import ModuleType

from simcat.base.errors import InputError, suggest
from simcat.reading.raw import Raw, RawTable

FILE_ENDINGS = ("_file", "_table")  # of the arguments that name a file
_ONE_AT_A_TIME = threading.RLock()


@dataclass(frozen=True)
class Recipe:
    """All that a model is made from. It can travel to a worker, which the model itself may not."""

    name: str
    arguments_json: str  # in which a file is named by its place among ``files``
    files: tuple[tuple[str, bytes], ...] = ()


def is_installed() -> bool:
    """Told without importing it."""
    package = importlib.util.find_spec("openquake")
    folders = package.submodule_search_locations if package else None
    return any((Path(folder) / "hazardlib").is_dir() for folder in folders or ())


@cache
def hazardlib() -> ModuleType:
    """The package, with all its models registered."""
    if "openquake.hazardlib" not in sys.modules:
        compiles = os.environ.get("NUMBA_DISABLE_JIT") != "1"
        wait = "ten seconds, or three minutes the first time ever" if compiles else "some seconds"
        print(f"loading OpenQuake's hazardlib, which takes {wait}", file=sys.stderr)
    try:
        with warnings.catch_warnings(action="ignore"):
            import_module("openquake.hazardlib.valid")
            return import_module("openquake.hazardlib")
    except Exception as error:  # whatever one of its many dependencies raises
        raise InputError(f"hazardlib is installed, but cannot be imported ({error!r}); mend OpenQuake") from None


def hazardlib_version() -> str:
    return str(import_module("openquake.baselib").__version__)


class LoadedModel:
    """hazardlib's own object, with the files that it may read, and a lock, since some keep notes as they work."""

    def __init__(self, recipe: Recipe) -> None:
        self.lock = threading.Lock()
        folder = tempfile.mkdtemp(prefix="simcat-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        for name, data in recipe.files:
            (Path(folder) / name).parent.mkdir(exist_ok=True)
            (Path(folder) / name).write_bytes(data)
        name, arguments = _without_alias(recipe.name)
        arguments = _within(folder, {**arguments, **json.loads(recipe.arguments_json)})
        make = hazardlib().gsim.base.registry[name]
        try:
            with warnings.catch_warnings(record=True) as said:
                warnings.simplefilter("always")
                self.gsim = make(**arguments)
        except Exception as error:  # each model has errors of its own
            reason = f"{type(error).__name__}: {error}".replace(folder + os.sep, "")
            raise InputError(f"hazardlib cannot make {recipe.name} with these arguments ({reason})") from None
        self.doubts = [str(each.message) for each in said if each.category.__module__.startswith("openquake.")]


def loaded(recipe: Recipe) -> LoadedModel:
    """It is made once in each process."""
    with _ONE_AT_A_TIME:
        return _loaded(recipe)


@lru_cache(maxsize=1024)
def _loaded(recipe: Recipe) -> LoadedModel:
    return LoadedModel(recipe)


def _without_alias(name: str) -> tuple[str, RawTable]:
    """An alias stands for a model with some arguments."""
    base = hazardlib().gsim.base
    if name in base.gsim_aliases:
        ((name, arguments),) = tomllib.loads(base.gsim_aliases[name]).items()
        return name, arguments
    if name not in base.registry:
        by_lower_case = {known.lower(): known for known in (*base.registry, *base.gsim_aliases)}
        advice = suggest(name, by_lower_case)
        if (nearest := advice.removeprefix("did you mean '").removesuffix("'?")) in by_lower_case:
            advice = f"did you mean {by_lower_case[nearest]!r}?"
        raise InputError(f"the installed hazardlib has no model {name!r}; {advice}")
    return name, {}


def _within(folder: str, value: Raw, key: str = "") -> Raw:
    """The same arguments, with every file in the folder. A table that ships with hazardlib is found by its name."""
    if isinstance(value, dict):
        return {name: _within(folder, item, name) for name, item in value.items()}
    if isinstance(value, list):
        return [_within(folder, item, key) for item in value]
    return str(Path(folder) / value) if isinstance(value, str) and key.endswith(FILE_ENDINGS) else value
