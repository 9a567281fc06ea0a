"""One of hazardlib's models as one of simcat's."""

from collections.abc import Sequence

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import InputError
from simcat.base.measures import Measure
from simcat.motion import components
from simcat.motion.hazardlib.calling import computed, computed_by_magnitude
from simcat.motion.hazardlib.habits import Trial
from simcat.motion.hazardlib.inputs import BASIN_DEPTHS, MADE_FROM, SiteColumns, as_records, columns_of, own_site_values
from simcat.motion.hazardlib.loading import Recipe, hazardlib_version, loaded
from simcat.motion.interface import GroundMotionModel, Prediction, context_at
from simcat.reading.raw import Raw
from simcat.ruptures.context import DISTANCES, SITE_ID, Context

AVERAGE_OF_PROBABILITIES = "AvgPoeGMPE"
_MAIN_DISTANCES = {"rrup": "rupture", "rjb": "joyner-boore", "rhypo": "hypocentral", "repi": "epicentral"}
_DEFINITIONS = {
    "GEOMETRIC_MEAN": components.GEOMETRIC_MEAN,
    "RotD50": components.ROTD50,
    "GMRotI50": components.GMROTI50,
    "RANDOM_HORIZONTAL": components.RANDOM,
    "GREATER_OF_TWO_HORIZONTAL": components.LARGER,
}
_COMPONENTS = {
    components.GEOMETRIC_MEAN: "geometric-mean",
    components.ROTD50: "geometric-mean",
    components.GMROTI50: "geometric-mean",
    components.RANDOM: "arbitrary",
}


class HazardlibModel(GroundMotionModel):
    """It holds only a recipe and what was learnt of the model, so that it can be sent to any worker."""

    def __init__(
        self, recipe: Recipe, name: str, measures: Sequence[Measure], sites: SiteColumns, sigma_factor: float | None
    ) -> None:
        """A part of a mixture has a ``sigma_factor``."""
        self._recipe, self.name, self._sigma_factor = recipe, name, sigma_factor or 1.0
        gsim, self.doubts = loaded(recipe).gsim, loaded(recipe).doubts
        _require_supported(gsim, name, measures, is_a_part=sigma_factor is not None)
        self.citation = f"{recipe.name}, as OpenQuake's hazardlib {hazardlib_version()} implements it"
        definition = getattr(gsim.DEFINED_FOR_INTENSITY_MEASURE_COMPONENT, "name", None)
        self.horizontal_definition = _DEFINITIONS.get(definition or "", definition)
        self.component = _COMPONENTS.get(self.horizontal_definition or "")

        of_sites = set(gsim.REQUIRES_SITES_PARAMETERS) | _added_by_modifiers(gsim)
        self.site_values = own_site_values(sorted(of_sites - MADE_FROM.keys()), sites, name)
        wanted = {*gsim.REQUIRES_DISTANCES, *gsim.REQUIRES_RUPTURE_PARAMETERS, *of_sites} & MADE_FROM.keys()
        self._knows_no_depth: set[str] = set()
        trial = self._trial_with(wanted, measures)
        if self.uses_vs30 and "vs30" in sites and not trial.gives_motions():  # some are for a few kinds of ground alone
            self.reference_vs30 = next((float(each) for each in sites["vs30"] if float(each) > 0), self.reference_vs30)
            trial = self._trial_with(wanted, measures)
        while (undeclared := trial.undeclared_input()) is not None:
            if undeclared not in MADE_FROM:
                raise InputError(f"{name}: a model that reads {undeclared} is not supported")
            trial = self._trial_with(self._wanted | {undeclared}, measures)
        self._learn_from(trial)

    def _trial_with(self, wanted: set[str], measures: Sequence[Measure]) -> Trial:
        """Declare some of hazardlib's inputs as the model's own."""
        self._wanted = wanted
        self.distance = next((ours for theirs, ours in _MAIN_DISTANCES.items() if theirs in wanted), "rupture")
        extra_inputs = {ours for theirs in wanted for ours in MADE_FROM[theirs]} - {DISTANCES[self.distance]}
        self.extra_inputs = (*sorted(extra_inputs), *([SITE_ID] if self.site_values else []))
        self.uses_rake, self.uses_vs30 = "rake" in wanted, "vs30" in wanted
        return Trial(self._recipe, measures, self._records(context_at(self, np.array([7.0]), np.array([30.0]))))

    def _learn_from(self, trial: Trial) -> None:
        self.magnitude_range = trial.magnitude_span()
        self._takes_mixed_magnitudes = trial.takes_mixed_magnitudes(self.magnitude_range)
        magnitude, depths = float(np.clip(7.0, *self.magnitude_range)), BASIN_DEPTHS.keys() & self._wanted
        self._knows_no_depth = {depth for depth in depths if trial.knows_no_depth(depth, magnitude)}
        # Those that it cannot do without. Where a site gives none, it gets the usual one for the site's Vs30.
        self.needed_depths = sorted(BASIN_DEPTHS[depth] for depth in depths - self._knows_no_depth)
        if "azimuth" in self._wanted and not trial.is_alike_at_both_ends(magnitude):
            raise InputError(f"{self.name}: a model whose motions differ at the two ends of a rupture is not supported")

    def _records(self, context: Context) -> Array:
        columns = columns_of(context, DISTANCES[self.distance], self._wanted, self._knows_no_depth)
        if self.site_values:
            site = np.asarray(context.extras[SITE_ID]).astype(int)
            columns |= {name: values[site] for name, values in self.site_values.items()}
        return as_records(columns, self._shape(context))

    @staticmethod
    def _shape(context: Context) -> tuple[int, ...]:
        parts = context.magnitude, context.distance_km, context.rake, context.vs30, *context.extras.values()
        return np.broadcast_shapes(*map(np.shape, parts))

    def predict(self, measure: Measure, context: Context, /) -> Prediction:
        records = context.once(self, lambda: self._records(context))
        if self._takes_mixed_magnitudes:
            records["mag"] = np.clip(records["mag"], *self.magnitude_range)
            found = computed(self._recipe, measure, records)
        else:
            found = computed_by_magnitude(self._recipe, measure, records, self.magnitude_range)
        precision = np.result_type(context.distance_km, np.float32)
        ln_median, sigma, tau = found.reshape(3, *self._shape(context)).astype(precision)
        if sigma.size and not sigma.any():  # hazardlib leaves at zero what a model lacks
            return Prediction(ln_median, float("nan"))
        factor = self._sigma_factor
        return Prediction(ln_median, sigma * factor, np.minimum(tau, sigma) * factor if tau.any() else None)


def _require_supported(gsim: Raw, name: str, measures: Sequence[Measure], *, is_a_part: bool) -> None:
    lacking = sorted({*gsim.REQUIRES_DISTANCES, *gsim.REQUIRES_RUPTURE_PARAMETERS} - MADE_FROM.keys())
    problems = [f"{name}: a model that reads {each} is not supported" for each in lacking]
    is_mixture = hasattr(gsim, "mixture_model") or type(gsim).__name__ == AVERAGE_OF_PROBABILITIES
    if is_mixture or (hasattr(gsim, "weights_signs") and not is_a_part):
        problems.append(f"{name}: a mixture is not supported within another, with weights by measure, or with branches")
    if getattr(gsim, "conditional", False):
        problems.append(f"{name}: a conditional model outside a ModifiableGMPE is not supported")
    within = [gsim, *([gsim.gmpe] if hasattr(gsim, "gmpe") else [])]
    kinds = {kind.__name__ for each in within for kind in each.DEFINED_FOR_INTENSITY_MEASURE_TYPES}
    kinds |= set(getattr(gsim, "params", {}).get("conditional_gmpe", ()))
    problems += [f"{name} has no {kind}" for kind in sorted({measure.kind for measure in measures} - kinds) if kinds]
    if problems:
        raise InputError(*problems)


def _added_by_modifiers(gsim: Raw) -> set[str]:
    """A ModifiableGMPE does not declare what its changes read of the sites."""
    if not (hasattr(gsim, "gmpe") and hasattr(gsim, "params")):
        return set()
    added = {"vs30", *gsim.gmpe.REQUIRES_SITES_PARAMETERS}
    if "apply_swiss_amplification" in gsim.params:
        added.add("amplfactor")
    if "apply_swiss_amplification_sa" in gsim.params:
        added |= {f"ch_{value}{period}" for value in ("ampl", "phis2s", "phiss") for period in ("03", "06")}
    return added
