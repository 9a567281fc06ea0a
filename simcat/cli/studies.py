"""Commands that study a run or a scenario."""

from pathlib import Path

import click

import simcat
from simcat.base.errors import InputError
from simcat.base.printing import frame, safe
from simcat.cli import options

_target = options.together(click.argument("target", metavar="DIR|SCENARIO"), options.changes, options.hazardlib)
_site_and_measure = options.together(options.site, options.measure)


def _results(target: str, changes: tuple[str, ...], hazardlib: bool) -> "simcat.Hazard":
    """A run's folder; or a scenario, whose integral is enough for most studies."""
    if Path(target).is_file() or target.endswith((".toml", ".ini")):
        return simcat.integrate(options.changed_scenario(target, changes))
    if changes:
        raise InputError(f"--set changes a scenario, and {target} is a finished run; give its scenario file")
    stored: simcat.Hazard = simcat.open(target, hazardlib=hazardlib)
    return stored


@click.command()
@options.together(_target, _site_and_measure, options.return_period, options.level)
@click.option("--magnitude-step", type=float, default=0.5, show_default=True, help="The width of the magnitude bins.")
@click.option("--distance-edges", "distance_edges_km", type=options.Numbers(), help="In km: 10,25,50,100")
@click.option(
    "--events", metavar="M,KM[,EPSILON]|all", help="List, as CSV, the stored events in the bin of these values."
)
@options.as_csv
def disaggregate(
    target: str, changes: tuple[str, ...], hazardlib: bool, events: str | None, as_csv: bool, **passed: options.Passed
) -> None:
    """Split a rate by magnitude, distance, epsilon and source."""
    values = [] if events in (None, "all") else options.Numbers().convert(events, None, None)
    if len(values) > 3:
        raise InputError(f"--events {events}: give a magnitude, then optionally a distance and an epsilon")
    result = _results(target, changes, hazardlib).disaggregate(**passed)
    if events is not None:
        magnitude, distance_km, epsilon = [*values, None, None, None][:3]
        options.echo_csv(result.events_in(magnitude=magnitude, distance_km=distance_km, epsilon=epsilon))
    elif as_csv:
        options.echo_csv(result.bins)
    else:
        click.echo(str(result))


@click.command()
@options.together(_target, _site_and_measure, options.return_period, options.level)
@click.option("--csv", "as_csv", is_flag=True, help="Print each branch's hazard curve as CSV.")
def sensitivity(target: str, changes: tuple[str, ...], hazardlib: bool, as_csv: bool, **passed: options.Passed) -> None:
    """Show how much each branch of the logic tree matters."""
    results = _results(target, changes, hazardlib)
    result = results.sensitivity(**passed)
    if as_csv:
        options.echo_csv(result.curves)
        return
    click.echo(str(result))
    spectra = results.fractile_spectra(sites=passed["site"])
    if len(spectra):
        wide = spectra.set_index(["measure", "return_period", "fractile"])["motion"].unstack(sort=False)
        click.echo(f"\nFractile spectra (g; PGV in cm/s)\n\n{frame(wide.reset_index())}")


@click.command()
@options.together(_target, _site_and_measure)
@click.option("--return-periods", type=options.Numbers(), help="From 100 to 10,000,000 years by default.")
@click.option("--lifetime", type=float, default=100, show_default=True, metavar="YEARS", help="Of the structure.")
@options.as_csv
def design(target: str, changes: tuple[str, ...], hazardlib: bool, as_csv: bool, **passed: options.Passed) -> None:
    """Print Sharma's design-basis table."""
    result = _results(target, changes, hazardlib).design_basis(**passed)
    if as_csv:
        options.echo_csv(result.table)
    else:
        click.echo(str(result))


@click.command()
@options.together(_target, _site_and_measure, options.return_period)
@click.option("--precision", type=float, default=0.01, show_default=True, help="The relative standard error wanted.")
def convergence(target: str, changes: tuple[str, ...], hazardlib: bool, **passed: options.Passed) -> None:
    """Show how many years a chosen precision needs."""
    click.echo(str(_results(target, changes, hazardlib).convergence(**passed)))


@click.command()
@click.argument("scenario")
@click.option("--magnitude", "-m", type=float, help="The source's largest by default.")
@click.option("--lon", type=float, help="Of the epicentre, with --lat.")
@click.option("--lat", type=float)
@click.option("--distance-km", type=float, help="Put the epicentre this far north of the site.")
@click.option("--depth-km", type=float, help="The source's most likely by default.")
@click.option("--source", metavar="NAME", help="By default, the one that can shake the site hardest.")
@options.site
@click.option("--condition", metavar="MEASURE", help="Add the conditional mean spectrum, given --epsilon or --level.")
@click.option("--epsilon", type=float, help="Of the conditioning measure.")
@click.option("--level", type=float, help="Of the conditioning measure.")
@click.option("--by-branch", is_flag=True, help="Also give the median under each branch of the models and soils.")
@click.option("--output", "-o", metavar="DIR", help="Write correlated fields here, as an event set.")
@click.option("--fields", type=options.Whole(), help="How many; a scenario job's own number, or 1000.")
@options.together(options.seed, options.changes, options.jobs, options.overwrite, options.as_csv)
def shake(scenario: str, changes: tuple[str, ...], as_csv: bool, **passed: options.Passed) -> int:
    """Give the spectrum, and fields, of one earthquake.

    The spectrum is the median and +1 sigma. Without a place, the earthquake is as near the site as its source allows.
    """
    result = simcat.shake(options.changed_scenario(scenario, changes, seed=passed.pop("seed")), **passed)
    if as_csv:
        options.echo_csv(result.spectra if result.branches is None else result.branches)
    else:
        click.echo(str(result))
    if result.fields is None:
        return 0
    from simcat.api.hazard import stored_run_of

    folder = stored_run_of(result.fields).store.name
    click.echo(safe(f"Wrote {result.fields.years:,} fields to {folder}. {result.fields.verdict}"), err=as_csv)
    return 0 if result.fields.verdict else 1


@click.command()
@click.argument("folder", metavar="DIR")
@click.option("--site", metavar="ID|NAME", help="The site to study in full; the most hazardous by default.")
@click.option("--output", "-o", metavar="FILE", help="DIR/report.html by default.")
@click.option("--losses", metavar="OUT", help="Add the losses that `simcat losses` wrote; the scenario's by default.")
@options.together(options.overwrite, options.hazardlib)
def report(folder: str, output: str | None, hazardlib: bool, **passed: options.Passed) -> None:
    """Write a run's report, as one HTML file that works offline."""
    click.echo(safe(simcat.open(folder, hazardlib=hazardlib).report(output, **passed)))


@click.command()
@click.argument("curves", metavar="ROCK.CSV")
@click.option("--amplification", type=options.Numbers(3), metavar="INTERCEPT,SLOPE,SIGMA", help="Of ln AF on ln rock.")
@click.option("--samples", metavar="FILE", help="In place of that, ground-response results to fit it to.")
@click.option("--soil", metavar="FILE.TOML", help="In place of that, a [soils.NAME] table with terms for each measure.")
@click.option("--measure", metavar="NAME", help="That of the curves, or the one to take if the file has several.")
@click.option("--investigation-time", type=float, metavar="YEARS", help="That of the file's probabilities.")
@click.option("--levels", type=options.Numbers(), help="At the surface; by default as far as the rock curve serves.")
@click.option("--return-periods", type=options.ReturnPeriods(), help='475 and 2,475 years by default; or "2% in 50".')
@click.option("--csv", "as_csv", is_flag=True, help="Print the surface curves as CSV.")
def convolve(
    curves: str,
    amplification: list[float] | None,
    samples: str | None,
    soil: str | None,
    as_csv: bool,
    **passed: options.Passed,
) -> None:
    """Turn a hazard curve on rock into one at the surface of a soil.

    It needs no source model, so the rock curve can be that of a national map. This is the first procedure of Bazzurro
    and Cornell (2004).
    """
    line = None if amplification is None else dict(zip(("intercept", "slope", "sigma"), amplification, strict=True))
    given = [each for each in (line, None if samples is None else {"file": samples}, soil) if each is not None]
    if len(given) != 1:
        raise InputError("give the soil in one way: --amplification, --samples or --soil")
    result = simcat.convolve(curves, given[0], **passed)
    if as_csv:
        options.echo_csv(result.curves)
    else:
        click.echo(str(result))


COMMANDS = (report, disaggregate, sensitivity, design, convergence, shake, convolve)
