import pytest

from daq.errors import BadInput
from daq.terminal.commands import obey
from tests.support import FLAT_OUT, STILL, column, meter, rows, running, until, write_station

FAST = '[steady]\nwindow = "30s"\nsurface_wait = "20s"\n'
WALK = (
    meter("2s")
    + FAST
    + STILL
    + """
[objects.cool]
medium = 150
[objects.hot]
medium = 500
[points.a]
flux = "q"
surface = "t"
object = "cool"
[points.b]
flux = "q"
object = "hot"
[points.c]
flux = "q"
[points.by_hand]
"""
)


def states(run):
    return {name: point["state"] for name, point in run.daemon.status()["points"].items()}


async def test_a_walk_with_a_repeat_a_skip_and_a_discard_survives_a_restart(tmp_path):
    path = write_station(tmp_path, WALK)
    async with running(path, 50) as run:
        await run.polls("rack", 40)
        assert set(states(run).values()) == {"waiting"}  # nobody has said where the sensor is
        for number, line in enumerate(
            ['next tester=Li note="by the #2 door" wind=0,7', "next", "start b"], 1
        ):
            assert obey(run.survey, line).endswith("done")
            await run.measurements(number)
        for line in (
            "discard b sensor was loose",
            "skip c no scaffold",
            "add d flux=q area=2,5",
            "start by_hand flux=88",
        ):
            assert obey(run.survey, line).endswith("done")
        truth = {name: run.bench.world.surface_at(name).flux for name in "ab"}
    assert rows(
        run.store,
        "SELECT point, flux, flags, rule, tester, note, wind, discarded FROM measurements",
    ) == [
        (
            "a",
            pytest.approx(truth["a"], rel=0.01),
            "nonstandard,wind,typed",
            "dlt934",
            "Li",
            "by the #2 door",
            0.7,
            None,
        ),
        ("b", pytest.approx(truth["b"], rel=0.01), "nonstandard", "dlt934", None, None, None, None),
        (
            "b",
            pytest.approx(truth["b"], rel=0.01),
            "nonstandard",
            "dlt934",
            None,
            None,
            None,
            "sensor was loose",
        ),
        ("by_hand", 88, "typed", "typed", None, None, None, None),
    ]
    async with running(path, 50) as run:
        assert states(run) == {
            "a": "done",
            "b": "done",
            "c": "skipped",
            "by_hand": "done",
            "d": "waiting",
        }
        assert (run.survey.next_point(), len(run.survey.points["b"].results)) == ("d", 1)


async def test_a_visit_starts_afresh_and_ends_the_one_before(tmp_path):
    async with running(write_station(tmp_path, WALK), 50) as run:
        run.survey.start("a", {})
        await run.polls("rack", 5)
        run.survey.start("b", {})
        await run.measurements()
        await run.polls("rack", 35)
    ((point, waited),) = rows(
        run.store,
        "SELECT point, time - (SELECT max(time) FROM events WHERE kind = 'visit-started') "
        "FROM measurements",
    )
    assert point == "b" and waited >= 59.9


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("start x", "no point is called"),
        ("start a flux=5", 'is read from "q"'),
        ("start a wind=calm", "not a number"),
        ("start a testr=Li", 'did you mean "tester"'),
        ("discard a", "give a reason"),
        ("discard a why", "no such measurement"),
        ("add a flux=q", "already"),
        ('add " " flux=q', "1 to 100"),
        ("add e flux=t", "needs W/m2"),
        ("start by_hand", "type in"),
        ('start "a', "quotation"),
        ("what", "next | start"),
    ],
)
async def test_a_wrong_command_says_why(tmp_path, line, words):
    async with running(write_station(tmp_path, WALK)) as run:
        assert words in obey(run.survey, line)
        with pytest.raises(BadInput):
            run.survey.start("a", {"wind": float("nan")})


async def test_flags_show_while_the_point_still_settles(tmp_path):
    extra = (
        'w = { register = 3, type = "float32", unit = "m/s", simulate = { value = 0.9 }, '
        "calibration_due = 2020-01-01 }\n"
    )
    body = meter("2s").replace('"degC",', '"degC", cladding = "non-metal",') + extra + FAST
    async with running(
        write_station(tmp_path, body + '[points.p]\nflux = "q"\nsurface = "t"\nwind = "w"'), 50
    ) as run:
        await run.polls("rack", 2)
        point = run.daemon.status()["points"]["p"]
        assert (point["state"], point["flags"]) == (
            "settling",
            ["wind", "uncorrected", "nonstandard", "calibration"],
        )
        await run.measurements()
    assert (
        column(run.store, "SELECT flags FROM measurements")[0]
        == "wind,uncorrected,nonstandard,calibration"
    )


@pytest.mark.parametrize(("grade", "flags"), [(1, "typed,repeat"), (2, "typed")])
async def test_repeats_are_flagged_by_the_grade(tmp_path, grade, flags):
    async with running(write_station(tmp_path, WALK + f"[test]\ngrade = {grade}")) as run:
        for flux in (100, 107):
            run.survey.start("by_hand", {"flux": flux})
    assert column(run.store, "SELECT flags FROM measurements") == ["typed", flags]


async def test_a_point_without_flux_follows_the_surface_rule_and_its_own_cladding(tmp_path):
    body = meter("2s").replace('"degC",', '"degC", cladding = "non-metal",') + FAST
    body += '[points.tin]\nsurface = "t"\ncladding = "metal"\n[points.plaster]\nsurface = "t"\n'
    async with running(write_station(tmp_path, body), 50) as run:
        for number, name in enumerate(("tin", "plaster"), 1):
            run.survey.start(name, {})
            await run.measurements(number)
    assert rows(run.store, "SELECT flux, rule, flags, duration >= 20 FROM measurements") == [
        (None, "surface", "", 1),
        (None, "surface", "uncorrected", 1),
    ]


async def test_an_itp2_point_may_take_the_orgres_rule(tmp_path):
    body = (
        '[instruments.h]\ndriver = "itp2"\nport = "GPIB0::1::INSTR"\nchannels.q = {}\n'
        '[points.p]\nflux = "q"\nrule = "orgres"'
    )
    async with running(write_station(tmp_path, STILL + body), FLAT_OUT) as run:
        await run.measurements()
    first_good = column(run.store, "SELECT min(time) FROM readings WHERE quality = 'good'")[0]
    truth = pytest.approx(run.bench.world.surface_at("p").flux, rel=0.01)
    assert rows(run.store, "SELECT rule, time - duration, flux FROM measurements")[0] == (
        "orgres",
        pytest.approx(first_good, abs=0.01),
        truth,
    )


async def test_a_reload_keeps_what_is_untouched_and_a_broken_file_is_refused(tmp_path):
    other = (
        '[instruments.o]\ndriver = "dcon"\nport = "COM1"\nevery = 0.1\n'
        'channels.x = {{ input = {} }}\n[points.o]\nflux = "x"\n'
    )
    fixed = meter("0.1s") + '[points.p]\nflux = "q"\n'
    async with running(write_station(tmp_path, fixed + other.format(0))) as run:
        pollers, points = run.daemon.acquisition.pollers, run.survey.points
        before = (pollers["rack"], points["p"].observation, pollers["o"], points["o"].observation)
        write_station(tmp_path, fixed + other.format("oops"))
        run.daemon.reload()
        await run.event("reload is refused")
        await run.polls("o", 2)
        write_station(tmp_path, fixed + other.format(1))
        run.daemon.reload()
        await run.event("was read again")
        await until(lambda: run.reading("x"))
        points = run.survey.points
        after = (pollers["rack"], points["p"].observation, pollers["o"], points["o"].observation)
        assert [a is b for a, b in zip(before, after, strict=True)] == [True, True, False, False]
    assert column(run.store, "SELECT station_file LIKE '%input = 1%' FROM runs") == [0, 1]
