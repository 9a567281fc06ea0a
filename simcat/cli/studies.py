"""Commands that study a run or a scenario."""

import click

import simcat
from simcat.base.display import Table, as_text
from simcat.base.errors import InputError
from simcat.base.printing import safe
from simcat.cli import options, results

_site_and_measure = options.together(options.site, options.measure)


@click.command()
@options.together(results.target, _site_and_measure, options.return_period, options.level)
@click.option("--magnitude-step", type=float, default=0.5, show_default=True, help="The width of the magnitude bins.")
@click.option(
    "--distance-edges", "distance_edges_km", type=options.Numbers(), help="Of the distance bins, in km: 10,25,50,100"
)
@click.option(
    "--events", metavar="M,KM[,EPSILON]|all", help="List, as CSV, the simulated earthquakes in the bin of these values."
)
@options.as_csv
def disaggregate(
    target: str, changes: tuple[str, ...], hazardlib: bool, events: str | None, as_csv: bool, **passed: options.Passed
) -> None:
    """Find which earthquakes cause the hazard at a site.

    It splits the rate at which a motion is exceeded by magnitude, distance, source and epsilon. Epsilon is how many
    standard deviations a motion lies above the median for its earthquake.
    """
    values = [] if events in (None, "all") else options.Numbers().convert(events, None, None)
    if len(values) > 3:
        raise InputError(f"--events {events}: give a magnitude, then optionally a distance and an epsilon")
    result = results.hazard_of(target, changes, hazardlib).disaggregate(**passed)
    if events is not None:
        magnitude, distance_km, epsilon = [*values, None, None, None][:3]
        options.echo_csv(result.events_in(magnitude=magnitude, distance_km=distance_km, epsilon=epsilon))
    elif as_csv:
        options.echo_csv(result.bins)
    else:
        click.echo(str(result))


@click.command()
@options.together(results.target, _site_and_measure, options.return_period, options.level)
@click.option("--csv", "as_csv", is_flag=True, help="Print each branch's hazard curve as CSV.")
def sensitivity(target: str, changes: tuple[str, ...], hazardlib: bool, as_csv: bool, **passed: options.Passed) -> None:
    """Find which uncertain choices matter most.

    It holds each branch of the logic tree in turn, and gives the design motion under it. It also gives each branch
    set's share of the uncertainty, and the fractile spectra.
    """
    hazard = results.hazard_of(target, changes, hazardlib)
    result = hazard.sensitivity(**passed)
    if as_csv:
        options.echo_csv(result.curves)
        return
    click.echo(str(result))
    spectra = hazard.fractile_spectra(sites=passed["site"])
    if len(spectra):
        wide = spectra.set_index(["measure", "return_period", "fractile"])["motion"].unstack(sort=False)
        lead = "Fractile spectra: the motion (g; PGV in cm/s) that each share of the logic tree stays below."
        click.echo("\n" + as_text([lead, Table.of(wide.reset_index())]))


@click.command()
@options.together(results.target, _site_and_measure)
@options.return_periods("From 100 to 10,000,000 years by default.")
@click.option("--lifetime", type=float, default=100, show_default=True, metavar="YEARS", help="The structure's life.")
@options.as_csv
def design(target: str, changes: tuple[str, ...], hazardlib: bool, as_csv: bool, **passed: options.Passed) -> None:
    """Tabulate the design motion against return period, up to ten million years.

    Each return period has its probability within the structure's life. Where a source has Sharma's recurrence law,
    the table also shows how the motion depends on the largest possible earthquake.
    """
    result = results.hazard_of(target, changes, hazardlib).design_basis(**passed)
    if as_csv:
        options.echo_csv(result.table)
    else:
        click.echo(str(result))


@click.command()
@options.together(results.target, _site_and_measure, options.return_period)
@click.option(
    "--precision", type=float, default=0.01, show_default=True, help="The standard error wanted; 0.01 is 1 %."
)
def convergence(target: str, changes: tuple[str, ...], hazardlib: bool, **passed: options.Passed) -> None:
    """Find how many years to simulate.

    A simulation's sampling error falls as its years grow. This gives the years that a chosen precision needs, for the
    rate of exceedance and for the motion at a return period.
    """
    click.echo(str(results.hazard_of(target, changes, hazardlib).convergence(**passed)))


@click.command()
@click.argument("scenario")
@click.option("--magnitude", "-m", type=float, help="The earthquake's magnitude; the source's largest by default.")
@click.option("--lon", type=float, help="The longitude of the epicentre, with --lat.")
@click.option("--lat", type=float, help="The latitude of the epicentre.")
@click.option("--distance-km", type=float, help="Put the epicentre this far north of the site.")
@click.option("--depth-km", type=float, help="The depth of the hypocentre; the source's most likely by default.")
@click.option("--source", metavar="NAME", help="The source; by default, the one that can shake the site hardest.")
@options.site
@click.option(
    "--condition", metavar="MEASURE", help="Add the spectrum to expect if this measure has --epsilon or --level."
)
@click.option("--epsilon", type=float, help="How many standard deviations that measure is above its median.")
@click.option("--level", type=float, help="That measure's motion, in g (PGV in cm/s).")
@click.option("--by-branch", is_flag=True, help="Also give the median under each branch of the models and soils.")
@click.option("--output", "-o", metavar="DIR", help="Also simulate the motions at all the sites, and write them here.")
@click.option("--fields", type=options.Whole(), help="How many times to simulate them; the job's own number, or 1000.")
@options.together(options.seed, options.changes, options.jobs, options.overwrite, options.as_csv)
def shake(scenario: str, changes: tuple[str, ...], as_csv: bool, **passed: options.Passed) -> int:
    """Give the ground motion of one chosen earthquake.

    This is a deterministic assessment: the median spectrum, and that one standard deviation above it. Without a place,
    the earthquake is as near the site as its source allows. --condition adds the conditional mean spectrum.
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
@click.argument("curves", metavar="ROCK.CSV")
@click.option(
    "--amplification",
    type=options.Numbers(3),
    metavar="INTERCEPT,SLOPE,SIGMA",
    help="The line of ln amplification against ln rock motion, and its scatter.",
)
@click.option("--samples", metavar="FILE", help="In place of that line, ground-response results to fit it to.")
@click.option("--soil", metavar="FILE.TOML", help="In place of that line, a [soils.NAME] table, as in a scenario.")
@click.option("--measure", metavar="NAME", help="The curves' measure, or the one to take if the file has several.")
@click.option(
    "--investigation-time", type=float, metavar="YEARS", help="The years that the file's probabilities are for."
)
@click.option(
    "--levels", type=options.Numbers(), help="The motions at the surface; by default as far as the rock curve serves."
)
@options.return_periods("475 and 2,475 years by default.")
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


COMMANDS = (disaggregate, sensitivity, design, convergence, shake, convolve)
