"""The report's sections on one site's hazard: its curves, the earthquakes behind it, and what it is sensitive to."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from simcat.base.arrays import slices
from simcat.base.errors import InputError
from simcat.base.printing import per_cent
from simcat.base.probabilities import USUAL_YEARS
from simcat.figures import curves, disaggregation, studies
from simcat.figures.style import with_unit
from simcat.model.set_names import in_words
from simcat.report import html
from simcat.report.design_values import by_period
from simcat.report.images import figure, large_figure
from simcat.report.subject import Subject
from simcat.studies.design import design_basis
from simcat.studies.sensitivity import sensitivity
from simcat.studies.source_curves import source_curves
from simcat.studies.uniform_hazard import FRACTILE

_MOST_CURVES = 12  # in one figure
_MOST_FRACTILES = 3  # in one table
_MOST_FRACTILE_TABLES = 4


def about_curves(subject: Subject) -> Iterator[str]:
    yield html.paragraph(
        "A hazard curve gives the annual rate at which each level of motion is exceeded. The return period is one over",
        "that rate.",
        "A fractile shows how uncertain the curve is: the 84 % fractile, for example, is the curve that paths with "
        "84 % of the logic tree's weight stay below."
        if subject.has_tree
        else "",
    )
    in_g = [name for name in by_period(subject.run.summary.measures) if name != "PGV"]
    if len(in_g) > 1:
        drawn = [in_g[k] for k in np.unique(np.linspace(0, len(in_g) - 1, _MOST_CURVES).round().astype(int))]
        which = "each measure" if len(drawn) == len(in_g) else f"{len(drawn)} of the {len(in_g)} measures"
        draw = partial(curves.every_measure, run=subject.run, site=subject.site, measures=drawn)
        yield large_figure(
            f"The mean hazard curve of {which} of acceleration at {subject.site_name}.", draw, height=4.2
        )


def curves_of(subject: Subject, measure: str) -> Iterator[str]:
    run, site, figures = subject.run, subject.site, []
    if subject.has_tree:
        draw = partial(curves.fractiles, run=run, site=site, measure=measure, rows=subject.fractile_curves(measure))
        figures.append(figure(f"The mean hazard curve of {measure}, and its fractiles.", draw, height=3.9))
    if run.summary.sources > 1 or not figures:
        level = None
        with suppress(InputError):  # the section on disaggregation says why there is none
            level = subject.target(measure).level
        own = source_curves(subject.model, site, run.summary.measures.index(measure))
        draw_sources = partial(curves.by_source, run=run, site=site, measure=measure, sources=own, level=level)
        figures.append(figure(f"The mean hazard curve of {measure}, by source.", draw_sources, height=3.9))
    yield from figures


def fractile_tables(subject: Subject) -> Iterator[str]:
    if not subject.has_tree:
        return
    for period in subject.run.return_periods[-_MOST_FRACTILE_TABLES:]:
        spectrum = subject.spectra[subject.spectra["return_period"] == period].set_index("measure")
        columns = [name for name in spectrum.columns if name.startswith(FRACTILE)]
        for some in slices(len(columns), _MOST_FRACTILES):
            caption = f"The mean and the fractiles at {subject.words_for(period)}{', continued' if some.start else ''}."
            headings = [f"{100 * float(name.removeprefix(FRACTILE)):g} %" for name in columns[some]]
            rows = [
                [with_unit(name), *spectrum.loc[name, ["mean", *columns[some]]]]
                for name in by_period(subject.run.summary.measures)
            ]
            yield html.table(caption, ["measure", "mean", *headings], rows)


def about_disaggregation(subject: Subject) -> Iterator[str]:
    yield html.paragraph(
        "Disaggregation finds the earthquakes that cause the hazard. It splits the rate at which a motion is exceeded",
        "by magnitude, by distance from the site to the rupture, by source, and by epsilon. Epsilon is how many",
        "standard deviations the motion lies above the median for its earthquake. The mode is the range of magnitude",
        "and distance that gives most, and the range of epsilon that gives most within it.",
    )


def disaggregation_of(subject: Subject, measure: str) -> Iterator[str]:
    result = subject.disaggregation(measure)
    yield html.tag("h3", subject.target(measure).in_words())
    row = result.summary.iloc[0]
    rows = [
        ["Mean", f"{row['mean_magnitude']:.2f}", f"{row['mean_distance_km']:,.3g}", f"{row['mean_epsilon']:.2f}"],
        ["Mode", *(_span(row[f"mode_{name}"]) for name in ("magnitude", "distance_km", "epsilon"))],
    ]
    yield html.table(f"The typical earthquake for {measure}.", ["", "magnitude", "distance (km)", "epsilon"], rows)
    joint = partial(disaggregation.by_magnitude_and_distance, result=result)
    figures = [figure(f"{measure} by magnitude and distance, in per cent.", joint, height=3.1)]
    for axis in ("magnitude", "distance"):
        draw = partial(disaggregation.stacked_by_epsilon, result=result, axis=axis)
        figures.append(figure(f"{measure} by {axis} and epsilon.", draw, height=3.1))
    axis = "source" if subject.run.summary.sources > 1 else "epsilon"
    figures.append(figure(f"{measure} by {axis}.", partial(disaggregation.along, result=result, axis=axis), height=3.1))
    yield html.side_by_side(figures)


def _span(text: str) -> str:
    return disaggregation.bin_name(*map(float, text.split(" to ")))


def about_sensitivity(subject: Subject) -> Iterator[str]:
    if subject.has_tree:
        yield html.paragraph(
            "Each bar shows how the motion would change if one branch set were known: it runs from the set's lowest",
            "branch to its highest, with the other sets averaged. The bar of a continuous distribution runs from its",
            "10th to its 90th centile. The percentage is the set's share of the variance of the hazard over the logic",
            "tree. Better knowledge of the set at the top would narrow the result most.",
        )


def sensitivity_of(subject: Subject, measure: str) -> Iterator[str]:
    if not subject.has_tree:
        return
    result = sensitivity(subject.target(measure))
    first, share = result.sets.iloc[0][["set", "variance_share"]]
    caption = f"The sensitivity of {subject.target(measure).in_words()}."
    if share:
        caption += f" \u201c{in_words(first)}\u201d gives {per_cent(share)} of the variance."
    if (together := 1 - result.sets["variance_share"].sum()) >= 0.005 and result.variance:
        caption += f" The sets acting together give {per_cent(together)}."
    bars = min(len(studies.sets_with_a_choice(result)), studies.MOST_BARS)
    if bars < len(studies.sets_with_a_choice(result)):
        caption += f" These are the {bars} sets that matter most."
    yield figure(caption, partial(studies.tornado, result=result), height=1.1 + 0.48 * bars)


def sharmas_table(subject: Subject) -> Iterator[str]:
    """Only where a source has his law."""
    if not any(variant.sharma for variant in subject.model.source_variants):
        return
    measure = "PGA" if "PGA" in subject.run.summary.measures else subject.measures[0]
    design = design_basis(subject.model, subject.site, measure, None, lifetime=USUAL_YEARS)
    for period, motion in (
        subject.run.rows_of("spectra", subject.site, measure)[["return_period", "analytic_motion"]].dropna().to_numpy()
    ):
        # The summary's own figure, from which a second integral could differ in the last digit.
        design.table.loc[np.isclose(design.table["return_period"], period, rtol=1e-3), "mean"] = motion
    yield html.paragraph(
        "Sharma's recurrence law scales the whole Earth's rate of earthquakes to a zone with too few records of its",
        "own. It depends on the zone's potential, which is the largest earthquake that the zone could have. The tables",
        "follow the design motion out to the very long return periods of critical structures, and show how it depends",
        f"on the potential. {design.conclusion()}",
    )
    shown = design.shown()
    of_mean = shown[["return_period", "probability_in_lifetime %", "mean", "growth %"]].to_numpy().tolist()
    of_potential = shown[["return_period", "lower", "average", "upper", "one_unit_less %", "one_unit_more %"]]
    yield html.table(
        f"The mean {with_unit(measure)} against return period. Growth is its rise at ten times the return period.",
        ["return period (years)", f"probability in {USUAL_YEARS} years (%)", "mean", "growth (%)"],
        of_mean,
    )
    yield html.table(
        f"{with_unit(measure)} for the lower, average and upper potential. The last two columns are the change, in per "
        "cent, when the average potential moves down or up by one intensity unit, which is 0.7 in magnitude.",
        ["return period (years)", "lower", "average", "upper", "down", "up"],
        of_potential.to_numpy().tolist(),
    )
