"""Commands that make, verify and export results."""

import shlex
from importlib import import_module
from pathlib import Path

import click

import simcat
from simcat.base.errors import InputError, suggest
from simcat.base.printing import safe, table
from simcat.cli import options
from simcat.export.formats import FORMATS


def bundled() -> dict[str, Path]:
    """By name, simplest first. A wheel has them inside the package; a checkout, beside it."""
    package = Path(simcat.__file__).parent
    folder = package / "bundled" if (package / "bundled").is_dir() else package.parent / "scenarios"
    return {path.stem.partition("-")[2]: path for path in sorted(folder.glob("*.toml"))}


@click.command()
@click.argument("name", required=False)
@options.overwrite
def init(name: str | None, overwrite: bool) -> None:
    """List the bundled scenarios, or copy NAME here."""
    import tomllib

    scenarios = bundled()
    if name is None:
        titles = [(key, tomllib.loads(path.read_text(encoding="utf-8"))["title"]) for key, path in scenarios.items()]
        click.echo(f"{table(['name', 'title'], titles)}\n\nCopy one here with: simcat init {titles[0][0]}")
        return
    name = name.removesuffix(".toml")
    if name not in scenarios:
        raise InputError(f"no bundled scenario {name!r}; {suggest(name, scenarios)}")
    files = {f"{name}.toml": scenarios[name]}
    files |= {path.name: path for path in scenarios[name].parent.glob(f"{name}-*.csv")}
    for target in files:
        if Path(target).exists() and not overwrite:
            raise InputError(f"{target} exists; move it, or add --overwrite")
    for target, path in files.items():
        try:
            Path(target).write_bytes(path.read_bytes())
        except OSError as error:
            raise InputError(f"{target}: cannot write it here ({error.strerror})") from None
    click.echo(f"Wrote {', '.join(files)}. Run it with: simcat run {name}.toml -o {name}-run")


@click.command()
@click.argument("job", metavar="JOB.INI")
@click.option("--output", "-o", required=True, metavar="FILE", help="The scenario to write, such as scenario.toml.")
@options.overwrite
def convert(job: str, output: str, overwrite: bool) -> None:
    """Write an OpenQuake job as a scenario to edit. The job itself can be run as it is."""
    from simcat.eventset.ownership import require_not_read, require_outside_runs
    from simcat.scenario.converting import converted

    target = Path(output)
    if target.suffix.lower() == ".ini":
        raise InputError(f"{output}: a scenario is TOML; give a name such as scenario.toml")
    require_outside_runs(target)
    if target.exists() and not overwrite:
        raise InputError(f"{output} exists; choose another place, or add --overwrite")
    text, read_paths = converted(Path(job), target.parent)
    require_not_read(target, read_paths)
    try:
        target.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{output}: cannot write the file ({error.strerror})") from None
    click.echo(safe(f"Wrote {output}. Check it with: simcat validate {shlex.quote(output)}"))


@click.command()
@click.argument("scenario")
@options.together(options.years, options.changes)
def validate(scenario: str, years: int | None, changes: tuple[str, ...]) -> None:
    """Show every error in SCENARIO, or its rates and size."""
    from simcat.api.scenario import inputs_of
    from simcat.report.preview import preview

    click.echo(preview(scenario, inputs_of(options.changed_scenario(scenario, changes, years))))


@click.command()
@click.argument("scenario")
@options.together(options.output, options.years, options.seed, options.changes, options.jobs)
@click.option("--no-motions", is_flag=True, help="Count the motions without storing them.")
@click.option("--resume", is_flag=True, help="Finish an interrupted run, with the same rows as an unbroken one.")
@options.overwrite
@click.option("--scheduler", metavar="ADDRESS", help="Run on a Dask cluster, whose workers must all see the output.")
@click.option("--report", "with_report", is_flag=True, help="Also write DIR/report.html.")
def run(scenario: str, output: str, no_motions: bool, with_report: bool, **passed: options.Passed) -> int:
    """Simulate SCENARIO, write its event set and check its curves."""
    if with_report:
        import_module("simcat.figures")  # fails now, not after the run, if Matplotlib is missing
    changed = options.changed_scenario(scenario, passed.pop("changes"), passed.pop("years"), passed.pop("seed"))
    result = simcat.run(changed, output, motions=not no_motions, **passed)
    click.echo(str(result))
    if with_report:
        click.echo(safe(f"Report: {result.report()}"))
    else:
        _point_to_report(result)
    return 0 if result.verdict else 1


def _point_to_report(result: "simcat.Hazard") -> None:
    from simcat.api.hazard import stored_run_of
    from simcat.scenario.hazardlib_fit import bridged_models

    stored = stored_run_of(result)
    flag = " --hazardlib" if bridged_models(stored.model) else ""
    if stored.manifest.losses:
        click.echo(safe(f"The tables of losses are in {stored.store.name}/losses."))
    click.echo(safe(f"For a report: simcat report {shlex.quote(stored.store.name)}{flag}"))


@click.command()
@click.argument("scenario")
@options.together(options.output, options.changes, options.jobs, options.overwrite)
def integrate(scenario: str, output: str, changes: tuple[str, ...], **passed: options.Passed) -> None:
    """Write the analytic curves and spectra of SCENARIO."""
    result = simcat.integrate(options.changed_scenario(scenario, changes), output, **passed)
    click.echo(str(result))
    _point_to_report(result)


def event_set(folder: str, hazardlib: bool) -> "simcat.EventSet":
    result = simcat.open(folder, hazardlib=hazardlib)
    if not isinstance(result, simcat.EventSet):
        raise InputError(f"{folder} holds an integral and no events; use `simcat run`")
    return result


@click.command()
@click.argument("folder", metavar="DIR")
@options.together(options.jobs, options.hazardlib)
def check(folder: str, jobs: int | None, hazardlib: bool) -> int:
    """Verify a set's files, recount its curves and test them."""
    result = event_set(folder, hazardlib)
    verdict = result.check(jobs=jobs)
    file_count = len(result.manifest["parts"]) + len(result.manifest["files"])
    click.echo(f"All {file_count:,} files match their checksums.\n{verdict}")
    return 0 if verdict else 1


@click.command()
@click.argument("folder", metavar="DIR")
@click.option("--levels", required=True, type=options.Numbers(), help="In g, or cm/s for PGV: 0.1,0.2,0.4")
@click.option("--output", "-o", metavar="FILE", help="A .csv or .parquet file to write, in place of printing.")
@options.together(options.jobs, options.overwrite, options.hazardlib)
def curves(
    folder: str, levels: list[float], output: str | None, jobs: int | None, overwrite: bool, hazardlib: bool
) -> None:
    """Count new curves from a stored set, and print them as CSV."""
    from simcat.api.hazard import stored_run_of

    stored = event_set(folder, hazardlib)
    if output is not None:
        stored_run_of(stored).require_spared(Path(output))
        is_taken = Path(output).exists() and not overwrite
        if is_taken or Path(output).suffix not in (".csv", ".parquet"):
            raise InputError(f"{output}: give a .csv or .parquet file that does not exist yet, or add --overwrite")
    frame = stored.curves_at(levels, jobs=jobs)
    try:
        if output is None:
            options.echo_csv(frame)
        elif output.endswith(".csv"):
            frame.to_csv(output, index=False)
        else:
            frame.to_parquet(output, index=False)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{output}: cannot write the file ({error})") from None


@click.command()
@click.argument("folder", metavar="DIR")
@click.option("--to", required=True, type=click.Choice(list(FORMATS), case_sensitive=False))
@click.option("--output", "-o", required=True, metavar="OUT", help="A folder; or for csv, geojson and csep, one file.")
@click.option("--measure", metavar="NAME", help="oasis: the footprint's measure; the first by default.")
@click.option("--bins", type=options.Numbers(), help="oasis: the intensity bins' edges; 50 a decade by default.")
@click.option("--resample-years", type=options.Whole(), help="Draw this many years from a weighted set.")
@click.option("--catalogue-years", type=options.Whole(), help="csep: the years in each catalogue; 1 by default.")
@click.option(
    "--investigation-time", type=float, help="openquake-curves: the years of the probabilities; the job's by default."
)
@options.together(options.portfolio, options.overwrite)
def export(folder: str, to: str, output: str, columns: str | None, **passed: options.Passed) -> None:
    """Write a run in another tool's format.

    For oasis and openquake, the exposure and the vulnerability are written too, if they are given here or in the
    scenario's [losses].
    """
    for path in simcat.open(folder).export(to, output, columns=options.exposure_columns(columns), **passed):
        click.echo(safe(str(path)))


COMMANDS = (init, convert, validate, run, integrate, check, curves, export)
