"""The results and the language, as each part of the document takes them."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from daq.evaluation.document.model import (
    Cell,
    Paragraph,
    Table,
    Toned,
    shown,
    supported,
    with_uncertainty,
)
from daq.evaluation.phrases import listed, term, wording
from daq.evaluation.report import Report

# Chinese text may break anywhere, even inside "mm", so a unit gets its own line.
_BEFORE_A_UNIT = re.compile(r"(?<=[\u4e00-\u9fff]) (?=[^\u4e00-\u9fff]+$)")


class Source:
    def __init__(self, report: Report, language: str) -> None:
        self.report, self.words = report, wording(language)
        self.objects: dict[str, dict[str, Any]] = report["objects"]
        objects = {name: n for n, name in enumerate(self.objects)}
        points = {name: n for n, name in enumerate(report["points"])}
        self.measurements: list[dict[str, Any]] = sorted(
            report["measurements"],
            key=lambda m: (
                objects.get(m["object"], len(objects)),
                points.get(m["point"], len(points)),
                m["point"],
            ),
        )
        self.numbers = {m["seq"]: n for n, m in enumerate(self.measurements, 1)}  # on sheet C.1

    def table(
        self,
        key: str,
        columns: str,
        rows: Sequence[Sequence[Cell]],
        notes: Iterable[str] = (),
        of: str = "",
    ) -> Table:
        title = self.words.say("about", name=self.words[key], what=of) if of else self.words[key]
        header = [self.words.say(each, money=self.currency) for each in columns.split()]
        header = [_BEFORE_A_UNIT.sub("\n", each) for each in header]
        return Table(key, title, header, rows, list(notes))

    @property
    def boiler(self) -> dict[str, Any] | None:
        """Only where objects make it up. A test of pipes gives [boiler] for the load alone."""
        boiler = self.report["boiler"]
        return boiler if boiler and boiler["cards"] else None

    def paragraph(self, key: str, /, **values: object) -> Paragraph:
        return Paragraph(self.words.say(key, **values))

    @property
    def currency(self) -> str:
        return self.report["currency"] or self.words["money"]

    def stated(self, value: object) -> str:
        return self.words["not_stated"] if value is None else self.words.text(value)

    def figure(self, value: float | None, uncertainty: float | None = None) -> str:
        """For a sentence."""
        mark = self.words["decimal_mark"]
        text = shown(supported(value, uncertainty), mark)
        return (
            f"{text} ± {shown(supported(uncertainty, uncertainty), mark)}" if uncertainty else text
        )

    def holds(self, outcome: bool | None) -> Cell:
        return (
            Toned(self.words["no"], "bad")
            if outcome is False
            else self.words["yes" if outcome else "unknown"]
        )

    def verdict(self, verdict: str | None) -> Cell:
        if verdict is None:
            return self.words["no_verdict"]
        return Toned(self.words[verdict], "good" if verdict == "pass" else "bad")

    def terms(self, kind: str, words: Iterable[str]) -> str:
        return self.words.finding(listed(term(kind, word) for word in words))

    def about(self, name: str, what: str) -> str:
        return self.words.say("about", name=name, what=what)

    def to_design_air(self, name: str) -> float:
        """The flux that is judged, over the one that was measured."""
        flux, converted = (self.objects[name][key] for key in ("flux", "converted_flux"))
        return float(converted / flux) if flux and converted else 1.0

    def judged(self, name: str) -> list[Cell]:
        found, scale = self.objects[name], self.to_design_air(name)
        return with_uncertainty(
            *(found[key] and found[key] * scale for key in ("flux", "uncertainty"))
        )

    def design_air_note(self, names: Iterable[str]) -> list[str]:
        converted = [name for name in names if self.objects[name]["converted_flux"] is not None]
        return [self.words.say("at_design_air", names=listed(converted))] * bool(converted)

    def share_unsure(self, name: str, value: float | None) -> float | None:
        """The uncertainty of a figure that goes with an object's flux."""
        found = self.objects[name]
        is_known = value and found["uncertainty"] and found["flux"]
        return abs(value * found["uncertainty"] / found["flux"]) if is_known else None
