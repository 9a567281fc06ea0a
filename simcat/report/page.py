"""The report: the verdict and design values first, then the evidence, then the inputs."""

from collections.abc import Iterator

import numpy as np

from simcat.base.errors import held_warnings
from simcat.eventset.stored_run import StoredRun
from simcat.losses.files import LossFiles
from simcat.report import html, summary
from simcat.report.inputs import citations, inputs
from simcat.report.losses import loss_section, losses_to_show
from simcat.report.sections import SiteSections, or_reason


def render(run: StoredRun, site: int | str | None, losses: LossFiles | None) -> str:
    """The page, with one site studied in full: by default the most hazardous."""
    run.verify_parts()
    losses = losses_to_show(run, losses)
    site_names = run.model.sites.names
    site_id = _most_hazardous(run) if site is None else run.site(site)
    of_site = SiteSections(run, site_id)
    sections = {
        "Design values": of_site.design_values(),
        f"Hazard curves at {site_names[site_id]}": of_site.curves(),
        "Spectrum and epistemic spread": of_site.spread(),
        "Map": of_site.map(),
        "Losses": loss_section(run, losses),
        "Disaggregation": of_site.disaggregation(),
        "Sensitivity to the logic tree": of_site.sensitivity(),
        "What was sampled": of_site.samples(),
        "Inputs": inputs(run),
    }
    title = run.manifest.title or "Seismic hazard report"
    body = [html.tag("h1", title), *_verdict(run)]
    with held_warnings(release=False) as of_the_studies:
        for heading, section in sections.items():
            if parts := list(or_reason(section)):
                body += [html.tag("h2", heading), *parts]
    of_the_losses = [] if losses is None else losses.summary["warnings"]
    warnings = list(dict.fromkeys(run.manifest.warnings + of_the_losses + of_the_studies))
    body += ['<h2 id="warnings">Warnings</h2>', html.items(warnings) if warnings else html.tag("p", "None.")]
    if cited := citations(run):
        body += [html.tag("h2", "References"), html.items(cited)]
    return html.document(title, body)


def _most_hazardous(run: StoredRun) -> int:
    """By the first measure at the longest return period."""
    spectra = run.frame("spectra")
    spectra = spectra[spectra["measure"] == run.summary.measures[0]]
    motion = spectra["analytic_motion"][spectra["return_period"] == spectra["return_period"].max()].to_numpy()
    return int(np.nan_to_num(motion).argmax()) if len(motion) else 0


def _verdict(run: StoredRun) -> Iterator[str]:
    yield html.tag("p", summary.opening(run))
    if run.events is None:
        yield html.tag("p", "The integral alone: nothing was simulated, so there is no check.", "verdict")
    else:
        check = run.events.summary.check
        yield html.tag("p", str(check).replace("\n", " "), "verdict passed" if check else "verdict failed")
    small_print = html.escape(" ".join(summary.accuracy(run)))
    if run.manifest.warnings:
        small_print += f' <a href="#warnings">Read the warnings ({len(run.manifest.warnings)}).</a>'
    yield f'<p class="note">{small_print}</p>'
