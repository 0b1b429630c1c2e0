"""Thermograms and defects on an object that the station no longer has. None may vanish unsaid."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from daq.judgement.defects import DefectEvidence
from daq.judgement.evidence import ThermalEvidence
from daq.judgement.notes import Note, note
from daq.judgement.objects import ObjectFinding
from daq.judgement.points import PointFinding
from daq.metrology.limits import BURNS_ABOVE, is_over
from daq.station.station import Station


@dataclass(frozen=True)
class Stray:
    object: str  # by its name on record
    burning_pixel: float | None  # the hottest °C in its thermograms, if that can burn

    @property
    def warning(self) -> Note:
        said = note("stray", name=self.object)
        if self.burning_pixel is None:
            return said
        return note("stray_burns", stray=said, surface=self.burning_pixel)


def strays_in(
    station: Station, defects: Sequence[DefectEvidence], thermograms: Sequence[ThermalEvidence]
) -> Iterator[Stray]:
    names = [*(e.placing.object for e in thermograms), *(e.defect.object for e in defects)]
    for name in dict.fromkeys(each for each in names if each and each not in station.objects):
        pixels = (each.map.hottest for each in thermograms if each.placing.object == name)
        hottest = max(pixels, default=None)
        yield Stray(name, hottest if is_over(hottest, BURNS_ABOVE) else None)


def with_strays(
    finding: ObjectFinding, points: Sequence[PointFinding], strays: Sequence[Stray]
) -> ObjectFinding:
    """An object whose points were measured on a lost one may be that one, and cannot pass."""
    earlier = {each.measured_on for point in points for each in point.evidence.repeats}
    if not (gaps := tuple(each.warning for each in strays if each.object in earlier)):
        return finding
    doubts = replace(finding.doubts, gaps=(*finding.doubts.gaps, *gaps))
    if finding.verdict == "fail":
        return replace(finding, notes=(*finding.notes, *gaps), doubts=doubts)
    return replace(finding, verdict=None, reasons=(*finding.reasons, *gaps), doubts=doubts)
