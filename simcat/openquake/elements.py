"""Reading the elements of NRML, OpenQuake's XML."""

import math
from collections.abc import Collection
from xml.etree.ElementTree import Element

from simcat.base.errors import InputError, brief
from simcat.reading.documents import TrackedElement


def child(element: Element, tag: str) -> Element:
    """The one element with a tag, at any depth."""
    found = element.findall(f".//{tag}")
    if len(found) != 1:
        raise InputError(f"<{element.tag}> needs one <{tag}>, and has {len(found)}")
    return found[0]


def child_text(element: Element, tag: str) -> str:
    return text_of(child(element, tag))


def text_of(element: Element) -> str:
    """Reading it through here, like reading an attribute with ``get``, accounts for it."""
    if isinstance(element, TrackedElement):
        element.text_is_read = True
    return (element.text or "").strip()


def pass_over(element: Element, *names: str) -> None:
    """Account for attributes, or the texts of elements within, that cannot change the result."""
    for name in names:
        element.get(name)
        for each in element.iter(name):
            text_of(each)


def allow_only(element: Element, tags: Collection[str]) -> None:
    """Refuse any other child."""
    readable = ", ".join(sorted(tags)) or "none"
    if others := [item.tag for item in element if item.tag not in tags]:
        raise InputError(*(f"<{tag}> is not supported in <{element.tag}>; simcat reads {readable}" for tag in others))


def allow_only_attributes(element: Element, names: Collection[str]) -> None:
    """Refuse any other attribute."""
    if others := set(element.attrib) - set(names):
        raise InputError(*(f"the attribute {name} is not supported in <{element.tag}>" for name in sorted(others)))


def numbers(text: str | None, what: str) -> list[float]:
    """One or more finite numbers with blanks between them."""
    words = (text or "").replace("\u2212", "-").split()
    try:
        values = [float(word) for word in words]
    except ValueError:
        values = []
    if not values or not all(map(math.isfinite, values)):
        raise InputError(f"{what} = {brief(' '.join(words))}: should be finite numbers with a decimal point")
    return values


def number(element: Element, name: str) -> float:
    """The number in an attribute, or in the text of a child."""
    if name in element.attrib:
        values = numbers(element.get(name), name)
    elif element.find(f".//{name}") is not None:
        values = child_numbers(element, name)
    else:
        raise InputError(f"<{element.tag}> needs {name}")
    if len(values) > 1:
        raise InputError(f"{name} = {brief(values)}: should be one number")
    return values[0]


def child_numbers(element: Element, tag: str) -> list[float]:
    return numbers(child_text(element, tag), tag)


def child_places(element: Element, tag: str) -> list[list[float]]:
    """Pairs of longitude and latitude."""
    flat = child_numbers(element, tag)
    if len(flat) % 2:
        raise InputError(f"<{tag}> has {len(flat)} numbers; it needs pairs of longitude and latitude")
    return [flat[k : k + 2] for k in range(0, len(flat), 2)]


def child_points(element: Element, tag: str) -> list[list[float]]:
    """Each a longitude, a latitude and a depth."""
    flat = child_numbers(element, tag)
    if len(flat) % 3:
        raise InputError(
            f"<{tag}> has {len(flat)} numbers; it needs a longitude, a latitude and a depth for each point"
        )
    return [flat[k : k + 3] for k in range(0, len(flat), 3)]
