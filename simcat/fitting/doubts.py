"""Signs that a catalogue is not what a fit takes it for."""

import numpy as np

from simcat.base.arrays import Array
from simcat.base.errors import warn
from simcat.fitting.bins import Bins
from simcat.fitting.decluster import clustered_share
from simcat.fitting.earthquakes import Earthquakes


def warn_of_silent_years(bins: Bins, counts: Array) -> None:
    """Of years that the fit takes as observed, before the catalogue's first event or after its last."""
    span = bins.span
    silent_years = np.maximum(span.first_event - bins.complete_since, 0) + max(span.end - span.last_event, 0)
    missing = (counts / bins.years) @ silent_years
    if missing > 8:
        warn(
            f"the catalogue runs from {span.first_event:.6g} to {span.last_event:.6g}, and about {missing:.0f} events "
            "are missing from the other years that the fit takes as observed; "
            "the rates are too low unless they were quiet"
        )


def warn_of_clusters(events: Earthquakes, bins: Bins) -> None:
    """Of foreshocks and aftershocks, in the years when every bin is complete."""
    if share := clustered_share(events.take(events.year >= bins.complete_since[0])):
        warn(f"about {share:.0%} of the events look like foreshocks or aftershocks; a Poisson model wants --decluster")
