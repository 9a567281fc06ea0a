"""Commands that make results from a scenario."""

import shlex
from importlib import import_module
from pathlib import Path

import click

import simcat
from simcat.base.display import as_text
from simcat.base.errors import InputError, suggest
from simcat.base.printing import safe, table
from simcat.cli import options


def bundled() -> dict[str, Path]:
    """By name, simplest first. A wheel has them inside the package; a checkout, beside it."""
    package = Path(simcat.__file__).parent
    folder = package / "bundled" if (package / "bundled").is_dir() else package.parent / "scenarios"
    return {path.stem.partition("-")[2]: path for path in sorted(folder.glob("*.toml"))}


@click.command()
@click.argument("name", required=False)
@options.overwrite
def init(name: str | None, overwrite: bool) -> None:
    """Copy an example scenario into this folder.

    Without a NAME, it lists the examples. `simcat init first` copies the simplest.
    """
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
    """Write an OpenQuake job as a scenario that you can edit.

    This is not needed to run the job: every command takes a job.ini in place of a scenario.
    """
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
    """Check a scenario, and say what it would compute.

    It lists every error at once. If there is none, it shows the sources' rates, the ground-motion models, the ground,
    the return periods, and the size and time of the run.
    """
    from simcat.api.scenario import inputs_of
    from simcat.report.preview import preview

    click.echo(as_text(preview(scenario, inputs_of(options.changed_scenario(scenario, changes, years)))))


@click.command()
@click.argument("scenario")
@options.together(options.output, options.years, options.seed, options.changes, options.jobs)
@click.option("--no-motions", is_flag=True, help="Keep the earthquakes, curves and losses, but not every motion.")
@click.option("--resume", is_flag=True, help="Finish an interrupted run. The results are those of an unbroken one.")
@options.overwrite
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, whose workers must all see DIR.")
@click.option("--report", "with_report", is_flag=True, help="Also write DIR/report.html.")
def run(scenario: str, output: str, no_motions: bool, with_report: bool, **passed: options.Passed) -> int:
    """Simulate earthquakes and their ground motions, and compute the hazard.

    It writes every simulated earthquake, its motion at each site, the hazard curves and the uniform hazard spectra.
    The hazard is also computed by integration, which has no sampling error, and the simulation is checked against it.
    """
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
    if stored.return_periods:
        click.echo(safe(f"For a spreadsheet: simcat spectra {shlex.quote(stored.store.name)} -o spectra.csv{flag}"))
    click.echo(safe(f"For a report: simcat report {shlex.quote(stored.store.name)}{flag}"))


@click.command()
@click.argument("scenario")
@options.together(options.output, options.changes, options.jobs, options.overwrite)
@click.option("--scheduler", metavar="ADDRESS", help="Share the work among the workers of this Dask cluster.")
def integrate(scenario: str, output: str, changes: tuple[str, ...], **passed: options.Passed) -> None:
    """Compute the hazard curves and spectra, with no simulation.

    This is classical probabilistic seismic hazard analysis. It is quicker than `run`, and gives the same mean hazard,
    but no earthquakes for a loss model.
    """
    result = simcat.integrate(options.changed_scenario(scenario, changes), output, **passed)
    click.echo(str(result))
    _point_to_report(result)


COMMANDS = (init, convert, validate, run, integrate)
