"""What the readers of workbooks, archives and GIS files share: choosing a part, and the libraries that are an extra."""

from collections.abc import Sequence
from importlib import import_module
from types import ModuleType

from simcat.base.errors import InputError, suggest

_MOST_NAMED = 12


def chosen_part(names: Sequence[str], part: str | None, noun: str) -> str:
    """The sheet, layer or file that the user named after a #, or the only one."""
    if part is not None:
        if part not in names:
            raise InputError(f"it has no {noun} {part!r}; {suggest(part, names)}")
        return part
    if not names:
        raise InputError(f"it has no {noun} with anything in it")
    if len(names) > 1:
        listed = ", ".join(names[:_MOST_NAMED])
        raise InputError(f"it has {len(names)} {noun}s ({listed}); add the one to read to its name, as #{names[0]}")
    return names[0]


def library(name: str, kind_of_file: str) -> ModuleType:
    """One of those that the extra `files` installs."""
    try:
        return import_module(name)
    except ImportError:
        raise InputError(
            f'this is {kind_of_file}, which needs {name}; in simcat\'s folder, run pip install ".[files]"'
        ) from None
