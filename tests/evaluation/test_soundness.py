"""From a mishap in the simulated plant to the verdict."""

import pytest

from daq.evaluation.record import read_record
from daq.evaluation.report import build_report
from tests.support import FLAT_OUT, meter, running, until, write_station

PLANT = (
    meter("5s").replace("lag = 0", "lag = 30")
    + """
air = { register = 3, type = "int16", scale = 0.1, unit = "degC" }
[objects.pipe]
shape = "pipe"
medium = 300
diameter_mm = 325
thickness_mm = 100
emissivity = 0.9
simulate = { TRUTH }
[points.a]
flux = "q"
surface = "t"
ambient = "air"
object = "pipe"
MISHAP
[points.b]
flux = "q"
surface = "t"
ambient = "air"
object = "pipe"
"""
)


async def visit(run, point):
    count = len(run.survey.points[point].results)
    run.survey.start(point, {})
    await until(lambda: len(run.survey.points[point].results) > count)
    return run.survey.points[point].results[-1][1]


async def pipe(run):
    await run.daemon.writer.flush()
    return build_report(run.daemon.station, read_record(run.store))["objects"]["pipe"]


def station(folder, truth, mishap=""):
    wishes = f"simulate = {{ {mishap} }}" if mishap else ""
    return write_station(folder, PLANT.replace("TRUTH", truth).replace("MISHAP", wishes))


@pytest.mark.parametrize(
    "mishap",
    [
        'mishap = "reversed"',
        'mishap = "fallen"',
        'mishap = "fallen", after = "6min"',
        'mishap = "millivolts"',
        'mishap = "emissivity"',
    ],
)
async def test_a_failing_pipe_never_passes_on_a_mishap_and_fails_at_the_repeat(tmp_path, mishap):
    async with running(station(tmp_path, "conductivity = 0.12", mishap), FLAT_OUT) as run:
        flags = (await visit(run, "a")).flags
        assert "implausible" in flags and ("after" not in mishap or "detached" in flags)
        assert run.daemon.status()["points"]["a"]["advice"]
        found = await pipe(run)
        assert (found["verdict"], found["flux"]) == (None, None) and "at: a (" in found["reason"]
        assert not {"implausible", "detached"} & set((await visit(run, "a")).flags)
        assert (await pipe(run))["verdict"] == "fail"


async def test_a_pipe_out_of_service_does_not_pass(tmp_path):
    path = station(tmp_path, "in_service = false")
    async with running(path, FLAT_OUT) as run:
        run.survey.start("a", {})
        await run.polls("rack", 200)
        assert (await pipe(run))["verdict"] is None


@pytest.mark.parametrize("act", ["skip", "discard"])
async def test_an_unsound_point_holds_up_a_pass_until_it_is_set_aside(tmp_path, act):
    async with running(station(tmp_path, "", 'mishap = "reversed"'), FLAT_OUT) as run:
        await visit(run, "b")
        assert (await pipe(run))["verdict"] == "pass"
        run.survey.start("a", {})
        assert "a (no result)" in (await pipe(run))["reason"] or run.survey.points["a"].results
        await until(lambda: run.survey.points["a"].results)
        assert "a (implausible)" in (await pipe(run))["reason"]
        getattr(run.survey, act)("a", "beside a bare valve")
        assert (await pipe(run))["verdict"] == "pass"


async def test_a_flux_with_no_unit_is_warned_of_and_gives_no_verdict(tmp_path):
    path = station(tmp_path, "")
    path.write_text(path.read_text().replace(', unit = "W/m2"', ""))
    async with running(path, FLAT_OUT) as run:
        assert (await visit(run, "a")).flags == ("unconverted",)
        assert (await pipe(run))["verdict"] is None and run.events("no-unit")
