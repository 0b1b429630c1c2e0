"""The live table of points. Measurements and events scroll above it."""

from typing import Any
from urllib.parse import quote

from rich.console import Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from daq.daemon.daemon import Daemon
from daq.judgement import flags
from daq.judgement.objects import ObjectFinding
from daq.settings.sections import is_loopback
from daq.survey import board
from daq.survey.survey import Survey
from daq.terminal.commands import HELP, obey
from daq.terminal.keyboard import Keyboard
from daq.terminal.printing import figure, printable
from daq.web.links import WayIn
from daq.wording import for_the_tester

_MOST_POINTS, _RESULTS_KEPT, _MOST_OBJECTS = 12, 4, 4


async def show_live(daemon: Daemon) -> None:
    await daemon.running.wait()
    if daemon.web and daemon.station.web and not is_loopback(daemon.station.web.host):
        _show_codes(daemon.web.ways_in, daemon.web.token)
    survey, answer, view = daemon.acquisition.survey, "", [Group()]

    def on_line(line: str) -> None:
        nonlocal answer
        answer = obey(survey, line)

    # Rich's own thread draws; this one only hands it the newest picture.
    with Keyboard(on_line) as keyboard, Live(get_renderable=lambda: view[0], refresh_per_second=8):
        while True:
            status = daemon.status()
            parts: list[Any] = [
                _points(status, survey) if status["points"] else _channels(status),
                *_verdicts(survey),
                _health(status),
            ]
            if keyboard.attached and any(point.is_walked for point in survey.points.values()):
                parts += [
                    Text(printable(answer or HELP), style="dim"),
                    Text(f"> {keyboard.typed}_"),
                ]
            view[0] = Group(*parts)
            await keyboard.wait(0.5)


def _show_codes(ways_in: list[WayIn], token: str | None) -> None:
    """On the terminal only, since they hold the token. The likeliest is last, and in view."""
    import segno

    for url, adapter in reversed(ways_in):
        segno.make_qr(f"{url}?token={quote(token or '', safe='')}").terminal(compact=True)
        through = f", if it is on the network of {printable(adapter)}" if adapter else ""
        print(f"Scan this with a phone to open {url}{through}")


def _latest(status: dict[str, Any]) -> dict[str, Any]:
    return {n: r for each in status["instruments"].values() for n, r in each["readings"].items()}


def _value(reading: Any) -> str:
    if reading is None or reading.value is None:
        return reading.quality if reading else "-"
    return f"{reading.value:.1f}" + {"settling": "~", "uncorrected": "?"}.get(reading.quality, "")


def _points(status: dict[str, Any], survey: Survey) -> Table:
    latest, points = _latest(status), status["points"]
    change = f"Δ/{status['tolerance'] * 100:g}%"
    table = Table(
        "no.", "point", "probe", "W/m²", "°C", change, "windows", "left", "state", box=None
    )
    ahead = {"done": 2, "skipped": 2, "waiting": 1}
    shown = set(sorted(points, key=lambda name: ahead.get(points[name]["state"], 0))[:_MOST_POINTS])
    shown |= {name for name, point in points.items() if point["walked"] and "progress" in point}
    latest_first = sorted(
        points, key=lambda name: -(points[name]["measurement"] or {}).get("seq", 0)
    )
    shown |= {name for name in latest_first[:_RESULTS_KEPT] if points[name]["measurement"]}
    for name, point in ((name, point) for name, point in points.items() if name in shown):
        measuring, counts = "progress" in point, board.tile(survey, survey.points[name])
        result = counts if counts["repeats"] else point["measurement"] or {}
        values = [
            _value(latest.get(point["channels"].get(role)))
            if measuring
            else figure(result.get(role))
            for role in ("flux", "surface")
        ]
        left = point.get("seconds_left")
        warnings = flags.warnings(point["flags"]) + ["over the limit"] * (
            counts["standing"] == "over"
        )
        state = " ".join(["cut short" if point["cut_short"] else point["state"], *warnings])
        is_done = point["state"] in ("steady", "done")
        table.add_row(
            str(point["number"]),
            Text(name),
            Text(point["probe"] or ""),
            *values,
            figure(point.get("change"), ".1%"),
            ProgressBar(1, point["progress"], width=10) if measuring else "",
            ""
            if not measuring
            else "unknown"
            if left is None
            else f"{left // 60:.0f}:{int(left % 60):02}",
            Text(state, style=("bold yellow" if warnings else "bold green") * is_done),
        )
    table.caption = f"and {len(points) - len(shown)} more" if len(points) > len(shown) else None
    return table


def _verdicts(survey: Survey) -> list[Text]:
    """Of the objects that were measured last."""
    found = (survey.findings.object(name) for name in survey.station.objects)
    lines = []
    for each in sorted(filter(None, found), key=_latest_seq, reverse=True)[:_MOST_OBJECTS]:
        if _latest_seq(each) or each.is_in_doubt:
            verdict = f"{each.name}: {each.verdict or 'no verdict'}"
            line = ", ".join(filter(None, [verdict, for_the_tester().clauses(each.reasons)]))
            lines.append(Text(printable(line), no_wrap=True, overflow="ellipsis"))
    return lines


def _latest_seq(finding: ObjectFinding) -> int:
    return max((point.counted[-1].seq for point in finding.measured.points), default=0)


def _channels(status: dict[str, Any]) -> Table:
    table = Table("channel", "value", "unit", box=None)
    for name, reading in list(_latest(status).items())[: 2 * _MOST_POINTS]:
        table.add_row(Text(name), _value(reading), Text(reading.unit))
    return table


def _health(status: dict[str, Any]) -> Text:
    unwell = [
        f"{name}: {i['state']}" for name, i in status["instruments"].items() if i["state"] != "ok"
    ]
    notes = [
        "SIMULATED" if status["simulated"] else "",
        ", ".join(unwell) or ("all instruments answer" if status["instruments"] else "hand meters"),
        f"backlog {status['backlog']}" if status["broker"] else "",
        f"store: {status['storage']['problem']}" if status["storage"]["problem"] else "",
        "Ctrl-C stops",
    ]
    return Text(" | ".join(filter(None, notes)))
