"""A wall of 12 × 8 m at 400 °C inside, in air of 20 °C. Its limit is 215 W/m²."""

import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

from daq.evaluation.advising import advise
from daq.evaluation.comparison import compare
from daq.judgement.defects import DefectEvidence
from daq.judgement.evidence import PointEvidence, ThermalEvidence
from daq.judgement.findings import judge
from daq.judgement.notes import note
from daq.metrology.surface_maps import packed, unpacked
from daq.records import Defect, Placing, SurfaceMap
from daq.station.loading import load_station
from daq.survey.zones import drawn
from tests.judgement.pictured import AIR, PIPE, pad, station_with
from tests.judgement.rig import table
from tests.support import write_station

SOUND, FLUX = 35.0, 130.0


def picture(cells, covers=(0, 0, 12, 8), number=1, air=AIR, load=None, **keys):
    rows, columns = cells.shape
    found = SurfaceMap(*covers, columns, rows, packed(cells), float(np.nanmax(cells)), **keys)
    return ThermalEvidence(number, Placing("it", covers, air, load=load), found)


def wall(patch=None, sound=SOUND):
    """The patch has 2 × 3 m, at the upper left, between the points of `grid`."""
    cells = np.full((40, 60), sound)
    cells[5:20, 5:15] = patch or sound
    return cells


def found(station, pictures, points=(), defects=()):
    return judge(station, points, defects, pictures).objects["it"]


def proposed(station, pictures, flux=FLUX, hot=None, **keys):
    spots = [zone.proposal for zone in found(station, pictures).thermography.zones]
    readings = [(flux, SOUND)] * 3 + [hot or (flux, SOUND)]
    return [pad(f"p{n}", *readings[n], s.across, s.up, **keys) for n, s in enumerate(spots)]


def grid(is_placed=True):
    return [pad(f"g{x}", FLUX, SOUND, *(x, 2) * is_placed, area=24) for x in (2, 5, 8, 11)]


def codes(notes):
    return [each.code for each in notes]


def test_a_map_keeps_its_temperatures_and_its_gaps():
    cells = np.array([[20.02, np.nan], [-40.0, 1500.04]])
    back = unpacked(picture(cells).map)
    assert back == approx(np.array([[20.0, np.nan], [-40.0, 1500.05]]), nan_ok=True)


def test_the_judgement_alone_loads_no_numpy():
    code = "import sys, daq.survey.findings; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_sound_wall_with_four_pads_passes(tmp_path):
    station, pictures = station_with(tmp_path), [picture(wall())]
    finding = found(station, pictures, proposed(station, pictures))
    assert (finding.verdict, finding.measured.flux.value) == ("pass", approx(FLUX))
    assert [zone.area for zone in finding.thermography.zones] == approx([24] * 4, abs=0.1)
    assert [zone.proposal for zone in finding.thermography.zones] == [None] * 4
    assert all(finding.validity.checks[name].holds for name in ("density", "camera", "method"))
    assert not found(station, pictures, proposed(station, pictures)[:3]).validity.holds


def test_zones_weigh_by_their_areas(tmp_path):
    station, pictures = station_with(tmp_path), [picture(wall(90))]
    points = proposed(station, pictures, hot=(900, 90))
    finding = found(station, pictures, points)
    assert finding.measured.flux.value == approx((90 * FLUX + 6 * 900) / 96)
    assert finding.measured.surface.value == approx((90 * SOUND + 6 * 90) / 96)
    assert finding.zone_area_of(finding.measured.points[3]) == approx(6)
    (hot,) = finding.thermography.hot_spots
    assert (hot.spot.across, hot.spot.up, hot.area, hot.surface) == approx((2, 5.5, 6, 90))
    assert finding.thermography.celsius[6, 6] == approx(90)


def test_four_pads_serve_anywhere_on_an_even_wall_but_not_beside_a_patch(tmp_path):
    station = station_with(tmp_path)
    points = [pad(f"p{up}", FLUX, SOUND, 10, up) for up in (1, 3, 5, 7)]
    assert found(station, [picture(wall())], points).validity.checks["density"].holds
    assert not found(station, [picture(wall(70))], points).validity.checks["density"].holds


def test_two_surveys_by_picture_are_compared_by_their_means(tmp_path):
    station, pictures = station_with(tmp_path), [picture(wall())]
    before, now = (found(station, pictures, proposed(station, pictures, q)) for q in (160, 120))
    against = compare(now, before, station)
    assert (against.flux_change.change, against.loss_change.change) == approx((-40, -40 * 96))


def test_a_waiting_point_takes_its_zones_proposal(tmp_path):
    waiting = PointEvidence("w", "it", None, across=2, up=5.5)
    zones = found(station_with(tmp_path), [picture(wall(90))], [waiting]).thermography.zones
    assert [zone.proposal is None for zone in zones] == [False, False, False, True]


def test_with_no_pad_it_is_an_estimate(tmp_path):
    finding = found(station_with(tmp_path), [picture(wall())])
    # 15 K · (1.31 · 15^⅓ + 5.55 of radiation) by McAdams
    assert finding.measured.flux.value == approx(132, rel=0.05)
    assert (finding.verdict, "picture_estimate" in codes(finding.notes)) == ("pass", True)
    near = found(station_with(tmp_path), [picture(wall(sound=42))])
    assert codes(near.reasons) == ["picture_may_be_over"]


@pytest.mark.parametrize("emissivity", [None, 0.25])
@pytest.mark.parametrize("celsius", [25.0, 80.0])
def test_a_bright_surface_gets_no_verdict_from_a_picture(tmp_path, emissivity, celsius):
    station = station_with(tmp_path, emissivity=emissivity)
    finding = found(station, [picture(wall(sound=celsius))])
    assert finding.verdict is None
    assert codes(finding.reasons) == ["picture_bright" if emissivity else "picture_unstated"]
    assert all(zone.proposal for zone in finding.thermography.zones)


@pytest.mark.parametrize(
    ("seen", "why"),
    [
        (picture(wall(), is_saturated=True), "picture_saturated"),
        (picture(wall(), covers=(0, 0, 3, 2)), "picture_covers_little"),
        (picture(wall(), load=60), "picture_low_load"),
    ],
)
def test_a_poor_picture_withholds_a_pass(tmp_path, seen, why):
    assert codes(found(station_with(tmp_path), [seen]).reasons) == [why]


def test_a_point_without_a_place_withholds_a_pass(tmp_path):
    finding = found(station_with(tmp_path), [picture(wall())], [pad("lost", 900, 90)])
    assert codes(finding.reasons) == ["points_unplaced"]


def test_pads_far_below_a_hot_picture_earn_no_pass(tmp_path):
    station, pictures = station_with(tmp_path), [picture(wall(sound=60))]
    assert found(station, pictures, proposed(station, pictures)).verdict is None


@pytest.mark.parametrize("is_placed", [True, False])
@pytest.mark.parametrize(("patch", "verdict"), [(70, "pass"), (170, None)])
def test_a_patch_that_the_points_missed(tmp_path, is_placed, patch, verdict):
    station = station_with(tmp_path, method="meter")
    finding = found(station, [picture(wall(patch))], grid(is_placed))
    assert (finding.verdict, finding.measured.flux.value) == (verdict, approx(FLUX))
    assert finding.can_burn
    assert ("picture_shows_more" in codes(finding.notes)) == (verdict == "pass")


@pytest.mark.parametrize("method", ["meter", "thermogram"])
def test_a_patch_that_is_also_a_defect_counts_once(tmp_path, method):
    """At 110 °C it adds about 65 W/m²: once is within the limit, and twice is not."""
    station, pictures = station_with(tmp_path, method=method), [picture(wall(110))]
    defects = [DefectEvidence(n, Defect("gap", 6, 110, object="it")) for n in (1, 2)]
    assert found(station, pictures, grid(), defects[:1]).verdict == "pass"
    assert codes(found(station, pictures, grid(), defects).reasons) == ["defects_are_over"]


def test_a_failing_wall_with_no_point_gets_an_action_and_a_burn(tmp_path):
    station = station_with(tmp_path, thickness_mm=150, conductivity=0.06)
    advice = advise(station, judge(station, [], (), [picture(wall(200))]), {})
    assert [(each.hottest, each.can_burn) for each in advice.actions] == [(200, True)]
    assert [each.surface for each in advice.burns] == [200]


@pytest.mark.parametrize("surface", [80, None])
def test_a_pad_that_lies_elsewhere_does_not_scale_the_picture(tmp_path, surface):
    station, pictures = station_with(tmp_path), [picture(wall())]
    *sound, last = proposed(station, pictures)
    finding = found(station, pictures, [*sound, pad("hot", 690, surface, last.across, last.up)])
    assert (finding.measured.flux.value, finding.measured.surface.value) == approx((FLUX, SOUND))
    assert (finding.verdict, finding.reasons) == (None, (note("pads_misfit", points=["hot"]),))
    assert finding.thermography.zones[3].proposal


def test_a_picture_that_every_pad_denies_gives_no_failure_unless_they_all_fail(tmp_path):
    station = station_with(tmp_path)
    assert found(station, [picture(wall(sound=80))], [pad("p", FLUX, SOUND, 6, 4)]).verdict is None
    assert found(station, [picture(wall(sound=80))], [pad("p", 300, 50, 6, 4)]).verdict == "fail"


def test_a_misplaced_point_still_counts_by_the_meter(tmp_path):
    points = [*grid()[:3], pad("hot", 410, 60, 11, 2, area=24)]
    finding = found(station_with(tmp_path, method="meter"), [picture(wall())], points)
    assert (finding.verdict, finding.measured.flux.value) == ("pass", approx(200))
    assert "pads_misfit" in codes(finding.notes)


def test_a_missed_patch_within_the_limit_gets_both_figures(tmp_path):
    station = station_with(tmp_path, method="meter")
    notes = found(station, [picture(wall(90))], grid()).notes
    (said,) = (dict(each.values) for each in notes if each.code == "picture_shows_more")
    patch = 70 * 1.31 * 70 ** (1 / 3) + 0.9 * 5.67e-8 * (363.15**4 - 293.15**4)  # by McAdams
    assert said == approx({"flux": FLUX, "pictured": (90 * FLUX + 6 * patch) / 96}, rel=0.03)
    assert "picture_shows_more" not in codes(found(station, [picture(wall())], grid()).notes)


def test_air_that_is_warmer_than_the_picture_is_named(tmp_path):
    finding = found(station_with(tmp_path), [picture(wall(), air=45.0)])
    assert finding.reasons == (note("picture_air_is_warmer", air=45.0),)


def test_bright_metal_is_spoken_of_once_and_asks_only_for_pads_that_lack(tmp_path):
    station, pictures = station_with(tmp_path, emissivity=0.25), [picture(wall())]
    before, after = (found(station, pictures, p) for p in ([], proposed(station, pictures, 72)))
    assert codes((*before.reasons, *before.notes)).count("picture_bright") == 1
    assert "picture_bright" not in codes((*after.reasons, *after.notes))


def test_a_hot_spot_is_not_diluted_by_its_rim_and_burns_by_its_peak(tmp_path):
    cells = wall()
    cells[10:20, 10:20] = (SOUND + 80) / 2  # a rim of cells that are half on it
    cells[11:19, 11:19] = 80
    station, pictures = station_with(tmp_path), [picture(cells)]
    (hot,) = found(station, pictures).thermography.hot_spots
    assert (hot.surface, hot.peak, hot.area) == approx((80, 80, (64 + 36 / 2) * 0.04), rel=1e-3)
    defects = [DefectEvidence(1, Defect("gap", 3, 75.2, object="it"))]
    burns = advise(station, judge(station, [], defects, pictures), {}).burns
    assert [each.surface for each in burns] == [80]


def test_a_defect_is_one_hot_spot_of_like_temperature_wherever_that_is_placed(tmp_path):
    cells = wall(80)
    cells[25:30, 40:45], cells[25:30, 50:55] = 80, 150
    station, defects = (
        station_with(tmp_path),
        [DefectEvidence(1, Defect("gap", 5, 78, object="it"))],
    )
    findings = judge(station, [], defects, [picture(cells)])
    spots = drawn(findings.objects["it"], findings.defects)["hot_spots"]
    assert [(round(each["area"]), each["recorded"]) for each in spots] == [
        (6, 78),
        (1, None),
        (1, None),
    ]


def test_todays_emissivity_corrects_a_map(tmp_path):
    station = station_with(tmp_path, emissivity=0.7)
    finding = found(station, [picture(wall(), emissivity=0.95)])
    kelvin = (293.15**4 + (308.15**4 - 293.15**4) * 0.95 / 0.7) ** 0.25
    assert finding.measured.surface.value == approx(kelvin - 273.15, abs=0.01)


def test_a_picture_in_other_air_is_converted(tmp_path):
    station, pictures = station_with(tmp_path), [picture(wall(sound=15), air=0.0)]
    finding = found(station, pictures, [pad("p", FLUX, None, 6, 4)])
    assert finding.measured.surface.value == approx(AIR + 15 * 380 / 400)
    assert "picture_other_air" in codes(finding.notes)


def test_a_later_picture_covers_an_earlier_one(tmp_path):
    pictures = [picture(wall(), (0, 0, 8, 8)), picture(wall(sound=45), (4, 0, 8, 8), number=2)]
    finding = found(station_with(tmp_path), pictures)
    assert finding.thermography.covered == approx(1)
    assert finding.measured.surface.value == approx((4 * 35 + 8 * 45) / 12, abs=0.05)


def test_a_band_may_cross_a_pipes_top(tmp_path):
    girth = 0.6 * np.pi
    pictures = [picture(wall(), (0, -girth / 8, 12, girth / 4))]
    points = [pad(f"at{hour}", FLUX, SOUND, 6, clock=hour) for hour in (11, 12, 1, 6)]
    seen = found(station_with(tmp_path, PIPE), pictures, points).thermography
    assert seen.covered == approx(0.25, abs=0.01)
    assert {name for zone in seen.zones for name in zone.points} == {"at11", "at12", "at1"}


@pytest.mark.parametrize(("grade", "accuracy"), [(1, 2), (2, 3)])
def test_table_1_bars_a_camera(tmp_path, grade, accuracy):
    camera = table("handhelds.ir", measures="surface", kind="camera", accuracy=accuracy)
    station = station_with(tmp_path, grade=grade, more=camera)
    assert found(station, [picture(wall())], grid()).validity.checks["camera"].holds is False


def test_a_station_may_have_nothing_but_an_object_to_picture(tmp_path):
    path = write_station(tmp_path, table("objects.it", method="thermogram"))
    finding = found(load_station(path), [])
    assert (finding.verdict, finding.measured.flux.lack.code) == (None, "no_picture")
