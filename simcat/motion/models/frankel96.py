"""Frankel and others (1996), USGS Open-File Report 96-532: central and eastern US, on hard rock."""

import numpy as np

from simcat.motion.interface import HARD_ROCK_VS30
from simcat.motion.tabulated import TableModel, published_grid


class Frankel96(TableModel):
    """The report's tables, whose medians and sigmas are in log10."""

    name = "frankel96"
    citation = "Frankel and others (1996), USGS Open-File Report 96-532"
    distance = "rupture"
    reference_vs30 = HARD_ROCK_VS30

    def __init__(self) -> None:
        ln10 = float(np.log(10))
        grid = published_grid("frankel96", to_ln=ln10)
        sigmas = {measure: ln10 * (0.347 if measure.period_s >= 1 else 0.326) for measure in grid.ln_medians}
        super().__init__(grid, sigmas)
