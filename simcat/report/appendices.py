"""The report's appendices: the check of the simulation, and the inputs."""

import itertools
import json
from collections.abc import Iterator
from functools import partial

from simcat.base.display import escape
from simcat.base.printing import interval
from simcat.curves.check import FALSE_ALARMS
from simcat.eventset import names
from simcat.figures import curves, samples, studies
from simcat.figures.style import with_unit
from simcat.reading.raw import Raw
from simcat.report import html, summary
from simcat.report.images import figure
from simcat.report.subject import Subject
from simcat.studies.convergence import convergence

_MOST_ROWS = 25
_MOST_LINES, _LONGEST_LINE = 150, 400  # of the scenario


def about_check(subject: Subject) -> Iterator[str]:
    run = subject.run
    if run.events is None:
        yield html.paragraph(
            "Nothing was simulated, so there is no check. The command simcat run computes the hazard a second way, by",
            "simulating earthquakes, and tests the two against each other.",
        )
        return
    yield html.paragraph(
        "The hazard was computed a second way, by simulation. Earthquakes and their motions were drawn at random from",
        "the same models, and the motions above each level were counted. A count varies by chance, which is called",
        "sampling error. The check tests whether every count is as near to the hazard integral as chance allows. There",
        f"is a count for each site, measure and level. A sound run fails at most once in {1 / FALSE_ALARMS:,.0f}.",
    )
    yield html.paragraph(f"The simulation has {summary.extent(run)}.", *summary.sampling_of_the_tree(run))
    check = run.events.summary.check
    yield html.tag("p", str(check).replace("\n", " "), "verdict passed" if check else "verdict failed")
    yield html.paragraph(
        "A pass shows that the two calculations agree. It cannot find a fault in what they share, such as the inputs.",
        "A 95 % interval, below, is the range that sampling error leaves for a simulated value. About one in twenty",
        "is expected to miss the integral.",
    )
    spectra = run.frame("spectra")
    spectra = spectra[(spectra["site_id"] == subject.site) & spectra["measure"].isin(subject.measures)]
    tables = []
    for period in run.return_periods[-4:]:
        rows = [
            [
                with_unit(row["measure"]),
                row["analytic_motion"],
                row["motion"],
                interval(row["motion_low"], row["motion_high"]),
            ]
            for row in spectra[spectra["return_period"] == period].to_dict("records")
        ]
        caption = f"The two calculations at {subject.site_name}, at {subject.words_for(period)}."
        tables.append(html.table(caption, ["measure", "integral", "simulated", "95 % interval"], rows))
    yield html.side_by_side(tables)


def check_of(subject: Subject, measure: str) -> Iterator[str]:
    if subject.run.events is None:
        return
    curve = partial(curves.hazard_curve, run=subject.run, site=subject.site, measure=measure)
    ratio = partial(curves.ratio, run=subject.run, site=subject.site, measure=measure)
    caption = f"The simulated {measure} against the integral. Below is their ratio, where there is enough to count."
    yield figure(caption, curve, ratio, height=4.6)


def magnitudes_drawn(subject: Subject) -> Iterator[str]:
    if subject.run.events is not None:
        caption = "The simulated magnitudes against the recurrence laws of all the sources."
        yield figure(caption, partial(samples.recurrence, run=subject.run))


def epsilons_drawn(subject: Subject) -> Iterator[str]:
    events = subject.run.events
    if events is not None and events.has_motions and len(subject.measures) > 1 and not events.summary.min_motion:
        first, second = subject.measures[:2]
        draw = partial(samples.epsilons, run=subject.run, site=subject.site, first=first, second=second)
        yield figure("The simulated epsilons of two measures, against the correlation that was intended.", draw)


def years_needed(subject: Subject) -> Iterator[str]:
    events = subject.run.events
    if events is not None and events.years:
        target = subject.target(subject.measures[0])
        result = convergence(target, events, precision=0.01)
        caption = (
            f"How the sampling error falls with the years, for {target.in_words()}. A standard error is its typical "
            f"size, and one of 1 % in the rate needs {result.years_for_rate:,} years."
        )
        yield figure(caption, partial(studies.convergence, result=result))


def inputs(subject: Subject) -> Iterator[str]:
    """The scenario, and the versions of the software."""
    run = subject.run
    versions = ", ".join(f"{name} {version}" for name, version in run.manifest.versions.items())
    yield html.paragraph(
        "These are the values of the scenario, which is the file that the run was made from. Long lists are cut short.",
        "The whole of it, and every file that it names, is in the folder inputs beside the results."
        if run.store.root
        else "",
        f"The software was {versions}.",
        f"The seed of the random numbers was {run.manifest.seed}." if run.events else "",
    )
    lines = itertools.islice(_scenario_lines(json.loads(run.store.read(names.SCENARIO))), _MOST_LINES)
    yield "<pre>" + "\n".join(map(escape, lines)) + "</pre>"


def _scenario_lines(value: Raw, key: str = "") -> Iterator[str]:
    """A scenario as one line for each table or value."""
    text = json.dumps(value, ensure_ascii=False)
    if isinstance(value, dict) and (len(text) > 100 or not key):
        for inner_key, item in value.items():
            yield from _scenario_lines(item, f"{key}.{inner_key}".lstrip("."))
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for k, item in enumerate(value[:_MOST_ROWS]):
            yield from _scenario_lines(item, f"{key}[{k}]")
        if len(value) > _MOST_ROWS:
            yield f"{key}: and {len(value) - _MOST_ROWS:,} more"
    elif len(text) > _LONGEST_LINE:
        yield f"{key} = {text[:_LONGEST_LINE]} ..."
    else:
        yield f"{key} = {text}"
