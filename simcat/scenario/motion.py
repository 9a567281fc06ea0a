"""The [ground_motion] table: a setting for each tectonic region and each of its variants."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import InputError, Problems, at, brief, suggest
from simcat.base.measures import Measure
from simcat.motion import ab95, spatial
from simcat.motion.branch import Residuals, Setting, Truncation
from simcat.motion.correlation import correlation_matrix
from simcat.motion.model import DISTANCES, GroundMotionModel, Scene
from simcat.motion.registry import built_in
from simcat.reading.files import Files
from simcat.scenario import schema
from simcat.scenario.branches import Branching, Tree
from simcat.scenario.hazard import by_measure

_MATRIX = list[list[schema.Number]]


@dataclass(frozen=True)
class Bounds:
    """Atkinson's lower, best or upper relation for each measure."""

    names: tuple[str, ...]


class MotionReader:
    def __init__(self, tree: Tree, files: Files, measures: Sequence[Measure]) -> None:
        self._tree, self._files, self.measures = tree, files, tuple(measures)
        self._tables: dict[schema.ModelTable, GroundMotionModel] = {}
        self._residuals: dict[str, Residuals] = {}
        self.weighted: Branching | None = None

    def plant(self, raw: Any) -> dict[str | None, Any]:
        """A node for each region that has a table of its own, and under None the node for all other sources."""
        raw = {} if raw is None else raw
        if not isinstance(raw, dict):
            raise InputError(f"ground_motion = {brief(raw)}: should be a table")
        own = {key: value for key, value in raw.items() if key not in ("regions", "file")}
        regions = raw.get("regions", {})
        if "file" in raw:
            from simcat.openquake.source_tree import read_model_tree

            if regions:
                raise InputError("ground_motion: give a file or regions, not both")
            regions = read_model_tree(
                self._files.read(schema.parse_value(schema.Name, raw["file"], "ground_motion.file"))
            )
        if not isinstance(regions, dict) or not all(isinstance(table, dict) for table in regions.values()):
            raise InputError('ground_motion.regions: give a table for each region, as [ground_motion.regions."NAME"]')
        shared = self._tree.plant(own, "ground_motion")
        nodes: dict[str | None, Any] = {None: shared} if "model" in own or not regions else {}
        for region, table in regions.items():
            nodes[region] = _overlaid(shared, self._tree.plant(table, f"ground_motion.regions.{region}"))
        return {region: self._with_weighted_bounds(node) for region, node in nodes.items()}

    def _with_weighted_bounds(self, node: Any) -> Any:
        """Replace "weighted" with the branch set of bounds, under each model that has them."""
        if isinstance(node, Branching):
            return Branching(node.set, tuple(map(self._with_weighted_bounds, node.options)))
        if not isinstance(node, dict):
            return node
        for key in ("model", "bound"):
            if isinstance(node.get(key), Branching):
                options = tuple({**node, key: option} for option in node[key].options)
                return self._with_weighted_bounds(Branching(node[key].set, options))
        try:
            has_bounds = self._model(node.get("model", "ab95"), "").has_bounds
        except InputError:
            return node  # reported with its key when the setting is built
        if has_bounds and schema.word(node.get("bound", "weighted")) == "weighted":
            return {**node, "bound": self._weighted()}
        return node

    def _weighted(self) -> Branching:
        """One uniform number, cut wherever any measure's cumulative weights are: each keeps its published weights."""
        if self.weighted is None:
            cuts = np.array([np.cumsum(ab95.bound_weights(measure))[:2] for measure in self.measures]).round(9)
            edges: Array = np.unique([0.0, *cuts.ravel(), 1.0])
            options = [Bounds(tuple(ab95.BOUNDS[k] for k in (cuts <= edge).sum(axis=1))) for edge in edges[:-1]]
            labels = [
                ", ".join(f"{m.name} {name}" for m, name in zip(self.measures, o.names, strict=True))
                if len(set(o.names)) > 1
                else o.names[0]
                for o in options
            ]
            self.weighted = Branching(
                self._tree.add("ground_motion.bound", np.diff(edges).tolist(), labels), tuple(options)
            )
        return self.weighted

    def _model(self, raw: Any, where: str) -> GroundMotionModel:
        if isinstance(raw, GroundMotionModel):
            return raw
        if isinstance(raw, dict):
            from simcat.scenario.model_tables import read_model_table

            spec = schema.parse(schema.ModelTable, raw, where)
            if spec not in self._tables:
                with at(where):
                    self._tables[spec] = read_model_table(self._files.read(spec.table, encoding=spec.encoding), spec)
            return self._tables[spec]
        if not isinstance(raw, str):
            raise InputError(f'{where} = {brief(raw)}: give a name, {{table = "file"}} or a simcat.GroundMotionModel')
        with at(where):
            return built_in(schema.word(raw))

    def build(self, raw: Any, where: str) -> Setting:
        problems = Problems()
        with problems.gather():
            spec = schema.parse(schema.GroundMotion, raw, where)
        if problems.messages and isinstance(raw, dict):
            with problems.gather():
                self._model(raw.get("model", "ab95"), f"{where}.model")
        problems.stop()
        if spec.regions is not None or spec.file is not None:
            raise InputError(f"{where}: regions and file belong directly under [ground_motion], outside any branch")
        with problems.gather():
            sigmas = by_measure(spec.sigma, self.measures, _sigma, f"{where}.sigma")
            model = self._model(spec.model, f"{where}.model")
            for measure, sigma in zip(self.measures, sigmas, strict=True):
                with problems.gather(f"{where}.model: "):
                    _probe(model, measure, sigma)
            offsets = self._offsets(spec.bound, model, f"{where}.bound")
        with problems.gather():
            residuals = self._read_residuals(spec, where)
        if spec.truncation is None and "truncate" in spec.model_fields_set:
            problems.add(f"{where}.truncate = {spec.truncate!r}: this needs a truncation, in standard deviations")
        problems.stop()
        cut = spec.truncation
        truncation = None if cut is None else Truncation(-cut if spec.truncate == "both" else -np.inf, cut)
        return Setting(model, self.measures, offsets, tuple(sigmas), spec.between_event_share, truncation, residuals)

    def _offsets(self, raw: Any, model: GroundMotionModel, where: str) -> tuple[float, ...]:
        bound = schema.word(raw)
        if not isinstance(bound, Bounds):
            if bound not in ("weighted", *ab95.BOUNDS):
                raise InputError(f"{where} = {brief(raw)}: {suggest(bound, ['weighted', *ab95.BOUNDS])}")
            if bound in ("lower", "upper") and not model.has_bounds:
                raise InputError(f"{where} = {raw!r}: {model.name} has no bounds; only the ab95 models do")
            bound = Bounds(("best" if bound == "weighted" else bound,) * len(self.measures))
        return tuple(ab95.bound_offset(measure, name) for measure, name in zip(self.measures, bound.names, strict=True))

    def _read_residuals(self, spec: schema.GroundMotion, where: str) -> Residuals:
        key = repr((spec.correlation, spec.spatial_correlation))
        if key not in self._residuals:
            choice = schema.word(spec.correlation)
            if not isinstance(choice, str):
                kind = _MATRIX if isinstance(choice, list) else schema.Number
                choice = schema.parse_value(kind, choice, f"{where}.correlation")
            with at(f"{where}.correlation"):
                matrix = correlation_matrix(choice, self.measures)
            with at(f"{where}.spatial_correlation"):
                name = spec.spatial_correlation
                if name not in spatial.MODELS:
                    raise InputError(f"unknown model {name!r}; {suggest(name, spatial.MODELS)}")
                self._residuals[key] = Residuals(matrix, spatial.covariance(name, self.measures, matrix))
        return self._residuals[key]


def _overlaid(shared: Any, own: Any) -> Any:
    """A region's keys over the shared ones; either may be a branch set of whole tables."""
    if isinstance(shared, Branching):
        return Branching(shared.set, tuple(_overlaid(option, own) for option in shared.options))
    if isinstance(own, Branching):
        return Branching(own.set, tuple(_overlaid(shared, option) for option in own.options))
    if not isinstance(shared, dict) or not isinstance(own, dict):
        raise InputError("ground_motion: each branch of a table must be a table")
    return {**shared, **own}


def _sigma(raw: Any, where: str) -> float:
    return float(schema.parse_value(schema.Sigma, raw, where))


def _probe(model: GroundMotionModel, measure: Measure, sigma: float | None) -> None:
    if model.distance not in DISTANCES:
        raise InputError(f"{model.name} has distance = {brief(model.distance)}; use one of {', '.join(DISTANCES)}")
    prediction = model.predict(measure, Scene(np.array([6.0]), np.array([30.0])))
    if sigma is None and not np.all(np.asarray(prediction[1]) >= 0):
        raise InputError(f"{model.name} has no sigma for {measure.name}; give ground_motion.sigma")
