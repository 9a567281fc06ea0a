"""A scenario's tables as TOML, laid out as a person would write them."""

import json
import re

from simcat.reading.raw import Raw, RawTable

_WIDTH = 116


def as_toml(tables: RawTable) -> str:
    """Values come first, then a section for each table, and one for each item of a list of tables."""
    values, sections = [], []
    for name, value in tables.items():
        if isinstance(value, dict):
            sections.append(_section(f"[{_key(name)}]", value))
        elif isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
            sections += [_section(f"[[{_key(name)}]]", item) for item in value]
        else:
            values.append(_assignment(_key(name), value))
    return "\n\n".join(filter(None, ["\n".join(values), *sections])) + "\n"


def _section(heading: str, table: RawTable) -> str:
    return "\n".join([heading, *(_assignment(_key(name), value) for name, value in table.items())])


def _assignment(key: str, value: Raw) -> str:
    """On one line if it fits."""
    line = f"{key} = {_inline(value)}"
    if isinstance(value, str) and "\n" in value:
        return f'{key} = """\n' + "\n".join(_inline(row)[1:-1] for row in value.split("\n")) + '"""'
    if len(line) <= _WIDTH or not value:
        return line
    if isinstance(value, dict):
        return "\n".join(_assignment(f"{key}.{_key(name)}", item) for name, item in value.items())
    if not isinstance(value, list):
        return line
    rows = [""]
    for item in map(_inline, value):
        if rows[-1] and len(rows[-1]) + len(item) > _WIDTH - 4:
            rows.append("")
        rows[-1] += f" {item},"
    return "\n".join([f"{key} = [", *(f"   {row}" for row in rows), "]"])


def _inline(value: Raw) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_key(name)} = {_inline(item)}" for name, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    if isinstance(value, float):
        return repr(value)
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")  # JSON's texts and truths are TOML's


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _inline(name)
