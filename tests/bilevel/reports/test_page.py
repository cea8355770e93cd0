"""The HTML report in headless Chromium."""

import shutil
from datetime import datetime

import pytest
from msgspec.structs import replace
from playwright.sync_api import expect, sync_playwright

from bilevel import simulate
from bilevel.reports import work_queues, write_report
from bilevel.reports.changes import Changes, Table
from instances import Step
from instances.clock import Clock, duration
from tests.bilevel.reports.cases import (
    bare,
    call_named,
    greedy,
    planners_call,
    worked_call,
    worked_crews,
    worked_quay,
)
from tests.strategies import random_call

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="no chromium on PATH")


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def open_report(browser, tmp_path):
    """Opens a report offline, far from the call's time zone. It must not fail or ask for a file."""
    size = {"width": 1300, "height": 800}
    page = browser.new_page(viewport=size, offline=True, timezone_id="America/Lima")
    path, requests, errors = tmp_path / "report.html", [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))

    def open_it(instance, schedule, **options):
        write_report(instance, schedule, path, **options)
        page.goto(path.as_uri())
        return page

    yield open_it
    page.close()
    assert (requests, errors) == ([path.as_uri()], [])


def scroll_to(page, section):
    """A chart that was off the screen is out of step until the page has noticed it again."""
    plot = page.locator(f"#{section} .plot").element_handle()
    plot.evaluate("plot => plot.scrollIntoView({block: 'center'})")
    page.wait_for_function("plot => nearScreen.has(plot)", arg=plot)
    page.wait_for_selector(f"#{section} .point", state="attached")
    return page.locator(f"#{section}")


def hover_on_first_bar(page, section):
    bar = scroll_to(page, section).locator(".point path").first.bounding_box()
    page.mouse.move(bar["x"] + bar["width"] / 2, bar["y"] + bar["height"] / 2, steps=2)
    return page.locator(f"#{section} .hovertext")


def period(page, section):
    return scroll_to(page, section).locator(".plot").evaluate("plot => plot.layout.xaxis.range")


def test_the_report_shows_the_figures_every_chart_and_the_box_under_the_mouse(open_report):
    instance, schedule = planners_call()
    page = open_report(instance, schedule)
    expect(page.locator("dl")).to_contain_text(
        f"Port time{duration(schedule.measures['port_time'])}"
    )
    expect(page.locator("#limit")).to_contain_text("is limited by")
    expect(page.locator("#assumed")).to_contain_text("11 of 44 boxes")
    bays = scroll_to(page, "bays")
    turns = len(instance.clusters) - 1  # one follows on
    expect(bays.locator(".bartext", has_text="QC")).to_have_count(turns)
    assert set(bays.locator(".ytick").all_text_contents()) == {
        c.bay_name for c in instance.clusters
    }
    expect(bays.locator(".xtick").first).to_contain_text("23:")
    assert bays.locator(".js-line").count() >= len(schedule.cranes)
    for section in ("vehicles", "yard", "racks", "waits", "search"):
        assert scroll_to(page, section).locator(".point").count() > 0

    cranes = work_queues(instance, schedule)["quay cranes"]
    box = cranes[cranes.kind == "discharge"].iloc[0]
    label = hover_on_first_bar(page, "cranes")
    for fact in (box.container, f"cell {box.cell}", f"block {box.block}", box.vehicle):
        expect(label).to_contain_text(fact)


def test_zooming_one_chart_zooms_all_and_can_be_undone(open_report):
    page = open_report(*planners_call())
    whole = period(page, "cranes")
    assert period(page, "bays") == whole
    area = page.locator("#bays .nsewdrag").bounding_box()
    middle = area["y"] + area["height"] / 2
    page.mouse.move(area["x"] + 0.4 * area["width"], middle)
    page.mouse.down()
    page.mouse.move(area["x"] + 0.6 * area["width"], middle, steps=3)
    page.mouse.up()
    page.wait_for_function("start => periods.call[0] !== start", arg=whole[0])
    start, end = period(page, "bays")
    assert whole[0] < start < end < whole[1]
    assert period(page, "cranes") == period(page, "yard") == [start, end]

    page.clock.set_fixed_time(0)  # so two clicks are a double click, however slow the machine
    page.locator("#yard .nsewdrag").dblclick(delay=20, force=True)
    assert period(page, "yard") == whole
    page.get_by_role("button", name="All work").click()
    assert period(page, "yard")[0] < whole[0]


def test_markup_in_names_stays_text(open_report):
    name = "</script><b>&amp;%{x}$a$"
    instance, schedule = call_named(name)
    step = Step(
        seconds=1,
        kind="improvement",
        source=name,
        cost=schedule.measures["cost"],
        port_time=1,
        note=name,
    )
    bounds = replace(schedule.bounds, binding=name)
    page = open_report(instance, replace(schedule, history=(step,), method=name, bounds=bounds))
    assert page.title() == f"{name} · quayplan"
    for selector in ("h1", "#limit", "#waits td >> nth=0", "#search p"):
        expect(page.locator(selector)).to_contain_text(name)
    expect(scroll_to(page, "bays").locator(".legendtext").last).to_have_text(name)
    expect(hover_on_first_bar(page, "cranes")).to_contain_text(f"cell {name}, cluster {name}")
    expect(scroll_to(page, "vehicles").locator(".ytick")).to_have_text(name)
    expect(scroll_to(page, "search").locator(".legendtext").last).to_have_text(name)
    assert page.locator("main b").count() == 0


def test_the_report_of_a_worked_ship_counts_its_work_and_says_when_it_is_likely_done(open_report):
    page = open_report(*worked_call())
    expect(page.locator("#work")).to_have_text(
        "4 boxes: 3 lifts, 1 twin pair, 1 dual cycle, 1 hatch cover."
    )
    expect(page.locator("#scope")).to_contain_text("this call's clusters and their sequences")
    likely = Clock().show(simulate(*worked_call()).ships[0].end_by(90) + 59, seconds=False)
    expect(page.locator("dl div").nth(2)).to_contain_text(f"Nine times in ten by{likely}")
    expect(scroll_to(page, "likely")).to_contain_text("30% for quay cranes, 15% for vehicles")
    expect(scroll_to(page, "bays").locator(".legend")).to_contain_text("hatch cover")
    expect(hover_on_first_bar(page, "cranes")).to_contain_text("D1 + D2")


def test_changes_open_the_report_as_text_above_the_charts_before_and_after(open_report):
    call, name = planners_call(), "<b>QC1 &amp;"
    table = Table(["crane"], [[name]], caption="Moved")
    page = open_report(*call, changes=Changes(name, [name], [table], before=call, at=4000))
    assert page.locator("h2").all_text_contents()[:3] == [name, "Before", "After"]
    assert page.locator("#changes :is(p, h3, td)").all_text_contents() == [name, "Moved", name]
    expect(scroll_to(page, "before")).to_contain_text("replanned")
    expect(hover_on_first_bar(page, "before")).to_contain_text("bay")


def test_a_bare_crane_only_schedule_has_a_report(open_report):
    instance = random_call(3, crane_only=True)
    page = open_report(instance, bare(greedy(instance)))
    assert page.locator("h2").all_text_contents() == [
        "Crane chart", "Likely port time", "Quay cranes", "Crane waits", "Search",
    ]  # fmt: skip
    expect(page.locator("dl")).to_contain_text("no schedule is under")
    expect(hover_on_first_bar(page, "bays")).to_contain_text("bay")


def test_a_quay_opens_with_its_berth_chart_and_each_ship_zooms_alone(open_report):
    page = open_report(*worked_quay())
    assert page.locator("h2").all_text_contents()[:4] == [
        "Berth chart", "Port time and cost", "Crane chart of Heron", "Sequence of Heron",
    ]  # fmt: skip
    berth = scroll_to(page, "berth")
    assert berth.locator(".annotation").all_text_contents() == [
        "Heron",
        "Plover",
        "Tern",
        "QC1",
        "QC2",
    ]
    expect(page.locator("#ships tr").nth(1)).to_contain_text("Heron")
    assert scroll_to(page, "ship-1").locator(".ytick").all_text_contents() == ["02", "18"]
    expect(hover_on_first_bar(page, "ship-3")).to_contain_text("bay 06 of Tern")
    tern = period(page, "ship-3")
    page.evaluate("show({call: [0, 100]})")
    assert (period(page, "cranes"), period(page, "ship-3")) == ([0, 100], tern)


def test_the_roster_and_the_open_hatches_follow_the_crane_chart(open_report):
    page = open_report(*worked_crews())
    assert page.locator("h2").all_text_contents()[:3] == ["Crane chart", "Roster", "Open hatches"]
    assert scroll_to(page, "bays").locator(".annotation").all_text_contents() == [
        "2 gangs",
        "1 gang",
    ]
    expect(page.locator("#roster tr").last).to_have_text("Gangs to order21")
    expect(hover_on_first_bar(page, "yard")).to_contain_text("block B1")


def test_the_time_axis_follows_the_clocks_as_they_go_forward(open_report):
    instance, schedule = worked_quay()
    instance = replace(instance, start_date=datetime(2026, 3, 29, 1, 40), time_zone="Europe/Paris")
    ticks = scroll_to(open_report(instance, schedule), "berth").locator(".xtick")
    times = [text[:5] for text in ticks.all_text_contents()]
    assert times[times.index("01:58") + 1] == "03:00"
