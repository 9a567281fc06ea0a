"""The report's section on the earthquake sources."""

from collections.abc import Iterator
from functools import partial

from simcat.base.printing import counted
from simcat.figures import geography, maps
from simcat.model.hazard_model import Source
from simcat.report import html
from simcat.report.images import map_figure
from simcat.report.subject import Subject

_MOST_ROWS = 20
_SCALES = {"Mw": "moment magnitude (Mw)", "mN": "Nuttli's magnitude (mN)", "mhf": "high-frequency magnitude (mhf)"}


def sources(subject: Subject) -> Iterator[str]:
    model, names = subject.model, subject.sources_by_importance
    least, largest = model.magnitude_span
    yield html.paragraph(
        "A source is a fault, a zone or a set of points, with a recurrence law that says how often it has earthquakes",
        f"of each magnitude. The model has {counted(len(names), 'source')}, with {model.total_rate:.4g} earthquakes a",
        f"year on average, of magnitude {least:.3g} to {largest:.3g}.",
        f"The scale is {' or '.join(_SCALES[scale] for scale in model.magnitude_scales)}.",
    )
    draw = partial(maps.source_map, model=model, studied=subject.site, sources_to_name=names)
    yield map_figure(_caption_of_map(subject), draw)
    of_name: dict[str, list[Source]] = {}
    for source in model.sources:
        of_name.setdefault(source.name, []).append(source)
    has_regions = any(source.region for source in model.sources)
    rows = [_row(of_name[name], subject.rate_of_source[name], has_regions=has_regions) for name in names[:_MOST_ROWS]]
    caption = "The sources."
    if len(names) > 1:
        which = "The sources" if len(rows) == len(names) else f"The {len(rows)} sources that matter most"
        caption = f"{which}, in the order of their share of the hazard at {subject.site_name}."
    region = ["tectonic region"] if has_regions else []
    yield html.table(caption, ["source", "kind", *region, "magnitudes", "earthquakes a year"], rows)


def _caption_of_map(subject: Subject) -> str:
    site_count, named = len(subject.model.sites), len(maps.named_sites(subject.model, subject.site))
    sentences = ["The sources around the site." if site_count == 1 else "The sources around the sites."]
    if named < site_count:
        sentences.append(f"Of the {site_count:,} sites, {named} {'is' if named == 1 else 'are'} named.")
    if len(subject.model.source_names) > maps.MOST_NAMED_SOURCES:
        sentences.append("The names in italics are those of the sources that matter most.")
    return " ".join([*sentences, geography.CREDIT])


def _row(alike: list[Source], rate: float, *, has_regions: bool) -> list[object]:
    """Of the sources that share a name, one in each alternative model."""
    kinds = dict.fromkeys(variant.geometry.label for source in alike for variant in source.variants.items)
    regions = dict.fromkeys(source.region or "none" for source in alike)
    least = min(source.magnitude_span[0] for source in alike)
    largest = max(source.magnitude_span[1] for source in alike)
    magnitudes = f"{least:.3g}" if least == largest else f"{least:.3g} to {largest:.3g}"
    return [alike[0].name, " or ".join(kinds), *([" or ".join(regions)] if has_regions else []), magnitudes, rate]
