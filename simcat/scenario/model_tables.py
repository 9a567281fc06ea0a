"""Users' ground-motion tables: HDF5, the GSC's text layout, a CSV of medians, or the areas shaken above each level."""

import re
from typing import Annotated, Literal

import numpy as np

from simcat.base.errors import InputError, at, warn
from simcat.base.measures import Measure
from simcat.motion.interface import GroundMotionModel
from simcat.motion.tabulated import MedianGrid, ShakenAreas, TableModel, full_grid
from simcat.reading import keys
from simcat.reading.files import File
from simcat.reading.table import Table
from simcat.reading.table_files import read_table
from simcat.scenario.gsc_table import read_gsc_table
from simcat.scenario.hdf5_table import read_hdf5_table

Component = Annotated[Literal["geometric-mean", "arbitrary"], keys.AnySpelling]
_COLUMNS = {
    "magnitude": ("magnitude", "mag", "mw", "m"),
    "distance_km": ("distancekm", "distance", "r", "rhypo", "rrup", "rjb"),
    "level": ("level", "levelg"),
    "area_km2": ("areakm2", "area"),
    "measure": ("measure",),
    "sigma": ("sigma",),
}
_DISTANCE_OF_HEADING = {"rrup": "rupture", "rjb": "joyner-boore"}
_LARGEST_MEDIAN = {"g": 50, "cm/s": 5000}  # more than this is in another unit


class ModelTableKeys(keys.Keys):
    """A ground-motion model that is given as a file."""

    table: keys.Name
    encoding: keys.Name | None = None
    distance: Annotated[Literal["hypocentral", "rupture", "joyner-boore", "epicentral"], keys.AnySpelling] | None = None
    logarithm: Annotated[Literal["none", "ln", "log10"], keys.AnySpelling] | None = None
    sigma_logarithm: Annotated[Literal["ln", "log10"], keys.AnySpelling] | None = None
    component: Component | None = None


def read_model_table(file: File, given: ModelTableKeys) -> GroundMotionModel:
    """The model in a file of any of the layouts."""
    model: GroundMotionModel | None = read_hdf5_table(file) or read_gsc_table(file)
    takes_logarithm = False
    if model is None:
        table = read_table(file, _COLUMNS, ("magnitude",))
        takes_logarithm = "area_km2" not in table
        model = _of_medians(table, given) if takes_logarithm else _of_areas(table)
    for key in ("logarithm", "sigma_logarithm"):
        if getattr(given, key) is not None and not takes_logarithm:
            raise InputError(f"{file.name}: {key} goes with a CSV of medians only")
    model.name = file.name.rpartition("/")[2]
    model.component = given.component
    model.distance = given.distance or model.distance
    return model


def _measure_of_heading(heading: str) -> Measure | None:
    text = re.sub(r"(?i)\s*[(\[](g|cm/s)[)\]]$", "", heading.strip())
    hertz = re.fullmatch(r"(?i)(\d{1,3}(?:[.,]\d+)?)\s*hz", text)
    if hertz and (frequency := float(hertz[1].replace(",", "."))):
        return Measure("SA", 1 / frequency)
    try:
        return Measure.parse(text)
    except InputError:
        return None


def _claim_measure_columns(table: Table) -> tuple[dict[Measure, str], dict[Measure, str]]:
    """The headings of each measure's medians and of its sigma, which become columns that the table gives."""
    medians: dict[Measure, str] = {}
    sigmas: dict[Measure, str] = {}
    for position, heading in enumerate(table.headings):
        without_sigma = re.sub(r"(?i)^sigma[\s_]*", "", heading)
        measure = _measure_of_heading(without_sigma)
        if measure is None:
            continue
        headings = medians if without_sigma == heading else sigmas
        if measure in headings or heading in table:
            raise InputError(f"{table.name}: two columns give {heading}; keep one")
        headings[measure] = heading
        table.positions[heading] = position
    return medians, sigmas


def _of_medians(table: Table, given: ModelTableKeys) -> TableModel:
    """One row for each magnitude and distance, and one column of medians for each measure."""
    median_columns, sigma_columns = _claim_measure_columns(table)
    if not median_columns or "distance_km" not in table:
        raise InputError(
            f"{table.name}: expected magnitude, distance_km and a column for each measure (PGA, SA(0.2), ...), "
            f"or magnitude, level and area_km2; the headings are {', '.join(table.headings)}"
        )
    magnitude, distance_km = table.several_numbers("magnitude", "distance_km")
    with at(table.name):
        magnitudes, distances_km, row_at = full_grid(magnitude, distance_km, "distance")
    logarithm, ln_medians, sigmas = given.logarithm or "none", {}, {}
    for measure, column in median_columns.items():
        values = table.numbers(column)
        if logarithm == "none":
            table.require(values > 0, column, 'a median is above 0; for logarithms, give logarithm = "ln" or "log10"')
            values = np.log(values)
        elif logarithm == "log10":
            values = values * np.log(10)
        largest = _LARGEST_MEDIAN[measure.unit]
        table.require(values < np.log(largest), column, f"over {largest} {measure.unit}; convert it to {measure.unit}")
        ln_medians[measure] = values[row_at]
        if (sigma_column := sigma_columns.get(measure, "sigma")) in table:
            sigmas[measure] = _the_sigma(table, sigma_column) * (np.log(10) if given.sigma_logarithm == "log10" else 1)
    if (
        sigmas
        and given.sigma_logarithm is None
        and _hints_at_log10(table, logarithm, [*sigma_columns.values(), "sigma"])
    ):
        warn(f'{table.name}: its sigma was taken as that of ln, not log10; give sigma_logarithm = "log10" or "ln"')
    table.warn_unused()
    model = TableModel(MedianGrid(magnitudes, distances_km, ln_medians), sigmas)
    heading = re.sub("[^a-z]", "", table.heading("distance_km").lower()).removesuffix("km")
    model.distance = _DISTANCE_OF_HEADING.get(heading, "hypocentral")
    return model


def _hints_at_log10(table: Table, logarithm: str, sigma_columns: list[str]) -> bool:
    headings = [table.heading(column) for column in sigma_columns if column in table]
    return logarithm == "log10" or any("log" in heading.lower() for heading in headings)


def _the_sigma(table: Table, column: str) -> float:
    sigma = table.numbers(column)
    table.require((sigma == sigma[0]) & (sigma >= 0) & (sigma <= 3), column, "one sigma, 0 to 3, for all rows")
    return float(sigma[0])


def _of_areas(table: Table) -> ShakenAreas:
    """One row for each measure, magnitude and level."""
    if "level" not in table:
        raise InputError(f"{table.name}: a table of areas needs the columns magnitude, level and area_km2")
    magnitude, level, area_km2 = table.several_numbers("magnitude", "level", "area_km2")
    table.require(level > 0, "level", "should be above 0")
    table.require(area_km2 >= 0, "area_km2", "cannot be negative")
    table.warn_unused()
    tables = {}
    with at(table.name):
        measure_of_row = [Measure.parse(text or "PGA") for text in table.texts("measure")]
        for measure in dict.fromkeys(measure_of_row):
            rows = np.flatnonzero([each == measure for each in measure_of_row])
            magnitudes, levels, row_at = full_grid(magnitude[rows], level[rows], "level", least=1)
            if len(magnitudes) < len(np.unique(magnitude)):
                raise InputError(f"{measure.name} lacks some of the table's magnitudes")
            areas_km2 = area_km2[rows][row_at]
            growing = np.argwhere(np.diff(areas_km2, axis=1) > 0)
            if len(growing):
                i, j = growing[0]
                raise InputError(f"at magnitude {magnitudes[i]:g} the area grows from level {levels[j]:g} to the next")
            tables[measure] = levels, areas_km2
    return ShakenAreas(magnitudes, tables)
