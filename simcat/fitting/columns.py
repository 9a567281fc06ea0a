"""The columns that a catalogue may have, each with the headings that agencies put over it."""

import re

# Headings that are a magnitude scale, in order of preference.
SCALE_HEADINGS = ("mw", "emw", "ml", "mn", "mb", "ms", "md")
# These could mean other things, as Mo does a moment. Each counts only in a whole run of them, from the month down.
SHORT_HEADINGS = {
    "month": ("mo", "mm"),
    "day": ("da", "dd", "dy"),
    "hour": ("ho", "hh"),
    "minute": ("mi",),
    "second": ("se", "ss"),
}
COLUMNS: dict[str, tuple[str, ...]] = {
    "magnitude": ("magnitude", "mag", *SCALE_HEADINGS, "m"),
    "lon": ("lon", "longitude", "long", "lng"),
    "lat": ("lat", "latitude"),
    "depth_km": ("depthkm", "depth", "dep"),
    "time": ("time", "origintime", "datetime", "timestring", "timeutc", "timestamp"),
    "date": ("date", "origindate"),
    "decimal_year": ("decimalyear", "decyear", "dyear", "yeardecimal"),
    "year": ("year", "yr", "yyyy"),
    "month": ("month", "mon"),
    "day": ("day",),
    "hour": ("hour", "hr"),
    "minute": ("minute", "min"),
    "second": ("second", "sec"),
    "magnitude_type": ("magtype", "magnitudetype"),
    "event_type": ("eventtype", "type", "etype", "evtype", "evttype", "eventclass"),
}
# Headings over a magnitude other than the one that is read.
OTHER_MAGNITUDES = (*SCALE_HEADINGS, "xm", "m", "mag", "magnitude")
# Headings of columns that cannot bear on a fit: ids, agencies, places, uncertainties, mechanisms, and simcat's own.
HARMLESS = re.compile(
    r".*(id|ids|error|unc|uncertainty|author|source|sources|agency|name|url)|(sig|err|contributor|location|strike|dip).*"
    r"|no|nst|gap|dmin|rms|net|updated|place|region|status|magnst|catalog|catalogue|comment|comments|depfix"
    r"|sm(aj|in)ax|q|s|mo|fac|moauth|m(pp|pr|rr|rt|tp|tt)|tz|detail|felt|cdi|mmi|alert|tsunami|code|types|title"
    r"|realization|rake|rupture.*|betweenevent.*|leftout"
)
