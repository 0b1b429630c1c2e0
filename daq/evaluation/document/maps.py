"""An object's points where they lie: a wall as its grid, a pipe by section and clock position."""

from collections.abc import Iterator

from daq.evaluation.document.context import Context
from daq.evaluation.document.model import Cell, Table, Toned
from daq.evaluation.report import Place
from daq.metrology.limits import is_over

_COLUMNS = 8  # that fit a page; a wider object goes on in another table


def maps(context: Context, name: str, places: dict[str, Place]) -> Iterator[Table]:
    words, found = context.words, context.objects[name]
    is_pipe = found.settings.shape == "pipe"
    scale, limit = found.losses.scale, found.limits.flux.value
    grid: dict[float, dict[float, list[tuple[str, float | None]]]] = {}
    for point, place in places.items():
        level = place.clock if is_pipe else place.up
        if place.across is not None and level is not None:
            grid.setdefault(place.across, {}).setdefault(level, []).append(
                (point, place.flux and place.flux * scale)
            )

    def cell(points: list[tuple[str, float | None]]) -> Cell:
        over = [is_over(flux, limit) for _, flux in points]
        text = "\n".join(
            f"{point}\n{'▲ ' * is_high}{'–' if flux is None else f'{flux:.0f}'}"
            for (point, flux), is_high in zip(points, over, strict=True)
        )
        is_judged = limit is not None and all(flux is not None for _, flux in points)
        return Toned(text, "bad" if any(over) else "good") if points and is_judged else text

    columns = sorted(grid)
    for start in range(0, len(columns), _COLUMNS):
        shown = columns[start : start + _COLUMNS]
        levels = {level for across in shown for level in grid[across]}
        yield Table(
            "map",
            words.say(
                "map_of" if limit else "map_alone",
                name=name,
                limit=context.figure(limit),
            ),
            [
                words["map_pipe" if is_pipe else "map_wall"],
                *(words.format_field(a, "g") for a in shown),
            ],
            [
                [words.format_field(level, "g"), *(cell(grid[a].get(level, [])) for a in shown)]
                for level in sorted(levels, key=lambda each: each % 12 if is_pipe else -each)
            ],
        )
