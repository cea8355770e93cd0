"""The quay cranes' spread from a timed log."""

from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from bilevel.cli import main
from bilevel.simulation.logs import Cycle, estimate
from instances import parse_instance, write_instance, write_schedule
from tests.bilevel.reports.cases import greedy, machines, small_call

START, BOXES = datetime(2025, 3, 1, 6), 1200


def stretches(spread, count):
    variance = np.log1p(spread**2)
    return np.random.default_rng(1).lognormal(-variance / 2, variance**0.5, count)


@pytest.mark.parametrize("rounding", [1, 60])
@pytest.mark.parametrize("spread", [0.15, 0.3, 0.5])
def test_neither_waits_nor_rounding_count_as_spread(spread, rounding):
    draws = np.random.default_rng(2)
    waits = (draws.random(3000) < 0.15) * draws.exponential(150, 3000)
    times = np.cumsum(10 + 90 * stretches(spread, 3000) + waits).astype(int) // rounding * rounding
    assert np.std(np.diff(times)) / 90 > spread + 0.3
    found = estimate([Cycle(*pair, 100) for pair in pairwise(times.tolist())], handover=10)
    assert round(abs(found.spread - spread), 2) <= (0.04 if rounding > 1 else 0.02)
    low, high = found.between
    assert low <= found.spread <= high < low + (0.15 if rounding > 1 else 0.06)
    assert found.pace == pytest.approx(1, abs=0.05)


@pytest.fixture
def write_log(tmp_path, monkeypatch):
    """For one crane with a break, and with a chore of 150 s before every third of its boxes."""
    monkeypatch.chdir(tmp_path)
    chore = {"before": [{"what": "other", "seconds": 150}]}
    boxes = [{"id": f"X{n}", "block": "B1", "depth": 0} for n in range(BOXES)]
    boxes[::3] = [box | chore for box in boxes[::3]]
    given = small_call(kind="discharge", boxes=boxes) | machines()
    given["vessel"] = {"start_date": START.isoformat()}
    given["quay"]["cranes"][0]["breaks"] = [[7200, 9000]]
    call = parse_instance(given)
    write_instance(call, "call.json")
    write_schedule(greedy(call), "plan.json")

    def write(header="Container,Time", pace=1.0, rows=BOXES, form="%Y-%m-%d %H:%M:%S"):
        seconds = np.cumsum(10 + 90 * pace * stretches(0.2, BOXES) + np.resize([150, 0, 0], BOXES))
        seconds += 1800 * (seconds > 7200)
        times = (START + timedelta(seconds=second) for second in seconds[:rows])
        lines = (f"X{number},{time:{form}}" for number, time in enumerate(times))
        Path("log.csv").write_text("\n".join([header, *lines]), "utf-8")

    return write


def simulate_with(*options):
    return main(["simulate", "call.json", "plan.json", "--runs", "5", *options])


def test_the_command_simulates_with_the_logged_spread(write_log, capsys):
    write_log(header="Container,Fertig")
    assert simulate_with("--log", "log.csv", "--column", "time=Fertig") == 0
    shown = capsys.readouterr()
    spread = int(shown.out.split("spread is ")[1].split("%")[0])
    assert 18 <= spread <= 22 and f"spreads of {spread}% for quay cranes" in shown.out
    assert shown.err == ""


def test_slow_cranes_get_a_warning(write_log, capsys):
    write_log(pace=1.3)
    assert simulate_with("--log", "log.csv") == 0
    assert "of the call's times on average" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("log", "options", "words"),
    [
        ({"rows": 20}, "--log log.csv", "log.csv: a spread needs 30 timed cycles, and it has 6"),
        ({"form": "%Y-%m-%d %H:00"}, "--log log.csv", "too coarse"),
        ({}, "--log log.csv --quay-spread 0.2", "not allowed with"),
        ({}, "--log log.csv -o log.csv", "would overwrite log.csv"),
        ({}, "--encoding cp1252", "are for a --log"),
    ],
)
def test_bad_input_exits_2(write_log, capsys, log, options, words):
    write_log(**log)
    assert simulate_with(*options.split()) == 2
    assert words in capsys.readouterr().err
