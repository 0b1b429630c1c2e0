"""ORGRES's tables 1 to 4, and q5."""

from collections.abc import Iterator, Mapping, Sequence

from daq.evaluation.document.context import Context
from daq.evaluation.document.model import Cell, Table, Toned, fixed
from daq.judgement.boiler import BoilerFinding, CardRow, Sum, total_of
from daq.units import WATTS_PER_KCAL_H


class BoilerTables:
    def __init__(self, context: Context, boiler: BoilerFinding, heat_unit: str) -> None:
        self._context, self._words, self._boiler = context, context.words, boiler
        self._watts = WATTS_PER_KCAL_H if heat_unit == "kcal" else 1.0
        self._columns = "area flux_kcal loss_kcal" if heat_unit == "kcal" else "area flux loss"

    def __iter__(self) -> Iterator[Table]:
        context, boiler, words = self._context, self._boiler, self._words
        for section, members in boiler.cards.items():
            yield self._card(context.stated(section), members)
        columns = f"{self._columns} area_share loss_share count"
        rows = self._summary(boiler.by_element, boiler.rows)
        yield context.table("by_element", f"element {columns}", rows)
        rows = [
            [context.stated(part), *row]
            for part, elements in boiler.by_part_and_element.items()
            for row in self._summary(elements, [each for each in boiler.rows if each.part == part])
        ]
        yield context.table("by_both", f"part element {columns}", rows)
        rows = self._summary(boiler.by_part, boiler.rows, are_parts=True)
        yield context.table("by_part", f"part {columns}", rows)
        q5 = [fixed(each.value, 3) for each in (boiler.q5, boiler.q5_rated, boiler.q5_norm)]
        notes = [words.say("left_out", names=list(boiler.left_out))] * bool(boiler.left_out)
        row = [self._heat(boiler.loss.value), *q5, context.holds(boiler.q5_holds.value)]
        yield context.table(
            "boiler", f"{self._columns.split()[-1]} q5 q5_rated q5_norm holds", [row], notes
        )

    def _heat(self, watts: float | None) -> Cell:
        return fixed(watts and watts / self._watts, 0)

    def _cells(self, row: CardRow | Sum) -> list[Cell]:
        return [fixed(row.area), self._heat(row.flux), self._heat(row.loss)]

    def _card(self, section: str, members: list[CardRow]) -> Table:
        holds = self._context.holds
        rows: list[list[Cell]] = [
            [
                f"{each.object} ({self._words[each.element]})",
                *self._cells(each),
                fixed(each.surface),
                fixed(each.ambient),
                each.count,
                each.needed,
                holds(each.dense_enough),
                holds(each.lining_holds) if each.element == "lining" else None,
            ]
            for each in members
        ]
        if total := total_of(members):
            title = Toned(self._words["total"], "total")
            rows.append([title, *self._cells(total), None, None, total.count, None, None, None])
        columns = f"object {self._columns} surface ambient count needed dense_enough lining_holds"
        return self._context.table("card", columns, rows, of=section)

    def _summary(
        self,
        groups: Mapping[str | None, Sum],
        members: Sequence[CardRow],
        *,
        are_parts: bool = False,
    ) -> list[list[Cell]]:
        named: list[tuple[Cell, Sum]] = [
            (self._context.stated(name) if are_parts else self._words[name or ""], each)
            for name, each in groups.items()
        ]
        if total := total_of(members):
            named.append((Toned(self._words["total"], "total"), total))
        return [
            [
                name,
                *self._cells(each),
                *(fixed(share and 100 * share) for share in (each.area_share, each.loss_share)),
                each.count,
            ]
            for name, each in named
        ]
