"""Shifts, gangs and their prices, from the import, `combine` and the generator."""

from itertools import pairwise

import pytest
from msgspec.structs import replace

from bilevel.cli import main
from instances import InputError, generate, read_instance, write_instance
from instances.clock import DAY, Clock
from instances.combining import combine
from instances.shifts import with_daily_shifts, with_gangs, with_gangs_at
from tests.instances.importers.planner_files import imported, warned

SHIFTS = 'shifts = ["07:00", "15:00", "23:00"]\n'
GANGS = SHIFTS + "gangs = [3, 3, 2]\n"


@pytest.fixture
def read(tmp_path):
    def importing(quay=GANGS, boxes=2, berthing="2025-03-01T06:00", **options):
        cells = (f"{2 + n % 10 * 4:03}{n // 10 % 20:02}{82 + n // 200 * 2}" for n in range(boxes))
        moves = "Container,Move,Cell\n" + "\n".join(f",D,{cell}" for cell in cells)
        terminal = f'time_zone = "Europe/Amsterdam"\n[quay]\ncranes = 4\n{quay}'
        return imported(tmp_path, moves, terminal=terminal, berthing=berthing, **options)

    return importing


def shown(call, count=4):
    assert all(one.end == other.start for one, other in pairwise(call.quay.shifts))
    clock = Clock.of(call)
    return [f"{clock.wall(s.start):%d %H:%M}={s.gangs}" for s in call.quay.shifts[:count]]


def test_shifts_come_every_day_and_the_first_is_under_way(read):
    call = read().instance
    assert shown(call) == ["01 05:00=2", "01 07:00=3", "01 15:00=3", "01 23:00=2"]
    assert (call.weights.gang_shifts, call.weights.open_hatches) == (90_000, 30_000)
    assert with_daily_shifts(call) == call


def test_without_shifts_a_gang_has_no_price(read):
    call = read("gang_price = 500\nhatch_price = 0").instance
    assert (call.quay.shifts, call.weights.gang_shifts, call.weights.open_hatches) == ((), 0, 0)


@pytest.mark.parametrize(
    "times", ['["11 pm", "7 am", "3 pm"]', "[23:00:00, 07:00:00, 15:00:00]", '[2300, "7.00", 1500]']
)
def test_times_may_be_written_in_any_form_and_begin_with_any_shift(read, times):
    assert read(f"shifts = {times}\ngangs = [2, 3, 3]").instance == read().instance


@pytest.mark.parametrize(("day", "hours"), [("2025-03-29", 7), ("2025-10-25", 9)])
def test_the_night_on_which_the_clocks_change_is_shorter_or_longer(read, day, hours):
    call = read(boxes=200, berthing=f"{day}T18:00").instance
    assert [(s.end - s.start) / 3600 for s in call.quay.shifts[1:3]] == [hours, 8]


def test_shifts_and_breaks_outlast_one_gang_that_works_two_hours_a_day(read):
    quay = 'shifts = ["07:00", "09:00"]\ngangs = [1, 0]\nbreaks = ["07:30-08:30"]'
    call = read(quay, boxes=360).instance  # ten hours of work
    assert call.quay.shifts[-1].end > 10 * DAY < call.cranes[0].breaks[-1][0]


def test_it_does_not_pay_to_wait_until_gangs_cost_nothing(read):
    call = read(SHIFTS + "gang_price = 86400", boxes=720).instance
    assert call.quay.shifts[-1].end > 4 * DAY  # one gang needs four shifts, each at a day's price


@pytest.mark.parametrize(
    ("given", "at"),
    [("2025-03-01T23:00=1", 3), ("23:00=1", 0), ("2025-02-28 23:00 = 1", 0), ({"3 pm": 1}, 2)],
)
def test_one_shift_may_have_other_gangs(read, given, at):
    shifts = read(boxes=200, gangs=given).instance.quay.shifts
    assert [number for number, shift in enumerate(shifts) if shift.gangs == 1] == [at]


def test_shifts_go_on_for_longer_after_those_without_a_gang(read):
    call = read().instance
    idle = with_gangs_at(call, {shift.start: 0 for shift in call.quay.shifts})
    assert {shift.gangs for shift in idle.quay.shifts[: len(call.quay.shifts)]} == {0}
    assert idle.quay.shifts[-1].gangs


@pytest.mark.parametrize(
    ("quay", "options", "message"),
    [
        ("gangs = 3", {}, "quay.gangs: needs shifts"),
        (SHIFTS + "gangs = [3, 2]", {}, "quay.gangs: 2 figures for 3 shifts"),
        (SHIFTS + "gangs = [0, 0, 0]", {}, "no shift has a gang"),
        (SHIFTS + "gangs = 2.5", {}, "quay.gangs"),
        ('shifts = ["07:00", "7 am"]', {}, "07:00 is given twice"),
        ('shifts = ["7:00", "3:00", "11:00"]', {}, "add am or pm"),
        ('shifts = ["07:00-15:00"]', {}, "quay.shifts: '07:00-15:00' is not a time of day"),
        ('shifts = ["07:00", "07:01"]\ngangs = [1, 0]', {}, "without a gang leave no time"),
        ('shifts = ["07:00", "07:05"]\ngangs = [1, 0]', {"boxes": 400}, "cannot finish the work"),
        (SHIFTS, {"berthing": 0}, "shifts are times of day"),
        ("", {"gangs": "23:00=1"}, "--gangs: the call has no shifts"),
        (SHIFTS, {"gangs": "3"}, "--gangs: '3' is not a shift's beginning and its gangs"),
        (SHIFTS, {"gangs": "08:00=1"}, "no shift .* begins at 08:00; the nearest .* 01 Mar 07:00"),
        (SHIFTS, {"gangs": ["07:00=1", "7 am=2"]}, "given two numbers"),
    ],
)
def test_misuse_is_refused(read, quay, options, message):
    with pytest.raises(InputError, match=message):
        read(quay, **options)


def test_a_due_time_that_the_gangs_cannot_keep_gets_a_warning(read):
    assert warned(read(SHIFTS + "gangs = 1", boxes=360, due="15:00"), "need 10 h", "only 9 h")
    assert not warned(read(SHIFTS + "gangs = 1", boxes=360, due="16:00"), "gangs")


def test_a_day_keeps_its_calls_gangs_and_takes_more(read, tmp_path, capsys):
    first = read(gangs="07:00=1", position=0).instance
    later = read(berthing="2025-03-03T18:00", gangs="15:00=4", position=600).instance
    files = [str(tmp_path / f"{name}.json") for name in ("a", "b", "day")]
    write_instance(replace(first, name="A"), files[0])
    write_instance(replace(later, name="B"), files[1])
    assert main(["combine", *files[:2], "--gangs", "2025-03-02T23:00=0", "-o", files[2]]) == 0
    day = read_instance(files[2])
    assert [shift.gangs for shift in day.quay.shifts[:9]] == [2, 1, 3, 2, 3, 3, 0, 3, 4]
    assert shown(day, 9)[-1] == "03 15:00=4"
    assert combine([day]).instance.quay == day.quay
    assert main(["combine", *files[:2], "--gangs", "22:00=1", "-o", files[2]]) == 2
    assert "no shift of the call begins at 22:00" in capsys.readouterr().err


def test_a_call_without_shifts_takes_those_of_the_day_but_other_ones_are_refused(read):
    def ship(name, quay, berthing, position):
        return replace(read(quay, berthing=berthing, position=position).instance, name=name)

    new = ship("NEW", GANGS, "2025-03-01T18:00", 600)
    day = combine([ship("OLD", "", "2025-03-01T06:00", 0), new]).instance
    assert shown(day) == shown(read().instance) and day.weights.gang_shifts == 90_000
    with pytest.raises(InputError, match=r"different terminals: quay\.shifts"):
        combine([ship("OTHER", 'shifts = "06:00"', "2025-03-01T06:00", 0), new])


def test_all_shifts_can_be_given_fewer_gangs_and_then_outlast_the_work(read):
    call = generate(boxes=300, shift_time=3600)
    short = replace(call, quay=replace(call.quay, shifts=call.quay.shifts[:2]))
    for fewer in (with_gangs(short, 1), with_gangs(read(boxes=300).instance, 1)):
        assert {shift.gangs for shift in fewer.quay.shifts + fewer.quay.daily_shifts} == {1}
        assert fewer.quay.shifts[-1].end > 300 * 100


def test_the_generator_adds_shifts_and_prices_to_the_same_call():
    plain, call = generate(), generate(shift_time=1800, gangs=2, gang_price=9, hatch_price=3)
    assert [(s.start, s.gangs) for s in call.quay.shifts[:2]] == [(0, 2), (1800, 2)]
    assert (call.weights.gang_shifts, call.weights.open_hatches) == (900, 300)
    assert replace(call, quay=replace(call.quay, shifts=()), weights=plain.weights) == plain
    with pytest.raises(InputError, match="gangs: only for a call with shifts"):
        generate(gangs=2)
