"""The name of a branch set, which is its place in the scenario, as a reader would say it."""

_OF_REGIONS = "ground_motion.regions."
_OWNERS = {"sources.": "Source", "soils.": "Soil"}
_UNITS = {"_km": "km", "_km2": "km\u00b2", "_mm_yr": "mm a year", "_s": "s", "_bar": "bar", "_gpa": "GPa"}
_WORDS = {
    "mmin": "least magnitude",
    "mmax": "largest magnitude",
    "mchar": "characteristic magnitude",
    "a": "a-value",
    "b": "b-value",
}


def in_words(name: str) -> str:
    """Such as "Source zone: b-value" for "sources.zone.recurrence.b". A name that the user chose stays as it is."""
    if name.startswith(_OF_REGIONS) and "." in name.removeprefix(_OF_REGIONS):
        region, _, key = name.removeprefix(_OF_REGIONS).rpartition(".")
        return f"Ground motion, {region}: {_key_in_words(key)}"
    if name.startswith("ground_motion."):
        return f"Ground motion: {_key_in_words(name.removeprefix('ground_motion.'))}"
    for prefix, owner in _OWNERS.items():
        if name.startswith(prefix):
            own, mark, key = name.removeprefix(prefix).replace(".recurrence.", ".").rpartition(".")
            return f"{owner} {own}: {_key_in_words(key)}" if mark else f"{owner}s: {key}"
    return name


def _key_in_words(key: str) -> str:
    for ending, unit in _UNITS.items():
        if key.endswith(ending):
            return f"{key.removesuffix(ending).replace('_', ' ')} ({unit})"
    return _WORDS.get(key, key.replace("_", " "))
