"""The report's sections, in the order of an engineer's: the answer, then the model, the results and the method."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

from simcat.base.display import escape
from simcat.base.errors import DamagedError, InputError, held_warnings
from simcat.base.printing import counted
from simcat.base.progress_bar import with_progress
from simcat.eventset.stored_run import StoredRun
from simcat.report import appendices, design_values, hazard, html
from simcat.report.logic_tree import logic_tree
from simcat.report.losses import losses, mean_loss
from simcat.report.method import method
from simcat.report.sources import sources
from simcat.report.subject import Request, Subject

Step: TypeAlias = Callable[[Subject], Iterator[str]]  # it yields HTML, or nothing if it has nothing to show


class Section(NamedTuple):
    """One whose steps all yield nothing is left out."""

    anchor: str
    heading: str
    steps: Sequence[Step]
    paired_steps: Sequence[Step] = ()  # whose figures and tables follow, two to a row
    appendix: str = ""


def _sections(subject: Subject) -> list[Section]:
    def of_each_measure(step: Callable[..., Iterator[str]]) -> list[Step]:
        return [partial(step, measure=measure) for measure in subject.measures]

    sampled = [appendices.magnitudes_drawn, appendices.epsilons_drawn, appendices.years_needed]
    return [
        Section("summary", "Summary", [design_values.summary, mean_loss, _standing, design_values.other_sites]),
        Section("sources", "Earthquake sources", [sources]),
        Section("tree", "Ground-motion models and logic tree", [logic_tree]),
        Section(
            "curves",
            f"Hazard curves at {subject.site_name}",
            [hazard.about_curves],
            [*of_each_measure(hazard.curves_of), hazard.fractile_tables],
        ),
        Section(
            "disaggregation",
            "Disaggregation",
            [hazard.about_disaggregation, *of_each_measure(hazard.disaggregation_of)],
        ),
        Section("sensitivity", "Sensitivity", [hazard.about_sensitivity], of_each_measure(hazard.sensitivity_of)),
        Section("sharma", "Design basis by Sharma's method", [hazard.sharmas_table]),
        Section("losses", "Losses", [losses]),
        Section("method", "Method", [method]),
        Section("check", "The check", [appendices.about_check], [*of_each_measure(appendices.check_of), *sampled], "A"),
        Section("inputs", "Inputs", [appendices.inputs], appendix="B"),
    ]


def render(run: StoredRun, request: Request) -> str:
    """The whole page."""
    run.verify_parts()
    subject = Subject(run, request)
    sections = _sections(subject)
    steps = [step for section in sections for step in (*section.steps, *section.paired_steps)]
    with held_warnings(release=False) as of_the_studies:
        made = with_progress((_made(step, subject) for step in steps), len(steps), "writing the report", "step")
        html_of = dict(zip(steps, made, strict=True))
    of_the_losses = [] if subject.losses is None else subject.losses.summary["warnings"]
    warnings = list(dict.fromkeys(run.manifest.warnings + of_the_losses + of_the_studies))
    if warnings:
        html_of[_standing] += (
            f'<p class="note">Read the {html.link("warnings", counted(len(warnings), "warning"))} before use.</p>'
        )

    contents: dict[str, tuple[str, str]] = {}  # the heading and the body at each anchor
    for section in sections:
        body = "".join(html_of[step] for step in section.steps)
        if paired := "".join(html_of[step] for step in section.paired_steps):
            body += html.side_by_side([paired])
        label = f"Appendix {section.appendix}" if section.appendix else len(contents) + 1
        if body:
            contents[section.anchor] = f"{label}. {section.heading}", body
    if warnings:
        lead = html.paragraph("These say where the program had to make a choice, or where a result is less certain.")
        contents["warnings"] = "Appendix C. Warnings", lead + html.items(warnings)
    return _page(run.manifest.title, contents)


def _made(step: Step, subject: Subject) -> str:
    """What cannot be shown for this run gives a sentence, not an empty panel."""
    pieces: list[str] = []
    try:
        pieces.extend(step(subject))
    except DamagedError:
        raise
    except InputError as error:
        pieces.append(html.note(f"Not shown: {error}."))
    return "\n".join(pieces)


def _standing(subject: Subject) -> Iterator[str]:
    """Whether the simulation bore the results out."""
    if subject.run.events is None:
        return
    appendix = html.link("check", "Appendix A")
    if subject.run.events.summary.check:
        verdict = "A second calculation, by simulating earthquakes, agrees with this one"
        yield f'<p class="verdict passed">{verdict} ({appendix}).</p>'
    else:
        yield (
            '<p class="verdict failed">Check FAILED: a second calculation, by simulating earthquakes, disagrees with '
            f"this one. Do not use these results until the cause is found ({appendix}).</p>"
        )


def _page(title: str, contents: dict[str, tuple[str, str]]) -> str:
    kind = "Seismic hazard report"
    body = [html.tag("p", kind, "kind"), html.tag("h1", title)] if title else [html.tag("h1", kind)]
    for anchor, (heading, section) in contents.items():
        body += [f'<h2 id="{anchor}">{escape(heading)}</h2>', section]
        if anchor == "summary":
            links = [html.link(other, contents[other][0]) for other in contents if other != anchor]
            body += [f"<nav>{''.join(links)}</nav>"]
    return html.document(title or kind, body)
