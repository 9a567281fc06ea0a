"""An event set in other tools' formats. Each exporter streams, part by part."""

import tempfile
from pathlib import Path

from simcat.api.event_set import EventSet
from simcat.api.hazard import Hazard
from simcat.base.errors import InputError, suggest, warn
from simcat.base.threads import core_count
from simcat.eventset import manifest as manifests
from simcat.export import csep, geojson, oasis, openquake, tables
from simcat.export.common import Options

__all__ = ["FORMATS", "Options", "export"]

# The options that each format takes, and the endings that make OUT a single file.
FORMATS = {
    "csv": ((), (".csv",)),
    "geojson": ((), (".geojson", ".json")),
    "oasis": (("measure", "bins", "resample_years"), ()),
    "openquake": (("resample_years",), ()),
    "csep": (("resample_years", "catalogue_years"), (".csv",)),
}


def export(run: Hazard, to: str, output: Path, options: Options, *, overwrite: bool) -> list[Path]:
    if to not in FORMATS:
        raise InputError(f"unknown format {to!r}; {suggest(to, FORMATS)}")
    takes, endings = FORMATS[to]
    for name, value in vars(options).items():
        if value is not None and name not in takes:
            raise InputError(f"{name} does not apply to {to}, which takes {', '.join(takes) or 'no options'}")
    single = output.suffix.lower() in endings and not output.is_dir()
    folder = output.parent if single else output
    if to != "geojson":
        manifests.require_sound(run._store, run.manifest["parts"], deep=True, jobs=core_count(None))
    try:
        if single and output.exists() and not overwrite:
            raise FileExistsError(0, "", output)
        if to == "oasis":
            oasis.refuse_stale(folder)
        folder.mkdir(parents=True, exist_ok=True)
        # Everything is written aside and then moved, so that a broken export never looks like a short one.
        with tempfile.TemporaryDirectory(dir=folder, prefix=".simcat-") as scratch:
            _write(run, to, Path(scratch), options, single=single)
            made = sorted(path for path in Path(scratch).rglob("*") if path.is_file())
            targets = [output] if single else [folder / path.relative_to(scratch) for path in made]
            for target in targets:
                if target.exists() and not overwrite:
                    raise FileExistsError(0, "", target)
            for path, target in zip(made, targets, strict=True):
                target.parent.mkdir(exist_ok=True)
                path.replace(target)
    except FileExistsError as error:
        raise InputError(f"{error.filename} exists; choose another place, or add --overwrite") from None
    except OSError as error:
        raise InputError(f"{output}: cannot write the export ({error})") from None
    summary = run._summary
    if to in ("csv", "oasis", "openquake") and run.manifest["motions"]:
        if summary["sites"] > 1 and not summary["spatial_correlation"]:
            warn(
                f"these {summary['sites']:,} sites were simulated without spatial correlation, so a portfolio's rare "
                "losses will be too low; set ground_motion.spatial_correlation"
            )
        if summary["min_motion"]:
            warn("motions below min_motion were not stored, and cause no loss in this export")
    return targets


def _write(run: Hazard, to: str, folder: Path, options: Options, *, single: bool) -> None:
    if to == "geojson":
        geojson.write(run, folder)
    elif to == "csv":
        tables.write(run, folder, joined=single)
    elif isinstance(run, EventSet):
        {"oasis": oasis.write, "openquake": openquake.write, "csep": csep.write}[to](run, folder, options)
    else:
        raise InputError(f"{to} needs events, and this folder holds an integral only; use `simcat run`")
