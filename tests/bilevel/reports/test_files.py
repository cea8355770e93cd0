"""Every format that a report can have, and the `report` command."""

import codecs
import html
import json
import re
import subprocess
import sys
from collections import defaultdict
from datetime import datetime
from xml.etree import ElementTree

import openpyxl
import pytest
from matplotlib import rc_context
from matplotlib.colors import to_hex, to_rgb
from matplotlib.image import imread
from msgspec.structs import replace

from bilevel.cli import main
from bilevel.reports import SUFFIXES, check_report_path, write_report
from bilevel.reports.review import Review, printable
from bilevel.reports.style import (
    crane_colour,
)
from instances import (
    InputError,
    parse_instance,
    write_instance,
    write_schedule,
)
from instances.clock import duration
from tests.bilevel.reports.cases import (
    bare,
    call_named,
    greedy,
    planners_call,
    read_csv,
    small_call,
    worked_quay,
)
from tests.paths import ROOT
from tests.strategies import random_call


def check_page(path, review):
    page = path.read_text("utf-8")
    assert f"<h1>{html.escape(printable(review.name))}</h1>" in page
    assert f"<dt>Port time</dt><dd><b>{duration(review.measures.port_time)}</b>" in page
    data = json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])
    bars = (
        zip(t["base"], t["x"], strict=True) for t in data["plots"]["bays"]["data"] if "base" in t
    )
    drawn = {(start, start + seconds) for own in bars for start, seconds in own}
    assert drawn >= {(work.start, work.end) for work in review.schedule.clusters}


def check_queue(rows, review):
    spans = defaultdict(list)
    for row in rows:
        spans[row["machine"], row["cluster"]] += int(row["start_second"]), int(row["end_second"])
    assert {names: (min(times), max(times)) for names, times in spans.items()} == {
        (printable(work.crane), printable(work.id)): (work.start, work.end)
        for work in review.schedule.clusters
    }


def check_csv(path, review):
    assert path.read_bytes().startswith(codecs.BOM_UTF8)
    check_queue([row for row in read_csv(path) if row["queue"] == "quay cranes"], review)


def check_workbook(path, review):
    book = openpyxl.load_workbook(path)
    heading, *rows = book["Quay cranes"].values
    check_queue([dict(zip(heading, row, strict=True)) for row in rows], review)
    titles = {sheet["A1"].value.split(" · ")[0] for sheet in book}
    assert titles >= set(map(printable, review.crane_times))


def crane_colours(review):
    return [crane_colour(review.timeline.geometry.rank[crane]) for crane in review.crane_times]


def check_png(path, review):
    pixels = imread(path)[..., :3]
    for colour in crane_colours(review):
        assert (abs(pixels - to_rgb(colour)).max(axis=2) < 0.002).sum() > 2_000  # bars, not a line


def check_svg(path, review):
    texts = {text.text for text in ElementTree.parse(path).findall(".//{*}text")}
    assert texts >= {"Crane chart", "Quay cranes", *map(printable, review.crane_times)}
    assert ("Vehicles" in texts) == bool(review.lifts)


def check_pdf(path, review):
    content = path.read_bytes()
    assert len(re.findall(rb"/Type /Page\b", content)) == 1 + bool(review.lifts)  # the sequence
    fills = re.findall(rb"([\d.]+)\s([\d.]+)\s([\d.]+)\srg", content)
    assert {to_hex(list(map(float, fill))) for fill in fills} >= set(crane_colours(review))


CONTENT_CHECKS = {
    ".html": check_page,
    ".xlsx": check_workbook,
    ".csv": check_csv,
    ".png": check_png,
    ".svg": check_svg,
    ".pdf": check_pdf,
}


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_every_format_shows_the_work_of_odd_names_and_of_a_bare_schedule(tmp_path, suffix):
    crane_only, path = random_call(3, crane_only=True), tmp_path / f"report{suffix.upper()}"
    for call in (call_named("_$\\x$<&\x00\t\n"), (crane_only, bare(greedy(crane_only)))):
        with rc_context({"svg.fonttype": "none", "pdf.compression": 0}):
            write_report(*call, path)
        CONTENT_CHECKS[suffix](path, Review(*call))


def test_charts_that_do_not_exist_are_refused(tmp_path):
    instance = random_call(3, crane_only=True)
    for name, charts, message in (
        ("a.png", ["vehicles"], "crane-only call has no 'vehicles' chart"),
        ("a.png", ["bay"], "did you mean 'bays'"),
        ("a.csv", ["bays"], "only for .png"),
    ):
        with pytest.raises(InputError, match=message):
            write_report(instance, greedy(instance), tmp_path / name, charts=charts)
    assert not list(tmp_path.iterdir())


def test_a_bad_path_is_refused_and_a_good_one_left_alone(tmp_path):
    with pytest.raises(InputError, match=r"report\.doc: .*\.html, \.xlsx"):
        check_report_path(tmp_path / "report.doc")
    with pytest.raises(InputError, match="cannot be written"):
        check_report_path(tmp_path / "missing" / "report.html")
    check_report_path(tmp_path / "report.html")
    assert not list(tmp_path.iterdir())


def test_times_past_the_calendar_are_refused(tmp_path):
    instance, path = parse_instance(small_call(duration=1)), tmp_path / "queues.csv"
    schedule = greedy(instance)
    vessel = replace(instance.vessel, start_date=datetime(9000, 1, 1))
    late = replace(schedule.clusters[0], start=4 * 10**10, end=4 * 10**10 + 1)
    with pytest.raises(InputError, match="too late"):
        write_report(
            replace(instance, vessel=vessel), bare(replace(schedule, clusters=(late,))), path
        )


def test_the_command_writes_a_report_and_keeps_it_when_a_schedule_is_invalid(tmp_path, capsys):
    instance, schedule = planners_call()
    call, plan, output = (str(tmp_path / name) for name in ("call.json", "plan.json", "out.csv"))
    write_instance(instance, call)
    write_schedule(schedule, plan)
    assert main(["report", call, plan, "-o", output]) == 0
    assert "assumed for 11 of 44 boxes" in capsys.readouterr().out
    early = replace(schedule.clusters[0], start=0)
    write_schedule(replace(schedule, clusters=(early, *schedule.clusters[1:])), plan)
    assert main(["report", call, plan, "-o", output]) == 2
    assert f"plan.json: the schedule breaks a rule: Q2: {early.id}" in capsys.readouterr().err
    assert len(read_csv(output)) == 3 * 44


def test_the_command_writes_a_crane_plan_alone_or_with_a_report_or_neither(tmp_path, capsys):
    call, schedule, plan = (str(tmp_path / name) for name in ("c.json", "s.json", "plan.csv"))
    write_instance(worked_quay()[0], call)
    write_schedule(worked_quay()[1], schedule)
    for refused, cause in (
        ([], "nothing to write"),
        (["--crane-plan", plan, "--chart", "bays"], "needs -o"),
        (["--crane-plan", plan, "-o", plan], "would overwrite"),
        (["--crane-plan", plan, "-o", str(tmp_path / "q.csv"), "--chart", "bays"], "only for .png"),
        (["--crane-plan", plan + ".txt", "-o", str(tmp_path / "q.csv")], "must end in .csv"),
    ):
        assert main(["report", call, schedule, *refused]) == 2
        assert cause in capsys.readouterr().err and len(list(tmp_path.iterdir())) == 2
    assert main(["report", call, schedule, "--crane-plan", plan]) == 0
    assert [row["cluster"] for row in read_csv(plan)] == ["H1", "T1", "H2", "P1"]


def test_importing_reports_loads_no_heavy_library():
    heavy = {"numpy", "pandas", "matplotlib", "plotly", "xlsxwriter", "numba", "ortools"}
    code = "import sys, bilevel.reports, bilevel.cli.report; print(*sys.modules)"
    root = ROOT
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=root).split()
    assert "bilevel.reports" in loaded and not heavy & set(loaded)
