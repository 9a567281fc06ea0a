"""Users' ground-motion tables: the GSC's text layout, a plain CSV, or the areas shaken above each level."""

import re

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import InputError, at, brief
from simcat.base.measures import PGA, Measure
from simcat.motion.model import GroundMotionModel
from simcat.motion.tabulated import ShakenAreas, TableModel
from simcat.reading.files import File
from simcat.reading.table import Table, read_table
from simcat.reading.text import decode, sniff
from simcat.scenario import schema

_GRAVITY_CM = 980.665
_COLUMNS = {
    "magnitude": ("magnitude", "mag", "mw", "m"),
    "distance_km": ("distancekm", "distance", "r", "rhypo", "rrup", "rjb"),
    "level": ("level", "levelg"),
    "area_km2": ("areakm2", "area"),
    "measure": ("measure",),
    "sigma": ("sigma",),
}
_HEADED_DISTANCES = {"rrup": "rupture", "rjb": "joyner-boore"}


def read_model_table(file: File, spec: schema.ModelTable) -> GroundMotionModel:
    lines = [] if sniff(file) == "parquet" else decode(file).split("\n")
    rows = [(k, line.partition(":")[0].split()) for k, line in enumerate(lines, 1) if line.strip()]
    counts = [k for k, (_, words) in enumerate(rows[:3]) if len(words) == 3 and all(map(str.isdecimal, words))]
    if counts and not re.match(r"(?i)\W*(m|mag|mw|magnitude)\s", lines[rows[0][0] - 1]):
        model: GroundMotionModel = _gsc(file.name, rows[counts[0] :])
    else:
        table = read_table(file, _COLUMNS, ("magnitude",))
        model = _areas(table) if "area_km2" in table else _plain(table, spec.logarithm or "none")
    if spec.logarithm is not None and (counts or isinstance(model, ShakenAreas)):
        raise InputError(f"{file.name}: logarithm goes with a CSV of medians only")
    model.name, model.component = file.name.rpartition("/")[2], spec.component
    model.distance = spec.distance or model.distance
    return model


def _gsc(name: str, rows: list[tuple[int, list[str]]]) -> TableModel:
    """A title; counts; periods; ln sigmas; then magnitude, distance and log10 motions in cm/s^2 or cm/s."""
    magnitudes, distances, periods = (int(word[:9]) for word in rows[0][1])
    if len(rows) != 3 + magnitudes * distances:
        raise InputError(f"{name}: line {rows[0][0]} promises {magnitudes * distances} rows; there are {len(rows) - 3}")
    values = []
    for k, (line, words) in enumerate(rows[1:]):
        wanted = periods + 2 * (k > 1)
        try:
            values.append(np.array([float(word.replace("\u2212", "-")) for word in words]))
        except ValueError:
            values.append(np.zeros(0))
        if len(values[-1]) != wanted or not (np.abs(values[-1]) < 1e5).all():
            raise InputError(f"{name}, line {line}: expected {wanted} finite numbers, found {brief(' '.join(words))}")
    measures = [{0.02: PGA, 0.01: Measure("PGV")}.get(period, Measure("SA", period)) for period in values[0].tolist()]
    if (
        len(set(measures)) < periods
        or not periods
        or values[0].min() <= 0
        or not 0 <= values[1].min() <= values[1].max() <= 3
    ):
        raise InputError(
            f"{name}, lines {rows[1][0]} and {rows[2][0]}: expected distinct periods, then their ln sigmas"
        )
    body = np.array(values[2:]).reshape(-1, periods + 2)
    with at(name):
        first, second, order = _grid(body[:, 0], body[:, 1], "distance")
    ln = {m: body[order, 2 + k] * np.log(10) - np.log(_GRAVITY_CM) * (m.unit == "g") for k, m in enumerate(measures)}
    return TableModel(first, second, ln, dict(zip(measures, values[1].tolist(), strict=True)))


def _grid(magnitude: Array, other: Array, what: str, least: int = 2) -> tuple[Array, Array, Array]:
    """The two axes, and the row at each crossing of them."""
    (magnitudes, i), (others, j) = (np.unique(axis, return_inverse=True) for axis in (magnitude, other))
    if len(magnitudes) < 2 or len(others) < least or others[0] < 0:
        raise InputError(f"the table needs at least two magnitudes and {least} {what}s, none negative")
    counts = np.bincount(i * len(others) + j, minlength=len(magnitudes) * len(others))
    for cell in np.flatnonzero(counts != 1)[:1]:
        raise InputError(
            f"there are {counts[cell]} rows for magnitude {magnitudes[cell // len(others)]:g} and {what} "
            f"{others[cell % len(others)]:g}; give one for each combination"
        )
    return magnitudes, others, np.lexsort((j, i)).reshape(len(magnitudes), -1)


def _heading_measure(heading: str) -> Measure | None:
    text = re.sub(r"(?i)\s*[(\[](g|cm/s)[)\]]$", "", heading.strip())
    hertz = re.fullmatch(r"(?i)(\d{1,3}(?:[.,]\d+)?)\s*hz", text)
    if hertz and (frequency := float(hertz[1].replace(",", "."))):
        return Measure("SA", 1 / frequency)
    try:
        return Measure.parse(text)
    except InputError:
        return None


def _plain(table: Table, logarithm: str) -> TableModel:
    """One row for each magnitude and distance, and one column of medians for each measure."""
    medians: dict[Measure, str] = {}
    sigmas: dict[Measure, str] = {}
    for k, heading in enumerate(table.headings):
        bare = re.sub(r"(?i)^sigma[\s_]*", "", heading)
        if measure := _heading_measure(bare):
            if (medians if bare == heading else sigmas).setdefault(measure, heading) != heading or heading in table:
                raise InputError(f"{table.name}: two columns give {heading}; keep one")
            table.known[heading] = k
    if not medians or "distance_km" not in table:
        raise InputError(
            f"{table.name}: expected magnitude, distance_km and a column for each measure (PGA, SA(0.2), ...), "
            f"or magnitude, level and area_km2; the headings are {', '.join(table.headings)}"
        )
    magnitude, distance = table.numbers("magnitude"), table.numbers("distance_km")
    with at(table.name):
        magnitudes, distances, order = _grid(magnitude, distance, "distance")
    ln_medians, totals = {}, {}
    for measure, column in medians.items():
        values = table.numbers(column)
        if logarithm == "none":
            table.require(values > 0, column, 'a median is above 0; for logarithms, give logarithm = "ln" or "log10"')
        values = np.log(values) if logarithm == "none" else values * (1.0 if logarithm == "ln" else np.log(10))
        ceiling = 50 if measure.unit == "g" else 5000
        table.require(values < np.log(ceiling), column, f"over {ceiling} {measure.unit}; convert it to {measure.unit}")
        ln_medians[measure] = values[order]
        column = sigmas.get(measure, "sigma")
        if column in table:
            sigma = table.numbers(column)
            table.require(
                (sigma == sigma[0]) & (sigma >= 0) & (sigma <= 3), column, "one ln sigma, 0 to 3, for all rows"
            )
            totals[measure] = float(sigma[0])
    table.warn_unused()
    model = TableModel(magnitudes, distances, ln_medians, totals)
    heading = re.sub("[^a-z]", "", table.headings[table.known["distance_km"]].lower()).removesuffix("km")
    model.distance = _HEADED_DISTANCES.get(heading, "hypocentral")
    return model


def _areas(table: Table) -> ShakenAreas:
    if "level" not in table:
        raise InputError(f"{table.name}: a table of areas needs the columns magnitude, level and area_km2")
    magnitude, level, area = (table.numbers(column) for column in ("magnitude", "level", "area_km2"))
    table.require(level > 0, "level", "should be above 0")
    table.require(area >= 0, "area_km2", "cannot be negative")
    table.warn_unused()
    tables = {}
    with at(table.name):
        measures = [Measure.parse(text or "PGA") for text in table.texts("measure")]
        for measure in dict.fromkeys(measures):
            rows = np.flatnonzero([item == measure for item in measures])
            magnitudes, levels, order = _grid(magnitude[rows], level[rows], "level", least=1)
            if len(magnitudes) < len(np.unique(magnitude)):
                raise InputError(f"{measure.name} lacks some of the table's magnitudes")
            areas = area[rows][order]
            for i, j in np.argwhere(np.diff(areas, axis=1) > 0)[:1]:
                raise InputError(f"at magnitude {magnitudes[i]:g} the area grows from level {levels[j]:g} to the next")
            tables[measure] = levels, areas
    return ShakenAreas(magnitudes, tables)
