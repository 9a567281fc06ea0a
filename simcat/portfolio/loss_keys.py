"""The [losses] table, which the options of `simcat losses` become too, and the portfolio that it describes."""

import unicodedata
from collections import Counter
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field

from simcat.base import limits
from simcat.base.arrays import Array
from simcat.base.errors import SHOWN_PROBLEMS, InputError, Problems, at, suggest, warn
from simcat.base.printing import counted, some_of
from simcat.openquake.vulnerability import VulnerabilityModel
from simcat.portfolio import exposure as exposures
from simcat.portfolio import vulnerability as vulnerabilities
from simcat.portfolio.exposure import Exposure
from simcat.portfolio.placing import KnownSites
from simcat.portfolio.portfolio import Grouping, Portfolio
from simcat.portfolio.taxonomy_mapping import read_taxonomy_mapping
from simcat.reading import keys
from simcat.reading.chosen_columns import chosen_columns
from simcat.reading.file_keys import FileKeys
from simcat.reading.files import Files
from simcat.reading.raw import Raw
from simcat.reading.return_periods import ReturnPeriod
from simcat.reading.table import squeeze

_WHERE = "losses"
_FARTHEST_SITE_KM = 15.0  # as OpenQuake's asset_hazard_distance


def _name_as_table(raw: Raw) -> Raw:
    return {"file": raw} if isinstance(raw, str) else raw


def _one_as_list(raw: Raw) -> Raw:
    return [raw] if isinstance(raw, str | int | float) else raw


_File = Annotated[FileKeys, BeforeValidator(_name_as_table)]
_ReturnPeriods = Annotated[list[Annotated[ReturnPeriod, Field(gt=1)]], Field(min_length=1, max_length=limits.LEVELS)]


class ExposureKeys(keys.Keys):
    """Those keys that an exposure needs when it comes alone."""

    exposure: _File
    max_site_distance_km: keys.Positive = _FARTHEST_SITE_KM


class LossKeys(ExposureKeys):
    """The [losses] table."""

    vulnerability: _File
    taxonomy_mapping: _File | None = None
    by: Annotated[list[keys.Name], BeforeValidator(_one_as_list)] = Field(default=[])
    return_periods: Annotated[_ReturnPeriods, BeforeValidator(_one_as_list)] | None = None
    resample_years: Annotated[keys.Whole, Field(ge=1, le=limits.YEARS)] | None = None


def read_portfolio(raw: Raw, files: Files, sites: KnownSites, measures: list[str]) -> Portfolio:
    """The portfolio at the sites of a run that has these measures."""
    table = keys.parse(LossKeys, raw, _WHERE)
    where = f"{_WHERE}.vulnerability"
    file = table.vulnerability.read(files, where)
    with at(where):
        chosen = chosen_columns(table.vulnerability.columns, vulnerabilities.COLUMNS)
    vulnerability = vulnerabilities.read_vulnerability(file, chosen)
    exposure = _exposure(table, files, sites, vulnerability.loss_category)
    mapping = {}
    if table.taxonomy_mapping is not None:
        mapping_file = table.taxonomy_mapping.read(files, f"{_WHERE}.taxonomy_mapping")
        mapping = read_taxonomy_mapping(mapping_file, vulnerability.loss_category)

    asset_of_part, class_of_part, share_of_part = _parts(exposure, mapping)
    problems, used = Problems(), set(class_of_part)
    with problems.gather():
        _require_a_curve_for_each(class_of_part, asset_of_part, exposure, vulnerability, file.name)
    with problems.gather():
        functions = [function for function in vulnerability.functions if function.name in used]
        curves = vulnerabilities.loss_curves(functions, file.name, measures)
    with problems.gather():
        groupings = [_grouping(column, exposure, sites) for column in dict.fromkeys(table.by)]
    problems.raise_if_any()
    if strays := [each.name for each in vulnerability.functions if each.name not in used and len(each.levels) == 1]:
        warn(f"{file.name}: no asset has the class {some_of(list(map(repr, strays)))}, with one row; is it misspelt?")
    number_of = {curve.name: number for number, curve in enumerate(curves)}
    return Portfolio(
        exposure=exposure,
        curves=curves,
        asset_of_part=asset_of_part,
        curve_of_part=np.array([number_of[name] for name in class_of_part]),
        value_of_part=exposure.value[asset_of_part] * share_of_part,
        groupings=groupings,
        return_periods=None if table.return_periods is None else tuple(sorted(set(table.return_periods))),
        resample_years=table.resample_years,
    )


def read_exposure_alone(raw: Raw, files: Files, sites: KnownSites) -> Exposure:
    return _exposure(keys.parse(ExposureKeys, raw, _WHERE), files, sites, loss_category=None)


def _exposure(table: ExposureKeys, files: Files, sites: KnownSites, loss_category: str | None) -> Exposure:
    where = f"{_WHERE}.exposure"
    with at(where):
        chosen = chosen_columns(table.exposure.columns, exposures.COLUMNS)
    file, farthest_km = table.exposure.read(files, where), table.max_site_distance_km
    return exposures.read_exposure(file, files, chosen, sites, loss_category=loss_category, farthest_km=farthest_km)


def _parts(exposure: Exposure, mapping: dict[str, dict[str, float]]) -> tuple[Array, list[str], Array]:
    """The asset of each part, its class in the vulnerability, and its share of the asset's value."""
    assets, classes, shares = [], [], []
    for asset, own_class in enumerate(exposure.texts("class")):
        for name, share in mapping.get(own_class, {own_class: 1.0}).items():
            assets.append(asset)
            classes.append(name)
            shares.append(share)
    return np.array(assets), classes, np.array(shares)


def _require_a_curve_for_each(
    class_of_part: list[str], asset_of_part: Array, exposure: Exposure, vulnerability: VulnerabilityModel, name: str
) -> None:
    known, used = Counter(function.name for function in vulnerability.functions), Counter(class_of_part)
    if repeated := [own for own in used if known[own] > 1]:
        raise InputError(f"{name}: there is more than one function for {some_of(repeated)}; keep one of each")
    unknown, heading = [own for own in used if own not in known], exposure.tables[0].heading("class")
    problems = [
        f"{exposure.where(asset_of_part[class_of_part.index(own)])}: {heading} = {own!r}: {name} has no such class "
        f"({counted(used[own], 'asset')}); {suggest(own, known)}"
        for own in unknown[:SHOWN_PROBLEMS]
    ]
    if len(unknown) > SHOWN_PROBLEMS:
        problems.append(f"{name} lacks {len(unknown) - SHOWN_PROBLEMS:,} more of the classes")
    if unknown and len(unknown) == len(used):
        problems.append(
            f'the classes are the column {heading}; columns = {{class = "..."}} or --columns chooses another'
        )
    if problems:
        raise InputError(*problems)


def _grouping(column: str, exposure: Exposure, sites: KnownSites) -> Grouping:
    """Any exposure can be grouped by "site" and by "class", whatever its own headings are."""
    cells = exposure.under_heading(column)
    if cells is None and squeeze(column) == "site":
        cells = [sites.names[site] for site in exposure.site]
    if cells is None and squeeze(column) == "class":
        cells = exposure.texts("class")
    if cells is None:
        rows = exposure.tables[0]
        raise InputError(f"{_WHERE}.by = {column!r}: {rows.name} has no such column; {suggest(column, rows.headings)}")
    code_of = {label: code for code, label in enumerate(dict.fromkeys(cells))}
    if "" in code_of:
        warn(f"{counted(cells.count(''), 'asset')} with no {column}: they are one group, whose name is empty")
    spelling_of: dict[str, str] = {}
    if alike := [label for label in code_of if spelling_of.setdefault(_letters(label), label) != label]:
        warn(
            f"{column}: {spelling_of[_letters(alike[0])]!r} and {alike[0]!r} are taken as two groups; is one misspelt?"
        )
    return Grouping(column, list(code_of), np.array([code_of[cell] for cell in cells]))


def _letters(label: str) -> str:
    return unicodedata.normalize("NFKC", label).casefold().rstrip(".")
