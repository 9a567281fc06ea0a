"""The stochastic point-source model, with the parameters of Atkinson and Boore (1995) or with the user's own."""

from simcat.base.measures import Measure
from simcat.motion.interface import HARD_ROCK_VS30, GroundMotionModel, Prediction
from simcat.motion.models.ab95 import ab95_sigma
from simcat.motion.stochastic.medians import ln_medians
from simcat.motion.stochastic.spectrum import Parameters
from simcat.ruptures.context import Context

PUBLISHED_PERIODS_S = (0.05, 2.0)  # for which the paper gives results


class Stochastic(GroundMotionModel):
    """The method gives medians only. The scatter is that of AB95, which was found from recordings."""

    name = "stochastic"
    citation = (
        "Atkinson and Boore (1997), SRL 68, 24-40: the stochastic point-source model; by random vibration, with "
        "Davenport (1964), Proc. ICE 28, 187-196, and Liu and Pezeshk (1999), BSSA 89, 1384-1389"
    )
    component = "arbitrary"
    magnitude_range = (4.0, 7.25)
    reference_vs30 = HARD_ROCK_VS30

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self.distance_range_km = (parameters.nearest_km, 500.0)
        self.magnitude_kinks = (parameters.one_corner_up_to,) if parameters.stress_bar is None else ()
        self.distance_kinks_km = (
            parameters.nearest_km,
            *parameters.spreading.hinges_km,
            *parameters.path_duration.hinges_km,
        )

    def predict(self, measure: Measure, context: Context, /) -> Prediction:
        return Prediction(ln_medians(self.parameters, measure, context, self.name), ab95_sigma(measure, context.scale))


class Ab95Stochastic(Stochastic):
    """The model whose simulations the paper's table and its quadratic stand for."""

    name = "ab95-stochastic"
    has_bounds = True

    def __init__(self) -> None:
        super().__init__(Parameters())
