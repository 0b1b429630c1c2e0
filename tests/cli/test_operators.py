"""Reloads, oversized input and alerts."""

import json
import os
import re
import subprocess
import urllib.error
import urllib.request
from asyncio import to_thread

import openpyxl
import pytest

from daq.web.metrics import render_metrics
from tests.support import ROOT, daq, free_port, meter, program, running, unix_only, write_station


def status_of(url, token):
    request = urllib.request.Request(url, headers={"Authorization": f"Bearer {token}"})
    try:
        return urllib.request.urlopen(request).status
    except urllib.error.HTTPError as error:
        return error.code


async def test_a_reload_takes_the_new_token_and_a_long_number_gets_a_message(tmp_path):
    (tmp_path / "token").write_text("old")
    web = f'[web]\nlisten = "127.0.0.1:{free_port()}"\ntoken_file = "token"\n'
    async with running(write_station(tmp_path, meter() + web + '[points.p]\nflux = "q"')) as run:
        (tmp_path / "token").write_text("new")
        run.daemon.reload()
        await run.event("read again")
        url = run.daemon.web.url
        assert [await to_thread(status_of, url, token) for token in ("old", "new")] == [401, 200]
        history = f"{url}api/points/p/history?seconds=000000001{'0' * 400}"
        assert await to_thread(status_of, history, "new") == 400


@unix_only("file names that are not Unicode")
async def test_no_reload_ends_the_daemon(tmp_path):
    path = write_station(tmp_path, meter()).rename(
        tmp_path / os.fsdecode("机组.toml".encode("gbk"))
    )
    async with running(path) as run:
        run.daemon.reload()
        await run.event("read again")
        path.write_text(path.read_text().replace("\n", '\npoints_file = "~$points.xlsx"\n', 1))
        run.daemon.reload()
        await run.event("~$points.xlsx: no such file")
        await run.polls("rack", 1)


def far_right(path):
    book = openpyxl.Workbook()
    book.active.append(["name", "flux"])
    for row in range(2, 1500):
        book.active.append([f"p{row}", "q"])
        book.active.cell(row, 16384).number_format = "0.0"
    book.save(path)


CHANNELS = "".join(f'c{n} = {{ register = {n + 9}, type = "int16" }}\n' for n in range(900))
OVERSIZED = {
    "hashes": (meter() + "#" * 1_000_000, None, "is valid"),
    "urls": (meter() + "#" + "mqtt://a:" * 100_000, None, "is valid"),
    "dotted": (meter() + "a." * 20_000 + "a = 1", None, "over 20 parts"),
    "inline": (meter() + "x = { " + '"a".' * 20_000 + "a = 1 }", None, "over 20 parts"),
    "misspelt": (
        meter() + CHANNELS + "".join(f'[points.p{n}]\nflux = "cc{n}"\n' for n in range(5000)),
        None,
        'did you mean "c7"',
    ),
    "far right": ('points_file = "list"\n' + meter(), far_right, "1498 points"),
    "columns": (
        'points_file = "list"\n' + meter(),
        lambda path: path.write_text(("name" + ",1" * 20_000 + "\n") * 50),
        "limit of 4096 columns",
    ),
}


@unix_only("a limit on memory")
@pytest.mark.parametrize("name", OVERSIZED)
def test_oversized_input_is_read_or_refused_within_a_gibibyte(tmp_path, name, figures):
    import resource

    body, make_list, words = OVERSIZED[name]
    if make_list:
        make_list(tmp_path / "list")

    def capped():
        resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))

    path, before = write_station(tmp_path, body), os.times().children_user
    status = 0 if words in ("is valid", "1498 points") else 2
    assert words in daq("check", path, "--offline", status=status, preexec_fn=capped).text
    figures(f"{name}: {os.times().children_user - before:.2f} s")


async def test_each_alert_fires_on_its_fault_and_on_nothing_else(tmp_path):
    rules = ROOT / "config" / "alerts.yml"
    async with running(write_station(tmp_path, meter() + '[points.p]\nflux = "q"')) as run:
        exposed = render_metrics(run.daemon.status(), run.daemon.acquisition.lateness()).decode()
    assert all(f"\n{name}" in exposed for name in re.findall(r"daq_\w+", rules.read_text()))
    cases = [  # alert, series, when all is well, and when not
        ("DaqInstrumentSilent", "daq_instrument_up", "1 0 0 1x60", "0x60"),
        ("DaqBacklogGrowing", "daq_backlog_entries", "9000-100x60", "0+60x60"),
        ("DaqStoreBlocked", "daq_store_blocked", "0x60", "1x60"),
        ("DaqSwitchOffFailed", "daq_switch_off_failed", "0x60", "0x44 1x9"),
        ("DaqPointOverLimit", "daq_point_over_limit", "0x30 1x30", "1x60"),
    ]
    tests = [
        {
            "interval": "1m",
            "input_series": [{"series": series, "values": values}],
            "promql_expr_test": [
                {
                    "expr": 'count by (alertname) (ALERTS{alertstate="firing"})',
                    "eval_time": "45m",
                    "exp_samples": [{"labels": f'{{alertname="{alert}"}}', "value": 1}] * fires,
                }
            ],
        }
        for alert, series, *both in cases
        for fires, values in enumerate(both)
    ]
    (tmp_path / "t.yml").write_text(json.dumps({"rule_files": [str(rules)], "tests": tests}))
    subprocess.run([program("promtool"), "test", "rules", tmp_path / "t.yml"], check=True)


def test_the_unit_loads_the_modules_whose_devices_it_allows():
    unit = (ROOT / "config" / "heatloss-daq.service").read_text()
    for key in ("Wants", "After"):
        assert re.search(f"(?m)^{key}=.*modprobe@usbserial.service modprobe@cdc_acm.service", unit)
