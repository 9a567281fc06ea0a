"""How a scenario wants a NRML source model to be read. An OpenQuake job says these things in its job.ini."""

from typing import Annotated

from pydantic import Field

from simcat.base.errors import InputError
from simcat.reading import keys

OTHER_REGIONS = "default"


class NrmlKeys(keys.Keys):
    """The keys of a [[sources]] table that apply to a NRML file alone."""

    mfd_bin_width: Annotated[keys.Number, Field(ge=1e-5, le=10)] | None = None
    bin_magnitudes: bool = False
    min_magnitude: keys.Magnitude | dict[str, keys.Magnitude] | None = None
    only_sources: list[keys.Name] | None = None
    without_regions: list[keys.Name] = Field(default=[])
    hypocentre_at_centre: bool = False
    as_openquake: bool = False

    @property
    def leaves_sources_out(self) -> bool:
        return self.only_sources is not None or bool(self.without_regions)

    def wants(self, source_id: str, region: str | None) -> bool:
        return region not in self.without_regions and (self.only_sources is None or source_id in self.only_sources)

    def least_magnitude(self, region: str | None) -> float | None:
        if not isinstance(self.min_magnitude, dict):
            return self.min_magnitude
        return self.min_magnitude.get(region or OTHER_REGIONS, self.min_magnitude.get(OTHER_REGIONS))

    def required_bin_width(self, tag: str) -> float:
        if self.mfd_bin_width is None:
            raise InputError(
                f"<{tag}> has no bin width, which OpenQuake takes from the job's width_of_mfd_bin; "
                "give it as mfd_bin_width beside the file"
            )
        return self.mfd_bin_width
