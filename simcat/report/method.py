"""The report's account of the method, and its references."""

from collections.abc import Iterator

from simcat.base.printing import number
from simcat.eventset import names
from simcat.eventset.stored_run import StoredRun
from simcat.model.hazard_model import HazardModel
from simcat.report import html, summary
from simcat.report.subject import Subject

_ALWAYS = (
    "Cornell (1968), BSSA 58, 1583-1606: the hazard integral",
    "Bazzurro and Cornell (1999), BSSA 89, 501-520: disaggregation",
    "Wessel and Smith (1996), J. Geophys. Res. 101, 8741-8743: the coasts and borders of the maps",
)
# What else to cite, by the words in a scenario that call for it.
_CITATIONS = {
    "sharma": "Sharma and Achuthankutty, On uncertainties in design basis ground motion parameters for sites "
    "having inadequate data",
    "characteristic": "Youngs and Coppersmith (1985), BSSA 75, 939-964: characteristic magnitudes",
    "baker-jayaram-2008": "Baker and Jayaram (2008), Earthquake Spectra 24, 299-317: correlation between measures",
    "baker-cornell-2006": "Baker and Cornell (2006), BSSA 96, 215-227: correlation between measures",
    "pgv": "Bradley (2012), Earthquake Spectra 28, 17-35: correlation of PGV",
    "jayaram-baker-2009": "Jayaram and Baker (2009), Earthquake Engng Struct. Dyn. 38, 1687-1708: spatial correlation",
    "loth-baker-2013": "Loth and Baker (2013), Earthquake Engng Struct. Dyn. 42, 397-417, and its 2020 erratum",
    "bazzurro-cornell": "Bazzurro and Cornell (2004), BSSA 94, 2110-2123, as set out by Stewart and others (2006)",
    "baturay-stewart": "Baturay and Stewart (2003), BSSA 93, 2025-2042, as set out by Stewart and others (2006)",
}


def method(subject: Subject) -> Iterator[str]:
    model = subject.model
    yield html.paragraph(
        "This is a probabilistic seismic hazard analysis (Cornell 1968). For every earthquake that a source can have,",
        "its annual rate is multiplied by the probability that it exceeds a level of motion at the site. The sum over",
        "all the magnitudes, places and sources is the hazard integral, and every hazard curve and design motion above",
        "comes from it. Earthquakes are taken to be independent of each other, and equally likely in any year. So a",
        "return period of T years has a probability of 1 \u2212 exp(\u221250 / T) of being exceeded in 50 years.",
    )
    yield html.paragraph(_scatter(model), _distance_limit(model), _component(model), *summary.accuracy(subject.run))
    yield html.paragraph(
        "The results follow from the sources and the ground-motion models that were given. No calculation can show",
        "whether those suit the site, which is the analyst's judgement.",
    )
    yield html.tag("h3", "References")
    yield html.items(_citations(subject.run))


def _scatter(model: HazardModel) -> str:
    cuts = set()
    for branch in model.motion_branches:
        if branch.truncation is None:
            cuts.add("is not cut off")
        else:
            side = "on either side of" if branch.truncation.low == -branch.truncation.high else "above"
            cuts.add(f"is cut off at {branch.truncation.high:.3g} standard deviations {side} the median")
    cut = cuts.pop() if len(cuts) == 1 else "is cut off at a point that differs from branch to branch or by region"
    return f"The logarithm of a motion has a normal distribution, which {cut}."


def _distance_limit(model: HazardModel) -> str:
    limits_km = {model.limit_of(source).largest_km for source in model.sources}
    if limits_km == {float("inf")}:
        return "Every earthquake counts, however far it is from the site."
    if len(limits_km) == 1:
        return f"Earthquakes more than {number(limits_km.pop())} km from the site are left out."
    return f"Distant earthquakes are left out, beyond {number(min(limits_km))} km or more according to their region."


def _component(model: HazardModel) -> str:
    components = {branch.model.component for branch in model.motion_branches}
    if components == {"geometric-mean"}:
        return "The motions are an average of the two horizontal directions."
    if components == {"arbitrary"}:
        return "The motions are those in any one horizontal direction."
    return "The motions are horizontal, as each model defines that."


def _citations(run: StoredRun) -> list[str]:
    model, words = run.model, run.store.read(names.SCENARIO).decode().lower()
    # Defaults and files' contents are not among the scenario's own words.
    if run.events is not None and len(model.measures) > 1 and '"correlation"' not in words:
        words += '"baker-jayaram-2008"'
    found = [branch.model.citation for branch in model.motion_branches if branch.model.citation]
    found += [variant.geometry.citation for variant in model.source_variants if variant.geometry.citation]
    if model.weighted_bounds:
        found.append("Atkinson, Ground motion relations for use in eastern hazard analyses: bounds and their weights")
    found += [citation for word, citation in _CITATIONS.items() if f'"{word}' in words]
    return sorted({*found, *_ALWAYS})
