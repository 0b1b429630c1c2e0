"""ORGRES's tables 1 to 4, and q5."""

import math
from collections.abc import Iterable, Iterator

from daq.evaluation.document.model import Cell, Table, Toned, fixed
from daq.evaluation.document.source import Source
from daq.evaluation.phrases import listed
from daq.evaluation.record import Row
from daq.units import WATTS_PER_KCAL_H


class BoilerTables:
    def __init__(self, source: Source, heat_unit: str) -> None:
        self._source, self._words, self._boiler = source, source.words, source.boiler
        self._watts = WATTS_PER_KCAL_H if heat_unit == "kcal" else 1.0
        self._columns = "area flux_kcal loss_kcal" if heat_unit == "kcal" else "area flux loss"

    def __iter__(self) -> Iterator[Table]:
        source, boiler, words = self._source, self._boiler, self._words
        if boiler is None:
            return
        for section, members in boiler["cards"].items():
            yield self._card(words.text(section), members)
        columns = f"{self._columns} area_share loss_share count"
        yield source.table("by_element", f"element {columns}", self._summary(boiler["by_element"]))
        rows = [
            [words.text(part), *row]
            for part, elements in boiler["by_part_and_element"].items()
            for row in self._summary(elements)
        ]
        yield source.table("by_both", f"part element {columns}", rows)
        yield source.table(
            "by_part", f"part {columns}", self._summary(boiler["by_part"], are_parts=True)
        )
        q5 = [fixed(boiler[key], 3) for key in ("q5", "q5_rated", "q5_norm")]
        notes = [words.say("left_out", names=listed(boiler["left_out"]))] * bool(boiler["left_out"])
        row = [self._heat(boiler["loss"]), *q5, source.holds(boiler["q5_holds"])]
        yield source.table(
            "boiler", f"{self._columns.split()[-1]} q5 q5_rated q5_norm holds", [row], notes
        )

    def _heat(self, watts: float | None) -> Cell:
        return fixed(watts and watts / self._watts, 0)

    def _cells(self, row: Row) -> list[Cell]:
        return [fixed(row["area"]), self._heat(row["flux"]), self._heat(row["loss"])]

    def _card(self, section: str, members: list[Row]) -> Table:
        holds = self._source.holds
        rows: list[list[Cell]] = [
            [
                f"{r['object']} ({self._words[r['element']]})",
                *self._cells(r),
                fixed(r["surface"]),
                fixed(r["ambient"]),
                r["count"],
                r["needed"],
                holds(r["dense_enough"]),
                holds(r["lining_holds"]) if r["element"] == "lining" else None,
            ]
            for r in members
        ]
        if known := [r for r in members if r["loss"] is not None]:
            total = _total(known)
            rows.append(
                [
                    Toned(self._words["total"], "total"),
                    *self._cells(total),
                    None,
                    None,
                    total["count"],
                    None,
                    None,
                    None,
                ]
            )
        columns = f"object {self._columns} surface ambient count needed dense_enough lining_holds"
        return self._source.table("card", columns, rows, of=section)

    def _summary(self, groups: dict[str, Row], *, are_parts: bool = False) -> list[list[Cell]]:
        named: list[tuple[Cell, Row]] = [
            (self._words.text(name) if are_parts else self._words[name], row)
            for name, row in groups.items()
        ]
        if groups:
            named.append((Toned(self._words["total"], "total"), _total(groups.values())))
        return [
            [
                name,
                *self._cells(row),
                *(fixed(row[share] and 100 * row[share]) for share in ("area_share", "loss_share")),
                row["count"],
            ]
            for name, row in named
        ]


def _total(rows: Iterable[Row]) -> Row:
    area, loss, count = (math.fsum(row[key] for row in rows) for key in ("area", "loss", "count"))
    return {
        "area": area,
        "loss": loss,
        "flux": loss / area,
        "count": int(count),
        "area_share": 1,
        "loss_share": 1,
    }
