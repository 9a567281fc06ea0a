"""The `model` key of [ground_motion]: a built-in or a stochastic model, a table, hazardlib's, or a user's object."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cached_property

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import InputError, Problems, at, brief, warn
from simcat.base.measures import Measure
from simcat.model.sites import Sites
from simcat.model.variants import Branching, Node
from simcat.motion import components
from simcat.motion.hazardlib import loading
from simcat.motion.hazardlib.inputs import SiteColumns
from simcat.motion.hazardlib.model import HazardlibModel
from simcat.motion.interface import GroundMotionModel
from simcat.motion.registry import built_in
from simcat.motion.wrappers import AsComponent, AsGeometricMean, ModelByMeasure, ModelBySite, NoNearerThan
from simcat.openquake.model_names import ByMeasure, BySite, HazardlibCall
from simcat.reading import keys
from simcat.reading.files import Files
from simcat.reading.raw import Raw, keyword
from simcat.scenario import hazardlib_keys, stochastic_keys
from simcat.scenario.model_tables import ModelTableKeys, read_model_table

LABEL_HEADING = "ilabel"


class ModelReader:
    """Makes each model once, however many branches name it."""

    def __init__(self, files: Files, measures: Sequence[Measure], sites: Sites | None) -> None:
        """There are no ``sites`` if they have had an error of their own."""
        self._files, self._measures, self._sites = files, tuple(measures), sites
        self._made: dict[Hashable, GroundMotionModel] = {}
        self.unconverted: dict[str, None] = {}  # the names of those that could not be made a geometric mean

    @cached_property
    def site_labels(self) -> Array:
        """The number by which each site chooses its logic tree."""
        if self._sites is None:
            return np.zeros(1, int)
        cells = next(
            (cells for name, cells in self._sites.users_columns.items() if name.lower() == LABEL_HEADING), None
        )
        if cells is None or not all(cell.isdecimal() and len(cell) < 9 for cell in cells):
            raise InputError(f"ground_motion.site_labels: every site needs a whole number in a column {LABEL_HEADING}")
        return np.array(cells, int)

    def require_hazardlib_for(self, node: Node) -> None:
        """Before any model is made, so that one error lists all those that are missing."""
        names = list(dict.fromkeys(_hazardlib_names(node)))
        if names and not self._files.may_use_hazardlib:
            raise hazardlib_keys.HazardlibNotAllowedError(names[0])
        if names and not loading.is_installed():
            raise hazardlib_keys.missing_hazardlib(names)

    def read(
        self,
        raw: Raw,
        where: str,
        *,
        least_km: float = 0,
        as_geometric_mean: bool = False,
        component: str | None = None,
    ) -> GroundMotionModel:
        """The model that a settled value names, with what its table changes in it."""

        def adjusted(own: Raw, measures: tuple[Measure, ...]) -> GroundMotionModel:
            plain = self._plain(own, measures, where)
            model = self._as_geometric_mean(plain) if as_geometric_mean else plain
            if component is not None:
                model = self._as_component(model, component, where)
            return self._once((id(model), least_km), lambda: NoNearerThan(model, least_km)) if least_km else model

        if isinstance(raw, BySite):
            of_labels = {label: adjusted(own, self._measures) for label, own in raw.models.items()}
            return self._once(tuple(of_labels.items()), lambda: ModelBySite(of_labels, self.site_labels))
        if not isinstance(raw, ByMeasure):
            return adjusted(raw, self._measures)
        problems, parts = Problems(), {}
        for measure, own in raw.models.items():
            with problems.gather():  # a model need not have the measures in which it has no weight
                parts[measure] = adjusted(own, tuple(each for each in raw.models if raw.models[each] is own))
        problems.raise_if_any()
        return self._once(tuple(parts.items()), lambda: ModelByMeasure(parts))

    def _once(self, identity: Hashable, make: Callable[[], GroundMotionModel]) -> GroundMotionModel:
        if identity not in self._made:
            self._made[identity] = make()
        return self._made[identity]

    def _plain(self, raw: Raw, measures: tuple[Measure, ...], where: str) -> GroundMotionModel:
        if isinstance(raw, GroundMotionModel):
            return raw
        if (call := hazardlib_keys.call_in(raw, where)) is not None:
            with at(where):
                return self._of_hazardlib(call, measures)
        if isinstance(raw, dict) and stochastic_keys.KEY in raw:
            return self._once(repr(raw), lambda: stochastic_keys.read_stochastic(raw, where))
        if isinstance(raw, dict):
            table = keys.parse(ModelTableKeys, raw, where)
            with at(where):
                file = self._files.read(table.table, encoding=table.encoding)
                return self._once(table, lambda: read_model_table(file, table))
        if not isinstance(raw, str):
            forms = 'a name, {table = "file"}, {stochastic = {...}}, {openquake = "Name"} or a simcat.GroundMotionModel'
            raise InputError(f"{where} = {brief(raw)}: give {forms}")
        with at(where):
            return built_in(keyword(raw))

    def _of_hazardlib(self, call: HazardlibCall, measures: tuple[Measure, ...]) -> GroundMotionModel:
        recipe, name, sites = hazardlib_keys.recipe_of(call, self._files), hazardlib_keys.name_of(call), self._sites
        columns: SiteColumns = {}
        if sites is not None:
            columns = {**sites.users_columns, "lon": sites.lon, "lat": sites.lat, "vs30": sites.vs30}
        identity = recipe, measures, call.sigma_factor
        return self._once(identity, lambda: HazardlibModel(recipe, name, measures, columns, call.sigma_factor))

    def _as_geometric_mean(self, model: GroundMotionModel) -> GroundMotionModel:
        definition = components.definition_of(model)
        if definition is not None and definition in components.CONVERTIBLE:
            return self._once((id(model), definition), lambda: AsGeometricMean(model, definition))
        if definition != components.GEOMETRIC_MEAN:
            self.unconverted[model.name] = None
        return model

    def _as_component(self, model: GroundMotionModel, component: str, where: str) -> GroundMotionModel:
        if model.component is None:
            raise InputError(
                f"{where}: the component of {model.name} is not known, so it cannot be converted to {component!r}; "
                "state it beside the table, or as the model's own attribute"
            )
        if model.component == component:
            return model
        return self._once((id(model), component), lambda: AsComponent(model, component))

    def warn_of_unconverted(self) -> None:
        if self.unconverted:
            names = ", ".join(self.unconverted)
            warn(f"as_geometric_mean leaves {names} unchanged, since no conversion from their component is known")


def _hazardlib_names(node: Node) -> Iterator[str]:
    if isinstance(node, HazardlibCall):
        yield node.name
    elif isinstance(node, ByMeasure | BySite):
        yield from _hazardlib_names(list(node.models.values()))
    elif isinstance(node, Branching):
        yield from _hazardlib_names(list(node.options))
    elif isinstance(node, list):
        for item in node:
            yield from _hazardlib_names(item)
    elif isinstance(node, dict) and hazardlib_keys.KEY in node:
        name = node[hazardlib_keys.KEY]
        yield from map(str, name.options if isinstance(name, Branching) else [name])
    elif isinstance(node, dict):
        yield from _hazardlib_names(list(node.values()))
