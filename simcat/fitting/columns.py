"""The columns that a catalogue may have, each with the headings that agencies put over it."""

# Headings that are a magnitude scale, in order of preference.
SCALE_HEADINGS = ("mw", "emw", "ml", "mn", "mb", "ms", "md")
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
    "event_type": ("eventtype", "type", "etype"),
}
