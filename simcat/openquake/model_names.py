"""OpenQuake's ground-motion models by name, each as the value of a scenario's `model` key."""

import ast
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass

from simcat.base.errors import InputError, brief
from simcat.base.measures import Measure
from simcat.reading.files import File
from simcat.reading.raw import Raw, RawTable

# OpenQuake's names for the models that are built in.
BUILT_IN = {
    "AbrahamsonEtAl2014": "ask14",
    "BooreEtAl2014": "bssa14-no-basin",
    "CampbellBozorgnia2014": "cb14",
    "ChiouYoungs2014": "cy14",
    "SadighEtAl1997": "sadigh97-vs30",
}
TABLE, TABLE_ARGUMENT = "GMPETable", "gmpe_table"


@dataclass(frozen=True, eq=False)
class HazardlibCall:
    """A model of hazardlib with its arguments. The files among those are relative to the file ``beside``."""

    name: str
    arguments: RawTable
    beside: File | None = None
    sigma_factor: float | None = None  # if it is one part of a mixture


@dataclass(frozen=True, eq=False)
class ByMeasure:
    """A branch on which the measures have different models."""

    models: Mapping[Measure, Raw]
    name: str


@dataclass(frozen=True, eq=False)
class BySite:
    """A branch on which the sites of different labels have different models."""

    models: Mapping[int, Raw]
    name: str


def read_call(text: str, attributes: Mapping[str, str], beside: File | None) -> HazardlibCall:
    """From a name, or a TOML table under the name in brackets. The attributes of an element are arguments too."""
    arguments: RawTable = {key: _literal(value) for key, value in attributes.items()}
    if not text.startswith("["):
        if not re.fullmatch(r"[\w.()+-]+", text):
            raise InputError(f"{brief(text)} is not the name of a model; its arguments go under [Name], as TOML")
        return HazardlibCall(text, arguments, beside)
    try:
        tables = tomllib.loads(_as_strict_toml(text))
    except (ValueError, RecursionError) as error:
        raise InputError(f"the model {brief(text)} is not valid TOML ({error})") from None
    if len(tables) != 1 or not isinstance(own := next(iter(tables.values())), dict):
        raise InputError(f"{brief(text)}: give one model, as [Name] with its arguments under it")
    return HazardlibCall(next(iter(tables)), own | arguments, beside)


def _as_strict_toml(text: str) -> str:
    """OpenQuake also takes True and False, numbers that start or end with their point, and a table filled later."""
    for line, key in re.findall(r"(?m)^(\s*([\w.]+)\s*=\s*\{\s*\})\s*$", text):
        if re.search(rf"(?m)^\s*{re.escape(key)}\.", text):
            text = text.replace(line, "", 1)
    pieces = re.split(r"""("[^"\n]*"|'[^'\n]*')""", text)
    for k in range(0, len(pieces), 2):  # outside the quotes
        piece = re.sub(r"(?<=[=,\[\s])(True|False)\b", lambda found: found[0].lower(), pieces[k])
        piece = re.sub(r"(?<=[=,\[\s])([-+]?)\.(?=\d)", r"\g<1>0.", piece)
        pieces[k] = re.sub(r"(?<=[=,\[\s])([-+]?\d+)\.(?=[,\]}\s]|$)", r"\1.0", piece)
    return "".join(pieces)


def _literal(text: str) -> Raw:
    """A number or a list as Python writes it; anything else is text. Nothing is evaluated."""
    if text in ("true", "false"):
        return text == "true"
    try:
        value = ast.literal_eval(text.strip())
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return text
    return list(value) if isinstance(value, tuple) else value


def own_model(call: HazardlibCall) -> str | None:
    """The built-in model that does what a call asks, if there is one."""
    return None if call.arguments else BUILT_IN.get(call.name)


def table_file(call: HazardlibCall) -> str | None:
    """The file of a plain table, which needs no hazardlib."""
    is_plain = call.name == TABLE and call.arguments.keys() == {TABLE_ARGUMENT}
    return str(call.arguments[TABLE_ARGUMENT]) if is_plain else None
