"""The [soils.NAME] tables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from simcat.base.errors import InputError, Problems, at, warn
from simcat.base.measures import PGA, Measure
from simcat.model.sites import BY_VS30, ROCK
from simcat.motion.amplification import Amplification, fit_amplification
from simcat.motion.soil import Soil
from simcat.reading import keys
from simcat.reading.files import Files
from simcat.reading.raw import Raw
from simcat.reading.table_files import read_table
from simcat.scenario.model_tables import Component

GENERIC_ROCK = "generic-rock"
BUILT_IN_SOILS = {name: {"method": name} for name in (ROCK, "deep-soil", BY_VS30, GENERIC_ROCK)}
_UNUSED_KEYS = {
    **dict.fromkeys(BUILT_IN_SOILS, ("terms", "predictor", "empirical", "component")),
    "bazzurro-cornell": ("empirical",),
    "baturay-stewart": (),
}
_SAMPLE_COLUMNS = {
    "rock": ("rock", "rockg", "rockmotion", "pgarockoutcrop", "pgarock", "sarock", "input"),
    "amplification": ("amplification", "af", "amplificationfactor"),
    "surface": ("surface", "surfaceg", "pgasurface", "sasurface"),
}


class SoilKeys(keys.Keys):
    """One [soils.NAME] table. ``terms`` has each measure's amplification, for the two nonlinear methods."""

    method: Annotated[
        Literal["rock", "deep-soil", "vs30", "generic-rock", "bazzurro-cornell", "baturay-stewart"], keys.AnySpelling
    ]
    predictor: Annotated[Literal["own", "pga"], keys.AnySpelling] = "own"
    terms: dict[str, Raw] = Field(default={})
    empirical: Annotated[Literal["rock", "deep-soil", "vs30"], keys.AnySpelling] | None = None
    vs30: keys.Vs30 | None = None
    component: Component | None = None


class SegmentKeys(keys.Keys):
    """One straight segment of an amplification function, which ends at the rock motion ``up_to``."""

    intercept: Annotated[keys.Number, Field(ge=-10, le=10)]
    slope: Annotated[keys.Number, Field(ge=-2, le=2)]
    sigma: keys.Sigma
    up_to: keys.Level | None = None


class SampleKeys(keys.Keys):
    """A file of ground-response results, to which an amplification function is fitted."""

    file: keys.Name
    encoding: keys.Name | None = None
    breaks: list[keys.Level] = Field(default=[])
    sigma: keys.Sigma | None = None


def needs_pga(raw: Raw) -> bool:
    """Whether any branch of these tables conditions on PGA, which must then be drawn."""
    if isinstance(raw, list):
        return any(map(needs_pga, raw))
    if isinstance(raw, dict):
        return "pga" in str(raw.get("predictor")).lower() or any(map(needs_pga, raw.values()))
    return False


@dataclass(frozen=True)
class SoilReader:
    """Builds a soil for the measures that are stored. Those that are drawn may have PGA besides."""

    files: Files
    stored_measures: Sequence[Measure]
    drawn_measures: Sequence[Measure]

    def build(self, raw: Raw, where: str) -> Soil:
        """One variant, from a table whose branches are settled."""
        table = keys.parse(SoilKeys, raw, where)
        if unused := [key for key in _UNUSED_KEYS[table.method] if key in table.model_fields_set]:
            warn(f"{where}: the {table.method} method does not use {', '.join(unused)}")
        if table.method == "bazzurro-cornell":
            amplifications = self._amplifications(table, where)
            return Soil(table.method, amplifications, vs30=table.vs30, component=table.component or "arbitrary")
        if table.method == "baturay-stewart":
            amplifications, empirical = self._amplifications(table, where), table.empirical or "rock"
            return Soil(table.method, amplifications, empirical, table.vs30, table.component or "geometric-mean")
        if table.method == GENERIC_ROCK:
            return Soil(BY_VS30, vs30=table.vs30, by_generic_rock=True)
        return Soil(table.method, vs30=table.vs30)

    def _amplifications(self, table: SoilKeys, where: str) -> tuple[Amplification | None, ...]:
        terms: dict[Measure, Raw] = {}
        for key, value in table.terms.items():
            with at(f"{where}.terms"):
                measure = Measure.parse(key)
                if measure in terms:
                    raise InputError(f"{key} is repeated")
            terms[measure] = value
        problems, amplifications = Problems(), []
        for measure in self.stored_measures:
            with problems.gather():
                amplifications.append(self._of_measure(measure, terms, table, where))
        problems.raise_if_any()
        return tuple(amplifications)

    def _of_measure(
        self, measure: Measure, terms: dict[Measure, Raw], table: SoilKeys, where: str
    ) -> Amplification | None:
        if table.method == "baturay-stewart" and measure.period() >= 1:
            if table.empirical is None:
                raise InputError(
                    f"{where}.empirical is missing: at 1 Hz and below ({measure.name}) Baturay and Stewart "
                    'use an empirical model; give "deep-soil" or "vs30"'
                )
            if measure in terms:
                warn(f"{where}: at 1 Hz and below Baturay and Stewart use the empirical method, and no terms")
            return None
        where = f'{where}.terms."{measure.name}"'
        if measure not in terms:
            raise InputError(f"{where} is missing; give {{intercept, slope, sigma}}")
        raw, predictor = terms[measure], self.drawn_measures.index(measure if table.predictor == "own" else PGA)
        return read_amplification(raw, self.files, predictor, where, needs_sigma=table.method == "baturay-stewart")


def read_amplification(
    raw: Raw, files: Files, predictor: int, where: str, *, needs_sigma: bool = False
) -> Amplification:
    """The terms of one measure: a line, several segments, or a file of samples to fit."""
    if isinstance(raw, str):
        raw = {"file": raw}
    if not isinstance(raw, dict) or "file" not in raw:
        return _from_segments(raw, predictor, where)
    samples = keys.parse(SampleKeys, raw, where)
    if needs_sigma and samples.sigma is None:
        raise InputError(f"{where}.sigma is missing: give the empirical within-event sigma of the site category")
    with at(where):
        return _from_samples(samples, files, predictor, where)


def _from_samples(samples: SampleKeys, files: Files, predictor: int, where: str) -> Amplification:
    table = read_table(files.read(samples.file, encoding=samples.encoding), _SAMPLE_COLUMNS, ("rock",))
    column = next((name for name in ("amplification", "surface") if name in table), None)
    if column is None:
        raise InputError(f"{table.name}: no column headed amplification, or surface")
    rock, response = table.several_numbers("rock", column)
    table.warn_unused()
    table.require(rock > 0, "rock", "should be above 0")
    table.require(response > 0, column, "should be above 0")
    factor = response / rock if column == "surface" else response
    fitted = fit_amplification(rock, factor, sorted(samples.breaks), predictor)
    lines = [f"intercept {a:.4f}, slope {b:.4f}" for a, b in zip(fitted.intercept, fitted.slope, strict=True)]
    warn(
        f"{where}: {len(table)} samples give {'; '.join(lines)}, sigma {fitted.sigma[0]:.4f}; their rock motions "
        f"run from {rock.min():.3g} to {rock.max():.3g}, and the fit is continued beyond"
    )
    return fitted if samples.sigma is None else replace(fitted, sigma=(samples.sigma,) * len(fitted.sigma))


def _from_segments(raw: Raw, predictor: int, where: str) -> Amplification:
    if isinstance(raw, list) and raw:
        segments = [keys.parse(SegmentKeys, item, f"{where}[{k}]") for k, item in enumerate(raw)]
    else:
        segments = [keys.parse(SegmentKeys, raw, where)]
    ends = [segment.up_to or np.inf for segment in segments]
    if ends[-1] != np.inf or sorted(set(ends)) != ends:
        raise InputError(f"{where}: each line but the last needs up_to, the rock motion where it ends, in rising order")
    return Amplification(
        predictor=predictor,
        intercept=tuple(segment.intercept for segment in segments),
        slope=tuple(segment.slope for segment in segments),
        sigma=tuple(segment.sigma for segment in segments),
        ln_breaks=tuple(np.log(ends[:-1]).tolist()),
    )
