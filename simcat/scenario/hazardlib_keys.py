"""A model of hazardlib as a scenario names it. Every file that its arguments name is read here, and stored."""

import json
import posixpath

from simcat.base.errors import InputError, brief
from simcat.base.printing import some_of
from simcat.motion.hazardlib.loading import FILE_ENDINGS, Recipe
from simcat.openquake.model_names import HazardlibCall
from simcat.reading import keys
from simcat.reading.files import Files
from simcat.reading.raw import Raw

KEY = "openquake"
NEEDS_HAZARDLIB = "these ground-motion models are not built in, and need OpenQuake's hazardlib"
_LONGEST_NAME = 60


class HazardlibNotAllowedError(Exception):
    """A stored run names a model of hazardlib, and its user has not asked for that to be loaded."""


def missing_hazardlib(names: list[str]) -> InputError:
    return InputError(
        f"{NEEDS_HAZARDLIB}: {', '.join(names)}. Install simcat into the environment that OpenQuake is in, "
        "or name built-in models or tables under [ground_motion]; docs/openquake.md says how"
    )


def recipe_of(call: HazardlibCall, files: Files) -> Recipe:
    """hazardlib is given copies of the files, and no path that could lead it anywhere else."""
    if not files.may_use_hazardlib:
        raise HazardlibNotAllowedError(call.name)
    copies: list[tuple[str, bytes]] = []

    def with_copies(value: Raw, key: str) -> Raw:
        if isinstance(value, dict):
            return {name: with_copies(item, name) for name, item in value.items()}
        if isinstance(value, list):
            return [with_copies(item, key) for item in value]
        if not isinstance(value, str | int | float):
            raise InputError(f"{key} = {brief(value)}: an argument should be a number, a text, a list or a table")
        if not isinstance(value, str):
            return value
        is_bare_name = not set(value) & set("/\\:") and value.strip(".") != ""
        if not key.endswith(FILE_ENDINGS):
            if set(value) & set("/\\"):
                raise InputError(f"{key} = {brief(value)}: only an argument that ends in _file or _table may be a path")
            return value
        if is_bare_name and not files.has(value, beside=call.beside):  # it may ship with hazardlib
            return value
        file = files.read(value, beside=call.beside)
        copies.append((f"{len(copies)}/{posixpath.basename(file.name).rpartition(':')[2]}", file.data))
        return copies[-1][0]

    arguments = with_copies(call.arguments, "")
    return Recipe(call.name, json.dumps(arguments), tuple(copies))


def call_in(raw: Raw, where: str) -> HazardlibCall | None:
    """The call that the value of a `model` key makes, if it is one of hazardlib's."""
    if isinstance(raw, dict) and KEY in raw:
        name = keys.parse_value(keys.Name, raw[KEY], f"{where}.{KEY}")
        return HazardlibCall(name, {key: value for key, value in raw.items() if key != KEY})
    return raw if isinstance(raw, HazardlibCall) else None


def name_of(call: HazardlibCall) -> str:
    """With its arguments, as far as they are short."""
    scaled = [] if call.sigma_factor in (None, 1) else [f"sigma times {call.sigma_factor:g}"]
    given = some_of([*scaled, *(f"{key} = {value}" for key, value in call.arguments.items())])
    if len(given) > _LONGEST_NAME:
        given = given[: _LONGEST_NAME - 3] + "..."
    return f"{call.name} ({given})" if given else call.name
