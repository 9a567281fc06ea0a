"""OpenQuake's exposure models: a NRML file that holds its assets, or names the CSV files that do."""

from xml.etree.ElementTree import Element

from simcat.base.errors import InputError, at
from simcat.openquake.elements import child, text_of
from simcat.reading.documents import parse_xml
from simcat.reading.files import File, Files
from simcat.reading.raw import RawTable
from simcat.reading.table import Aliases, Table, from_records, squeeze
from simcat.reading.table_files import read_table


def read_assets(file: File, files: Files, columns: Aliases, required: tuple[str, ...]) -> list[Table]:
    """A table for each file of assets. ``columns`` go by OpenQuake's own names, which the model may map to others."""
    root = parse_xml(file)
    with at(file.name):
        model = child(root, "exposureModel")
        assets = child(model, "assets")
        if not len(assets) and not text_of(assets):
            raise InputError("the exposure model has no assets")
    if len(assets):
        return [from_records(file.name, [_record(asset) for asset in assets], columns, "asset", required)]
    headings = {squeeze(field.get("oq", "")): squeeze(field.get("input", "")) for field in model.iter("field")}
    mapped = {name: [headings.get(alias, alias) for alias in aliases] for name, aliases in columns.items()}
    return [read_table(files.read(name, beside=file), mapped, required) for name in text_of(assets).split()]


def _record(asset: Element) -> RawTable:
    """An asset as the row that it would be in a CSV file."""
    record: RawTable = dict(asset.attrib)
    for part in asset.iter():
        if part.tag in ("location", "tags"):
            record |= part.attrib
        elif part.tag == "cost":
            record[part.get("type", "")] = part.get("value")
        elif part.tag == "occupancy":
            record[part.get("period", "")] = part.get("occupants")
    return record


def value_factors(file: File, cost_type: str) -> tuple[str, ...]:
    """The columns by which an asset's cost is multiplied to give its whole value: "number", "area", both or neither."""
    root = parse_xml(file)
    kinds = {each.get("name"): each.get("type") for each in root.iter("costType")}
    kind, area = kinds.get(cost_type, "aggregated"), root.find(".//conversions/area")
    if kind == "aggregated":
        return ()
    if kind == "per_asset":
        return ("number",)
    if kind != "per_area":
        raise InputError(f"{file.name}: costType type = {kind!r}: should be aggregated, per_asset or per_area")
    if area is None or area.get("type") not in ("aggregated", "per_asset"):
        raise InputError(f"{file.name}: a cost per area needs an <area> whose type is aggregated or per_asset")
    return ("area", "number") if area.get("type") == "per_asset" else ("area",)
