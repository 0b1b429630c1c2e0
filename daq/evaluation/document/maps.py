"""An object's points where they lie: a wall as its grid, a pipe by section and clock position."""

from collections.abc import Iterator

from daq.evaluation.document.context import Context
from daq.evaluation.document.drawing import Tile, flux_map
from daq.evaluation.document.model import Cell, Map, Picture, Table, Toned
from daq.evaluation.report import Place
from daq.metrology.limits import is_over

_COLUMNS, _ROWS = 12, 20  # that fit a page; a larger object goes on in another map

_Spot = dict[str, Tile]  # the points at one place, by name


def maps(context: Context, name: str, places: dict[str, Place]) -> Iterator[Map]:
    grid, is_pipe = _grid(context, name, places), context.objects[name].settings.shape == "pipe"
    fluxes = [tile.flux or 0 for spot in grid.values() for tile in spot.values()]
    # The limit is at most half way up the scale, so that a sound object looks pale.
    highest = max(*fluxes, 2 * (context.objects[name].limits.flux.value or 0), 1)
    for columns in _parts(sorted({across for across, _ in grid}), _COLUMNS):
        levels = {level for across, level in grid if across in columns}
        for rows in _parts(sorted(levels, key=lambda each: each % 12 if is_pipe else -each), _ROWS):
            spots = [[grid.get((across, level), {}) for across in columns] for level in rows]
            yield _map(context, name, (columns, rows), spots, highest)


def _parts(places: list[float], most: int) -> list[list[float]]:
    return [places[start : start + most] for start in range(0, len(places), most)]


def _grid(
    context: Context, name: str, places: dict[str, Place]
) -> dict[tuple[float, float], _Spot]:
    found, grid = context.objects[name], dict[tuple[float, float], _Spot]()
    for point, place in places.items():
        level = place.clock if found.settings.shape == "pipe" else place.up
        if place.across is not None and level is not None:
            flux = place.flux and place.flux * found.losses.scale
            tile = Tile(flux, is_over(flux, found.limits.flux.value), context.first_rows.get(point))
            grid.setdefault((place.across, level), {})[point] = tile
    return grid


def _map(
    context: Context,
    name: str,
    axes: tuple[list[float], list[float]],
    spots: list[list[_Spot]],
    highest: float,
) -> Map:
    words, found = context.words, context.objects[name]
    shape, limit = "pipe" if found.settings.shape == "pipe" else "wall", found.limits.flux.value
    columns, rows = ([words.format_field(each, "g") for each in axis] for axis in axes)
    tiles = {
        (column, row): list(spot.values())
        for row, line in enumerate(spots)
        for column, spot in enumerate(line)
        if spot
    }
    key = f"{words[f'map_key_{shape}']} {words['map_key']}"
    table = Table(
        "map",
        words.say("map_of" if limit else "map_alone", name=name, limit=context.figure(limit)),
        [words[f"map_{shape}"], *columns],
        [
            [row, *(_cell(spot, limit) for spot in line)]
            for row, line in zip(rows, spots, strict=True)
        ],
    )
    return Map(Picture(key, flux_map(columns, rows, tiles, highest), "image/png"), table)


def _cell(spot: _Spot, limit: float | None) -> Cell:
    text = "\n".join(
        f"{point}\n{'▲ ' * tile.is_over}{'–' if tile.flux is None else f'{tile.flux:.0f}'}"
        for point, tile in spot.items()
    )
    if not spot or limit is None or any(tile.flux is None for tile in spot.values()):
        return text
    return Toned(text, "bad" if any(tile.is_over for tile in spot.values()) else "good")
