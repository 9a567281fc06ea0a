"""The [ground_motion] table: a ground-motion branch for each tectonic region and each of its variants."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import partial
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from simcat.base.errors import InputError, Problems, at, brief, suggest, warn
from simcat.base.measures import Measure
from simcat.model.hazard_model import WeightedBounds
from simcat.model.sites import Sites
from simcat.model.tree import LogicTree
from simcat.model.variants import Branching, Node
from simcat.motion import spatial
from simcat.motion.bounds import BOUNDS, BoundByMeasure, bound_offset, joint_bounds
from simcat.motion.branch import EpsilonCorrelation, MotionBranch, Truncation
from simcat.motion.correlation import correlation_matrix
from simcat.motion.interface import GroundMotionModel
from simcat.reading import keys
from simcat.reading.files import Files
from simcat.reading.levels import by_measure
from simcat.reading.raw import Raw, RawTable, keyword
from simcat.scenario.branches import branching_on, find_branches
from simcat.scenario.hazardlib_keys import call_in
from simcat.scenario.hazardlib_mixtures import as_branches
from simcat.scenario.model_tables import Component
from simcat.scenario.model_trial import try_model
from simcat.scenario.models import ModelReader
from simcat.scenario.stochastic_keys import warn_of_periods

DEFAULT_MODEL = "ab95"
_MATRIX = list[list[keys.Number]]


class GroundMotionKeys(keys.Keys):
    """The [ground_motion] table, or that of one region laid over it."""

    model: Raw = DEFAULT_MODEL
    bound: Raw = "weighted"
    sigma: Raw = None
    truncation: Annotated[keys.Number, Field(ge=0.01)] | None = None
    truncate: Annotated[Literal["both", "upper"], keys.AnySpelling] = "both"
    correlation: Raw = "baker-jayaram-2008"
    between_event_share: keys.Share | None = None
    spatial_correlation: Annotated[str, keys.AnySpelling] = "none"
    min_distance_km: Annotated[keys.Number, Field(ge=0, le=1000)] = 0.0
    as_geometric_mean: bool = False
    component: Component | None = None
    regions: Raw = None
    file: Raw = None


class MotionReader:
    """Reads the table in two passes: first its branch sets, and once they are drawn, each of its variants.

    Variants that name the same table or the same correlations share one object for them.
    """

    def __init__(self, tree: LogicTree, files: Files, measures: Sequence[Measure], sites: Sites | None) -> None:
        self._tree, self._files, self._measures = tree, files, tuple(measures)
        self.models = ModelReader(files, measures, sites)
        self._correlations: dict[str, EpsilonCorrelation] = {}
        self.weighted_bounds: WeightedBounds | None = None
        self.states_spatial_correlation = False

    def find_branches(self, raw: Raw, sources_regions: Collection[str | None]) -> dict[str | None, Node]:
        """A node for each region that has a table of its own, and under None the node for all other sources."""
        raw = {} if raw is None else raw
        if not isinstance(raw, dict):
            raise InputError(f"ground_motion = {brief(raw)}: should be a table")
        regions = self._regions(raw, sources_regions)
        common = {key: value for key, value in raw.items() if key not in ("regions", "file", "site_labels")}
        shared = find_branches(common, self._tree, "ground_motion")
        nodes: dict[str | None, Node] = {None: shared} if "model" in common or not regions else {}
        for region, table in regions.items():
            nodes[region] = _overlaid(shared, find_branches(table, self._tree, place_of(region)))
        self.models.require_hazardlib_for(list(nodes.values()))
        return {region: self._with_own_branches(node, place_of(region)) for region, node in nodes.items()}

    def _regions(self, raw: dict[str, Raw], sources_regions: Collection[str | None]) -> dict[str | None, Raw]:
        regions = raw.get("regions", {})
        if "file" in raw:
            from simcat.openquake.motion_tree import read_motion_tree
            from simcat.scenario.site_labels import trees_by_site

            if regions:
                raise InputError("ground_motion: give a file or regions, not both")
            file = self._files.read(keys.parse_value(keys.Name, raw["file"], "ground_motion.file"))
            read_tree = partial(read_motion_tree, file, self._files, self._measures, sources_regions)
            if "site_labels" not in raw:
                return read_tree()
            return trees_by_site(raw["site_labels"], self.models, read_tree, self._files)
        if "site_labels" in raw:
            raise InputError("ground_motion.site_labels chooses among the logic trees of a file; give the file")
        if not isinstance(regions, dict) or not all(isinstance(table, dict) for table in regions.values()):
            raise InputError('ground_motion.regions: give a table for each region, as [ground_motion.regions."NAME"]')
        return regions

    def _with_own_branches(self, node: Node, where: str) -> Node:
        """Add the branch sets that models bring with them: Atkinson's bounds, and the parts of a mixture."""
        if isinstance(node, Branching):
            return Branching(node.branch_set, tuple(self._with_own_branches(each, where) for each in node.options))
        if not isinstance(node, dict):
            return node
        for key in ("model", "bound"):
            if isinstance(node.get(key), Branching):
                return self._with_own_branches(branching_on(node, key), where)
        with suppress(InputError):  # which is reported with its key when the variant is built
            call = call_in(node.get("model"), where)
            if call is not None and (parts := as_branches(call, self._files)):
                return {**node, "model": find_branches(parts, self._tree, f"{where}.{call.name}")}
        return self._with_weighted_bounds(node)

    def _with_weighted_bounds(self, node: RawTable) -> Node:
        """Replace "weighted" with the branch set of bounds, if the model has them."""
        try:
            model = node.get("model", DEFAULT_MODEL)
            has_bounds = isinstance(model, str | GroundMotionModel) and self.models.read(model, "").has_bounds
        except InputError:
            return node  # reported with its key when the variant is built
        if has_bounds and keyword(node.get("bound", "weighted")) == "weighted":
            bounds = self.weighted_bounds or self._add_weighted_bounds()
            return {**node, "bound": Branching(bounds.branch_set, tuple(bounds.branches))}
        return node

    def _add_weighted_bounds(self) -> WeightedBounds:
        branches, weights = joint_bounds(self._measures)
        labels = [_bounds_label(branch, self._measures) for branch in branches]
        self.weighted_bounds = WeightedBounds(self._tree.add_discrete("ground_motion.bound", weights, labels), branches)
        return self.weighted_bounds

    def build(self, raw: Raw, where: str) -> MotionBranch:
        """One variant, from a table whose branches are settled."""
        table, problems = self._parse(raw, where), Problems()
        self.states_spatial_correlation |= "spatial_correlation" in table.model_fields_set
        if "model" not in table.model_fields_set:
            warn(f"{where}.model is not given, so it is {DEFAULT_MODEL}, for hard rock in eastern North America")
        with problems.gather():
            sigmas = by_measure(table.sigma, self._measures, partial(keys.parse_number, keys.Sigma), f"{where}.sigma")
            model = self.models.read(
                table.model,
                f"{where}.model",
                least_km=table.min_distance_km,
                as_geometric_mean=table.as_geometric_mean,
                component=table.component,
            )
            if table.component is not None and table.sigma is not None:
                warn(f"{where}.sigma is taken as that of the {table.component} component, and is not converted")
            for measure, sigma in zip(self._measures, sigmas, strict=True):
                with problems.gather(f"{where}.model: "):
                    try_model(model, measure, needs_sigma=sigma is None)
            if not problems.messages:
                warn_of_periods(model, self._measures)
            ln_offsets = self._ln_offsets(table.bound, model, f"{where}.bound")
        with problems.gather():
            correlation = self._correlation(table, where)
        with problems.gather():
            truncation = _truncation(table, where)
        problems.raise_if_any()
        return MotionBranch(
            model=model,
            measures=self._measures,
            ln_offsets=ln_offsets,
            sigmas=tuple(sigmas),
            between_event_share=table.between_event_share,
            truncation=truncation,
            correlation=correlation,
        )

    def _parse(self, raw: Raw, where: str) -> GroundMotionKeys:
        problems = Problems()
        with problems.gather():
            table = keys.parse(GroundMotionKeys, raw, where)
        if problems.messages and isinstance(raw, dict):  # a wrong model is worth naming beside the wrong keys
            with problems.gather():
                self.models.read(raw.get("model", DEFAULT_MODEL), f"{where}.model")
        problems.raise_if_any()
        if table.regions is not None or table.file is not None:
            raise InputError(f"{where}: regions and file belong directly under [ground_motion], outside any branch")
        return table

    def _ln_offsets(self, raw: Raw, model: GroundMotionModel, where: str) -> tuple[float, ...]:
        bound = keyword(raw)
        if isinstance(bound, BoundByMeasure):
            names = bound.names
        elif bound not in ("weighted", *BOUNDS):
            raise InputError(f"{where} = {brief(raw)}: {suggest(bound, ['weighted', *BOUNDS])}")
        elif bound in ("lower", "upper") and not model.has_bounds:
            raise InputError(f"{where} = {raw!r}: {model.name} has no bounds; only the ab95 models do")
        else:  # "weighted" is still here only for a model without bounds
            names = ("best" if bound == "weighted" else bound,) * len(self._measures)
        return tuple(bound_offset(measure, name) for measure, name in zip(self._measures, names, strict=True))

    def _correlation(self, table: GroundMotionKeys, where: str) -> EpsilonCorrelation:
        identity = repr((table.correlation, table.spatial_correlation))
        if identity not in self._correlations:
            choice = keyword(table.correlation)
            if not isinstance(choice, str):
                kind = _MATRIX if isinstance(choice, list) else keys.Number
                choice = keys.parse_value(kind, choice, f"{where}.correlation")
            with at(f"{where}.correlation"):
                matrix = correlation_matrix(choice, self._measures)
            with at(f"{where}.spatial_correlation"):
                name = table.spatial_correlation
                if name not in spatial.MODELS:
                    raise InputError(f"unknown model {name!r}; {suggest(name, spatial.MODELS)}")
                covariance = spatial.covariance(name, self._measures, matrix)
            self._correlations[identity] = EpsilonCorrelation(matrix, covariance)
        return self._correlations[identity]


def place_of(region: str | None) -> str:
    """Where a scenario has a region's table."""
    return "ground_motion" if region is None else f"ground_motion.regions.{region}"


def _overlaid(shared: Node, own: Node) -> Node:
    """A region's keys over the shared ones; either may be a branch set of whole tables."""
    if isinstance(shared, Branching):
        return Branching(shared.branch_set, tuple(_overlaid(option, own) for option in shared.options))
    if isinstance(own, Branching):
        return Branching(own.branch_set, tuple(_overlaid(shared, option) for option in own.options))
    if not isinstance(shared, dict) or not isinstance(own, dict):
        raise InputError("ground_motion: each branch of a table must be a table")
    return {**shared, **own}


def _bounds_label(bounds: BoundByMeasure, measures: Sequence[Measure]) -> str:
    if len(set(bounds.names)) == 1:
        return bounds.names[0]
    return ", ".join(f"{measure.name} {name}" for measure, name in zip(measures, bounds.names, strict=True))


def _truncation(table: GroundMotionKeys, where: str) -> Truncation | None:
    if table.truncation is not None:
        return Truncation(-table.truncation if table.truncate == "both" else -np.inf, table.truncation)
    if "truncate" in table.model_fields_set:
        raise InputError(f"{where}.truncate = {table.truncate!r}: this needs a truncation, in standard deviations")
    return None
