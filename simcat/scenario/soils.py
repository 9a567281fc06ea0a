"""The [soils.NAME] tables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import InputError, Problems, at, warn
from simcat.base.measures import PGA, Measure
from simcat.motion.branch import Setting
from simcat.motion.model import HARD_ROCK_VS30
from simcat.motion.soil import Lines, Soil, fit_lines, takes_vs30
from simcat.reading.files import Files
from simcat.reading.table import read_table
from simcat.scenario import schema
from simcat.scenario.sites import BY_VS30

BUILT_IN = {name: {"method": name} for name in ("rock", "deep-soil", BY_VS30)}
_SAMPLES = {
    "rock": ("rock", "rockg", "rockmotion", "pgarockoutcrop", "pgarock", "sarock", "input"),
    "amplification": ("amplification", "af", "amplificationfactor"),
    "surface": ("surface", "surfaceg", "pgasurface", "sasurface"),
}


def needs_pga(raw: Any) -> bool:
    """Whether any branch of these tables conditions on PGA, which must then be drawn."""
    if isinstance(raw, list):
        return any(map(needs_pga, raw))
    return isinstance(raw, dict) and ("pga" in str(raw.get("predictor")).lower() or any(map(needs_pga, raw.values())))


@dataclass(frozen=True)
class SoilReader:
    files: Files
    outputs: Sequence[Measure]
    drawn: Sequence[Measure]

    def build(self, raw: Any, where: str) -> Soil:
        spec = schema.parse(schema.Soil, raw, where)
        if spec.method not in ("bazzurro-cornell", "baturay-stewart"):
            if spec.terms:
                warn(f"{where}: the {spec.method} method does not use terms")
            return Soil(spec.method, vs30=spec.vs30)
        problems = Problems()
        terms: dict[Measure, Any] = {}
        for key, value in spec.terms.items():
            with at(f"{where}.terms"):
                if terms.setdefault(Measure.parse(key), value) is not value:
                    raise InputError(f"{key} is repeated")
        lines: list[Lines | None] = []
        for k, measure in enumerate(self.outputs):
            with problems.gather():
                if spec.method == "baturay-stewart" and measure.period() >= 1:
                    if spec.empirical is None:
                        raise InputError(
                            f"{where}.empirical is missing: at 1 Hz and below ({measure.name}) Baturay and Stewart "
                            'use an empirical model; give "deep-soil" or "vs30"'
                        )
                    lines.append(None)
                elif measure not in terms:
                    raise InputError(f'{where}.terms."{measure.name}" is missing; give {{intercept, slope, sigma}}')
                else:
                    predictor = k if spec.predictor == "own" else self.drawn.index(PGA)
                    lines.append(self._lines(terms[measure], predictor, spec, f'{where}.terms."{measure.name}"'))
        problems.stop()
        bazzurro = spec.method == "bazzurro-cornell"
        component = spec.component or ("arbitrary" if bazzurro else "geometric-mean")
        return Soil(spec.method, tuple(lines), "rock" if bazzurro else spec.empirical or "rock", spec.vs30, component)

    def _lines(self, raw: Any, predictor: int, soil: schema.Soil, where: str) -> Lines:
        if isinstance(raw, str) or (isinstance(raw, dict) and "file" in raw):
            spec = schema.parse(schema.Samples, {"file": raw} if isinstance(raw, str) else raw, where)
            if soil.method == "baturay-stewart" and spec.sigma is None:
                raise InputError(
                    f"{where}.sigma is missing: give the empirical within-event sigma of the site category"
                )
            with at(where):
                return self._fitted(spec, predictor, where)
        items = raw if isinstance(raw, list) and raw else [raw]
        parts = [
            schema.parse(schema.Line, item, where if item is raw else f"{where}[{k}]") for k, item in enumerate(items)
        ]
        ends = [part.up_to or np.inf for part in parts]
        if ends[-1] != np.inf or sorted(set(ends)) != ends:
            raise InputError(
                f"{where}: each line but the last needs up_to, the rock motion where it ends, in rising order"
            )
        intercept, slope, sigma = zip(*((part.intercept, part.slope, part.sigma) for part in parts), strict=True)
        return Lines(predictor, intercept, slope, sigma, tuple(np.log(ends[:-1]).tolist()))

    def _fitted(self, spec: schema.Samples, predictor: int, where: str) -> Lines:
        table = read_table(self.files.read(spec.file, encoding=spec.encoding), _SAMPLES, ("rock",))
        column = next((name for name in ("amplification", "surface") if name in table), None)
        if column is None:
            raise InputError(f"{table.name}: no column headed amplification, or surface")
        rock, response = table.numbers("rock"), table.numbers(column)
        table.require(rock > 0, "rock", "should be above 0")
        table.require(response > 0, column, "should be above 0")
        lines = fit_lines(rock, response / rock if column == "surface" else response, sorted(spec.breaks), predictor)
        fitted = "; ".join(
            f"intercept {a:.4f}, slope {b:.4f}" for a, b in zip(lines.intercept, lines.slope, strict=True)
        )
        warn(
            f"{where}: {len(table)} samples give {fitted}, sigma {lines.sigma[0]:.4f}; their rock motions run from "
            f"{rock.min():.3g} to {rock.max():.3g}, and the fit is continued beyond"
        )
        return lines if spec.sigma is None else replace(lines, sigma=(spec.sigma,) * len(lines.sigma))


def check_pairing(name: str, soil: Soil, setting: Setting, outputs: int, vs30: Array) -> None:
    """Refuse a soil that cannot work on a model, and report where the two do not quite fit."""
    model = setting.model
    where = "sites with a vs30" if name == BY_VS30 else f"soils.{name}"
    uses = {soil.method, soil.empirical if None in soil.lines else None}
    if "vs30" in uses:
        speeds = vs30 if soil.vs30 is None else np.array([soil.vs30])
        if np.isnan(speeds).any():
            raise InputError(f"{where}: the vs30 method needs a vs30, on the soil or on each of its sites")
        if not takes_vs30(model):
            warn(f"{where}: {model.name} has no Vs30 term and is not a hard-rock model, so their vs30 has no effect")
        elif not model.uses_vs30:
            warn(f"{where}: {model.name} is for hard rock; they take the Vs30 adjustment of Atkinson and Boore (1997)")
        if speeds.min() < 150 or (model.uses_vs30 and speeds.max() > 1500):
            warn(f"{where}: Vs30 runs from {speeds.min():g} to {speeds.max():g} m/s, beyond the data of the site term")
    elif name == "rock" and model.uses_vs30:
        warn(f"sites without a vs30 stand on {model.name}'s reference rock, {model.reference_vs30:g} m/s")
    if "deep-soil" in uses and model.reference_vs30 != HARD_ROCK_VS30:
        warn(f"{where}: the deep-soil factors are relative to hard rock, and {model.name} is not known to be for it")
    if soil.component and model.component and soil.component != model.component:
        warn(
            f"{where}: component mismatch: the amplification is for the {soil.component} component and {model.name} "
            f"predicts the {model.component} one, so the sigma at the surface is off (Stewart and others 2006)"
        )
    scene = setting.scene(np.array([6.0]), np.array([30.0]), np.nan, "Mw")
    with at(where):
        for k in range(outputs):
            soil.surface(setting, k, scene, 760.0)
