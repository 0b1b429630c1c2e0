"""The test plan of DL/T 934 §4.2.3, as one page to print."""

import math
from collections.abc import Iterable, Sequence
from html import escape

from daq.judgement.notes import Term
from daq.readiness.imagined import kits_of
from daq.readiness.phrases import phrase, reminders
from daq.readiness.timing import HANDLING, walk_time
from daq.settings.survey import ROLES
from daq.station.sensors import Sensor, sensor_of, sensor_of_a_handheld
from daq.station.station import Station
from daq.wording import wording

__all__ = ["plan_page", "said_time", "walk_time"]

_STYLE = """
body { font: 11pt/1.4 sans-serif; max-width: 19cm; margin: 1cm auto; color: #000; background: #fff }
h2 { font-size: 12pt; margin: 1.2em 0 .3em; break-after: avoid }
p { white-space: pre-line; margin: .3em 0 }
table { border-collapse: collapse; width: 100%; margin: .5em 0 }
th, td { border: 1px solid #888; padding: 2px 6px; text-align: left; overflow-wrap: anywhere }
tr { break-inside: avoid }
.blank { height: 2.2em; border-bottom: 1px solid #888 }
"""
_BLANK = '<div class="blank"></div>'  # to fill in by hand


def plan_page(station: Station, language: str) -> str:
    """Its nine parts are the clause's items a to i."""
    page, test = _Page(station, language), station.test
    parts = {
        "purpose": _paragraph(test.purpose),
        "grade": page.facts(grade=test.grade, limits=station.standard.title),
        "quantities": page.text("quantities_text"),
        "methods": page.methods() + page.instruments(),
        "conditions": page.text("conditions_text") + page.reminders(),
        "scope": page.objects() + page.points(),
        "people": page.people(),
        "safety": page.text("safety_text") + _BLANK,
        "help": _BLANK * 2,
        "agreed": _BLANK,
    }
    title = escape(f"{page.word('title')}: {station.name}")
    body = "".join(f"<h2>{escape(page.word(key))}</h2>{html}" for key, html in parts.items())
    where = _paragraph(" · ".join(filter(None, (test.plant, test.unit, test.organisation))) or " ")
    return (
        f'<!doctype html><html lang="{escape(language)}"><meta charset="utf-8">'
        f'<title>{title}</title><link rel="icon" href="data:,"><style>{_STYLE}</style>'
        f"<body><h1>{title}</h1>{where}{body}</body></html>"
    )


def said_time(station: Station, language: str) -> str:
    hours, minutes = divmod(math.ceil(walk_time(station) / 60), 60)
    return phrase(language, "plan_time", hours=hours, minutes=minutes, handling=HANDLING / 60)


class _Page:
    def __init__(self, station: Station, language: str) -> None:
        self._station, self._language, self._words = station, language, wording(language)

    def word(self, key: str, /, **values: object) -> str:
        return phrase(self._language, f"plan_{key}", **values)

    def text(self, key: str, /, **values: object) -> str:
        return _paragraph(self.word(key, **values))

    def facts(self, **facts: object) -> str:
        titles = [self.word(f"the_{key}") for key in facts]
        return self._table(titles, [list(facts.values())])

    def reminders(self) -> str:
        items = (f"<li>{escape(each)}</li>" for each in reminders(self._station, self._language))
        return f"<ul>{''.join(items)}</ul>"

    def people(self) -> str:
        test = self._station.test
        names = self._table(
            self._titles("tester checker date"), [[test.tester, test.checker, None]]
        )
        return names + _paragraph(said_time(self._station, self._language))

    def methods(self) -> str:
        station, steady = self._station, self._station.steady
        kit = kits_of(station)[0]
        has_pad = {
            p.object for p in station.points.values() if (p.flux if p.lead else kit.has_flux)
        }
        by_method: dict[str, list[str]] = {}
        for name, each in station.objects.items():
            method = each.method or ("meter" if name in has_pad else "surface")
            by_method.setdefault(self._words[f"by_{method}"], []).append(name)
        rule = self.text(
            "rule",
            count=steady.windows,
            minutes=steady.window / 60,
            percent=steady.tolerance * 100,
            wait=steady.surface_wait / 60,
        )
        return self._table(self._titles("method objects"), by_method.items()) + rule

    def instruments(self) -> str:
        rows = (
            [Term("term", s.role), list(dict.fromkeys((s.instrument, s.channel))), s.serial,
             s.constant, s.calibration_due and s.calibration_due.isoformat()]
            for s in _sensors(self._station)
        )  # fmt: skip
        return self._table(self._titles("sensor channel serial constant calibration_due"), rows)

    def objects(self) -> str:
        rows = (
            [name, o.shape and self._words[o.shape], o.location and self._words[o.location],
             o.medium, o.diameter_mm, o.thickness_mm, o.length, o.area]
            for name, o in self._station.objects.items()
        )  # fmt: skip
        titles = self._titles("object shape location medium diameter insulation length area")
        return self._table(titles, rows)

    def points(self) -> str:
        rows = (
            [number, name, p.object, p.across, p.up, p.clock, p.where, None]
            for number, (name, p) in enumerate(self._station.points.items(), 1)
        )
        own = [self.word(key) for key in ("across", "up", "clock", "where", "done")]
        return self._table([*self._titles("number point object"), *own], rows)

    def _titles(self, keys: str) -> list[str]:
        return [self._words[key] for key in keys.split()]

    def _table(self, titles: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
        head = "".join(f"<th>{escape(title)}</th>" for title in titles)
        body = "".join(f"<tr>{''.join(map(self._cell, row))}</tr>" for row in rows)
        return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"

    def _cell(self, value: object) -> str:
        if value is None:
            return "<td>&nbsp;</td>"
        text = self._words.format_field(value, "g" if isinstance(value, float) else "")
        return f"<td>{escape(text)}</td>"


def _paragraph(text: str | None) -> str:
    return f"<p>{escape(text)}</p>" if text else _BLANK


def _sensors(station: Station) -> list[Sensor]:
    users = *station.probes.values(), *station.points.values(), station.survey
    channels = ((getattr(user, role, None), role) for user in users for role in ROLES)
    wired = (sensor_of(station.owners[name], name, role) for name, role in channels if name)
    by_hand = (sensor_of_a_handheld(*each) for each in station.handhelds.items())
    return list(dict.fromkeys((*wired, *by_hand)))
