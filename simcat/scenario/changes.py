"""Changing single values of a scenario, each named by its path, such as ground_motion.truncation."""

import re
from collections.abc import Mapping

from simcat.base.errors import InputError, at, brief, suggest
from simcat.reading.raw import Raw, RawTable, plain

# A key in quotes, a position in brackets, or a plain key, in which SA(0.2) may keep its point.
_STEP = re.compile(r'"([^"]*)"|\[(\d+)\]|((?:\([^()]*\)|[^."\[\]()])+)')


def with_changes(tables: RawTable, changes: Mapping[str, Raw]) -> RawTable:
    """A copy with each value set. None removes a key, and an entry of a list is chosen by its position or its name."""
    changed: RawTable = plain(tables, "the scenario")
    for path, value in changes.items():
        with at(str(path)):
            *parents, last = _steps(str(path))
            container = changed
            for step in parents:
                place = _place_in(container, step)
                container = container.setdefault(place, {}) if isinstance(container, dict) else container[place]
            place = _place_in(container, last)
            if value is None and isinstance(container, list):
                del container[place]
            else:
                container[place] = value
    return changed


def _steps(path: str) -> list[str]:
    if not path.strip(". ") or _STEP.sub("", path).strip("."):
        raise InputError('write the path of a key, such as ground_motion.truncation or sources."zone 1".depth_km')
    return ["".join(parts).strip() for parts in _STEP.findall(path)]


def _place_in(container: Raw, step: str) -> Raw:
    if isinstance(container, dict):
        return step
    if not isinstance(container, list):
        raise InputError(f"{brief(container)} is a single value, and has no {step}")
    names = [str(entry.get("name")) if isinstance(entry, dict) and "name" in entry else None for entry in container]
    if step in names:
        return names.index(step)
    if step.isdecimal() and len(step) < 12 and int(step) < len(container):
        return int(step)
    known = [name for name in names if name]
    by_name = f", or a name: {suggest(step, known)}" if known else ""
    raise InputError(f"no entry {step!r}; give a position from 0 to {len(container) - 1}{by_name}")
