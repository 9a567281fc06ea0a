"""OpenQuake's taxonomy mapping, which shares each class of the exposure among classes of the vulnerability."""

import numpy as np

from simcat.base.errors import Problems
from simcat.reading import keys
from simcat.reading.files import File
from simcat.reading.table import squeeze
from simcat.reading.table_files import read_table

_COLUMNS = {
    "taxonomy": ("taxonomy",),
    "conversion": ("conversion", "riskid"),
    "weight": ("weight",),
    "loss_type": ("losstype",),
    "peril": ("peril",),
}
_FOR_ALL = ("", "*")


def read_taxonomy_mapping(file: File, loss_category: str | None) -> dict[str, dict[str, float]]:
    """For each class of the exposure, the weight of each class of the vulnerability."""
    rows = read_table(file, _COLUMNS, ("taxonomy", "conversion"))
    weights = rows.numbers("weight") if "weight" in rows else np.ones(len(rows))
    category = squeeze(loss_category or "structural")
    parts_of: dict[str, list[tuple[str, float]]] = {}
    cells = zip(*map(rows.texts, ("taxonomy", "conversion", "loss_type", "peril")), weights.tolist(), strict=True)
    for taxonomy, conversion, loss_type, peril, weight in cells:
        if (loss_type in _FOR_ALL or squeeze(loss_type) == category) and peril in (*_FOR_ALL, "groundshaking"):
            parts_of.setdefault(taxonomy, []).append((conversion, weight))
    problems = Problems()
    mapping: dict[str, dict[str, float]] = {taxonomy: {} for taxonomy in parts_of}
    for taxonomy, parts in parts_of.items():
        with problems.gather(f"{file.name}, taxonomy {taxonomy!r}: "):
            shares = keys.checked_weights([weight for _, weight in parts], len(parts), "classes")
            for (conversion, _), share in zip(parts, shares.tolist(), strict=True):
                mapping[taxonomy][conversion] = mapping[taxonomy].get(conversion, 0.0) + share
    problems.raise_first_few(file.name, "such class")
    return mapping
