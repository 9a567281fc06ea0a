"""A soil that is given without a scenario, to be laid on hazard curves that another program made."""

import os
from collections.abc import Sequence
from pathlib import Path

from simcat.base.errors import InputError, at
from simcat.base.measures import PGA, Measure
from simcat.motion.amplification import Amplification
from simcat.reading.documents import parse_toml
from simcat.reading.files import Files, read_file
from simcat.reading.raw import Raw, RawTable, keyword, plain
from simcat.scenario.soils import SoilReader, needs_pga, read_amplification

_METHOD = "bazzurro-cornell"


def amplifications_for(raw: Raw, measures: Sequence[Measure | None], files: Files) -> list[Amplification]:
    """One for each of some curves, whose measures may be unknown.

    ``raw`` is the terms of one measure, a soil's whole table, or the path of a file that has such a table.
    """
    if isinstance(raw, str | os.PathLike):
        file = read_file(raw)
        tables = parse_toml(file)
        with at(file.name):
            return _of_table(*_only_soil(tables), measures, Files(Path(raw).absolute().parent))
    raw = plain(raw, "soil")
    if isinstance(raw, dict) and not raw.keys().isdisjoint(("terms", "method")):
        return _of_table(raw, "soil", measures, files)
    if len(set(measures)) > 1:
        names = ", ".join(dict.fromkeys(measure.name for measure in measures if measure))
        raise InputError(f"the curves are of {names}, and one amplification cannot serve them all; choose a measure")
    return [read_amplification(raw, files, 0, "amplification")] * len(measures)


def _only_soil(tables: RawTable) -> tuple[Raw, str]:
    """A file may be a whole scenario, or only the keys of a soil."""
    if "terms" in tables:
        return tables, "soil"
    soils = tables.get("soils")
    if not isinstance(soils, dict) or len(soils) != 1:
        raise InputError("give one [soils.NAME] table, with the terms of each measure")
    ((name, table),) = soils.items()
    return table, f"soils.{name}"


def _of_table(table: Raw, where: str, measures: Sequence[Measure | None], files: Files) -> list[Amplification]:
    if not isinstance(table, dict) or "branches" in table or keyword(table.get("method", _METHOD)) != _METHOD:
        raise InputError(f'{where}: a convolution takes one soil, whose method is "{_METHOD}"')
    known = [measure for measure in dict.fromkeys(measures) if measure is not None]
    if None in measures:
        raise InputError(f"{where} has terms by measure, and the curves do not say what theirs is; give the measure")
    if needs_pga(table) and known != [PGA]:
        raise InputError(
            f"{where}.predictor: a curve does not say what PGA comes with each of its motions; "
            "give terms on the measure's own rock motion, or run a scenario"
        )
    soil = SoilReader(files, known, known).build({**table, "method": _METHOD}, where)
    of_measure = {measure: own for measure, own in zip(known, soil.amplifications, strict=True) if own is not None}
    return [of_measure[measure] for measure in measures if measure is not None]
