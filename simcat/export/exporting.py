"""Running an exporter, so that a broken export never looks like a short one."""

import tempfile
from importlib import import_module
from pathlib import Path

from simcat.base.errors import InputError, suggest, warn
from simcat.eventset.ownership import require_not_read
from simcat.eventset.stored_run import StoredRun
from simcat.export.assets import assets_to_export
from simcat.export.formats import FORMATS, Options
from simcat.export.job import Job
from simcat.reading.files import Files


def export(run: StoredRun, to: str, output: Path, options: Options, *, overwrite: bool) -> list[Path]:
    """Write everything aside, and then move it into place. Returns the files."""
    if to not in FORMATS:
        raise InputError(f"unknown format {to!r}; {suggest(to, FORMATS)}")
    chosen = FORMATS[to]
    for name, value in vars(options).items():
        if value is not None and name not in chosen.options:
            raise InputError(f"{name} does not apply to {to}, which takes {', '.join(chosen.options) or 'no options'}")
    single_file = output.suffix.lower() in chosen.single_file_endings and not output.is_dir()
    folder = output.parent if single_file else output
    files = Files(Path.cwd())
    assets = assets_to_export(run, options, files) if "exposure" in chosen.options else None
    if chosen.reads_parts:
        run.verify_parts()
    try:
        run.require_spared(output)
        if single_file and not overwrite:
            _refuse_existing([output])
        for name in chosen.shadowing_files:
            if (folder / name).exists():
                raise InputError(
                    f"{folder / name} is here, and {to.title()} would read it instead of this export; move it away"
                )
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".simcat-") as aside:
            job = Job(to, run, Path(aside), options, single_file, assets)
            import_module(f"simcat.export.{chosen.module}").write(job)
            written = sorted(path for path in Path(aside).rglob("*") if path.is_file())
            targets = [output] if single_file else [folder / path.relative_to(aside) for path in written]
            for target in targets:
                run.require_spared(target)
                require_not_read(target, files.paths)
            if not overwrite:
                _refuse_existing(targets)
            for path, target in zip(written, targets, strict=True):
                target.parent.mkdir(exist_ok=True)
                path.replace(target)
    except FileExistsError as error:
        raise _exists(error.filename) from None
    except OSError as error:
        raise InputError(f"{output}: cannot write the export ({error})") from None
    if chosen.feeds_a_loss_model and run.manifest.motions:
        _warn_of_low_losses(run)
    return targets


def _exists(path: object) -> InputError:
    return InputError(f"{path} exists; choose another place, or add --overwrite")


def _refuse_existing(paths: list[Path]) -> None:
    for path in paths:
        if path.exists():
            raise _exists(path)


def _warn_of_low_losses(run: StoredRun) -> None:
    if run.summary.sites > 1 and not run.summary.spatial_correlation:
        warn(
            f"these {run.summary.sites:,} sites were simulated without spatial correlation, so a portfolio's rare "
            "losses will be too low; set ground_motion.spatial_correlation"
        )
    if run.summary.min_motion:
        warn("motions below min_motion were not stored, and cause no loss in this export")
