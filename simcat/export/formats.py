"""The formats that a run can be exported to. A new one gets a module with a ``write`` function, and a line here.

The command line lists them in its help, so this module imports nothing that is slow.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Options:
    """What the user asked of an export. ``Hazard.export`` describes each."""

    measure: str | None = None
    bins: Sequence[float] | None = None
    resample_years: int | None = None
    catalogue_years: int | None = None
    investigation_time: float | None = None
    exposure: object = None
    vulnerability: object = None
    columns: Mapping[str, str] | None = None
    max_site_distance_km: float | None = None


@dataclass(frozen=True)
class Format:
    """What has to be known of a format before its exporter runs."""

    module: str  # in this room
    options: tuple[str, ...] = ()  # that it takes
    single_file_endings: tuple[str, ...] = ()  # that make the output one file, and not a folder
    reads_parts: bool = True
    feeds_a_loss_model: bool = False
    # Files in the output folder that the other tool would read in place of the export's.
    shadowing_files: tuple[str, ...] = ()


_OF_A_PORTFOLIO = ("exposure", "vulnerability", "columns", "max_site_distance_km")
FORMATS = {
    "csv": Format("tables", single_file_endings=(".csv",), feeds_a_loss_model=True),
    "geojson": Format("geojson", single_file_endings=(".geojson", ".json"), reads_parts=False),
    "oasis": Format(
        "oasis",
        options=("measure", "bins", "resample_years", *_OF_A_PORTFOLIO),
        feeds_a_loss_model=True,
        shadowing_files=(
            "static/footprint_chunk",
            "static/footprint.parquet",
            "static/footprint.bin.z",
            "input/periods.bin",
        ),
    ),
    "openquake": Format("openquake", options=("resample_years", *_OF_A_PORTFOLIO), feeds_a_loss_model=True),
    "openquake-curves": Format("openquake_curves", options=("investigation_time",), reads_parts=False),
    "csep": Format("csep", options=("resample_years", "catalogue_years"), single_file_endings=(".csv",)),
}
