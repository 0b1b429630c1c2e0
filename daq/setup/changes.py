"""What the pages ask to have changed, and the edits that each request means."""

from pathlib import Path

from msgspec import Struct

from daq.editing import objects
from daq.editing.files import Draft, Edit, StationFiles
from daq.setup import crew, models
from daq.setup.models import NewSensor
from daq.setup.offered import require_offered
from daq.station.loading import load_station


class Change(Struct, tag_field="kind", tag=str.lower, forbid_unknown_fields=True):
    version: str  # of the files that the page shows

    def apply(self, path: Path) -> Draft:
        files = StationFiles(path)
        return files.change(self.version, self.edits(path, files.read()))

    def edits(self, path: Path, draft: Draft) -> list[Edit]:
        raise NotImplementedError

    def unread(self) -> list[str]:
        return []


class Keys(Change):
    keys: list[Edit]

    def edits(self, path: Path, draft: Draft) -> list[Edit]:
        for edit in self.keys:
            require_offered(edit)
        return self.keys


class Undo(Change):
    def apply(self, path: Path) -> Draft:
        return StationFiles(path).undo(self.version)


class Objects(Change):
    rows: list[dict[str, str]] = []
    pasted: str = ""

    def edits(self, path: Path, draft: Draft) -> list[Edit]:
        pasted = objects.rows_from_paste(self.pasted) if self.pasted else []
        return objects.edits_for(draft, [*self.rows, *pasted])

    def unread(self) -> list[str]:
        return objects.unread_titles(self.pasted) if self.pasted else []


class RemoveObject(Change):
    name: str

    def edits(self, path: Path, draft: Draft) -> list[Edit]:
        return objects.edits_to_remove(draft, self.name)


class Rename(Change):
    is_point: bool
    old: str
    new: str

    def apply(self, path: Path) -> Draft:
        table = "points" if self.is_point else "objects"
        return StationFiles(path).rename(self.version, table, self.old, self.new)


class AddInstrument(Change):
    model: str
    address: str
    bus_address: str = ""
    baud: str = ""
    sensor: NewSensor | None = None

    def edits(self, path: Path, draft: Draft) -> list[Edit]:
        line = {"bus_address": self.bus_address, "baud": self.baud}
        return models.edits_to_add_instrument(
            draft.values, self.model, self.address, self.sensor, **line
        )


class Readdress(Change):
    instrument: str
    address: str
    bus_address: str = ""
    baud: str = ""

    def edits(self, path: Path, draft: Draft) -> list[Edit]:
        line = {"bus_address": self.bus_address, "baud": self.baud}
        return models.edits_to_change_address(draft.values, self.instrument, self.address, **line)


class AddSensor(Change):
    instrument: str
    sensor: NewSensor

    def edits(self, path: Path, draft: Draft) -> list[Edit]:
        return models.edits_to_add_sensor(draft.values, self.instrument, self.sensor)


class RemoveSensor(Change):
    instrument: str
    channel: str

    def edits(self, path: Path, draft: Draft) -> list[Edit]:
        return models.edits_to_remove_sensor(draft.values, self.instrument, self.channel)


class RemoveInstrument(Change):
    instrument: str

    def edits(self, path: Path, draft: Draft) -> list[Edit]:
        return models.edits_to_remove_instrument(draft.values, self.instrument)


class Phones(Change):
    are_welcome: bool

    def edits(self, path: Path, draft: Draft) -> list[Edit]:
        return crew.edits_for_phones(load_station(path), are_welcome=self.are_welcome)


AnyChange = (
    Keys
    | Undo
    | Objects
    | RemoveObject
    | Rename
    | AddInstrument
    | Readdress
    | AddSensor
    | RemoveSensor
    | RemoveInstrument
    | Phones
)
