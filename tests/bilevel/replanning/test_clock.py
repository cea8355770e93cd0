"""Times and outages as people write them."""

from datetime import UTC, datetime

import pytest

from bilevel.replanning.clock import Clock
from bilevel.replanning.outages import Outages, read_outages
from instances import InputError, parse_instance
from tests.bilevel.replanning.cases import call_data

CALL = parse_instance(call_data())
DATED, UNDATED = Clock(CALL), Clock(parse_instance(call_data(start_date=None)))


@pytest.mark.parametrize(
    "moment",
    [
        2700,
        "2700",
        " 2700.0 ",
        "0:15",
        "00:15:00",
        "24:15",
        "12:15 AM",
        "2025-03-02T00:15",
        "2025/3/2 0:15:00",
        "2025-03-02T00:15:00Z",
        "02.03.2025 00:15",
        "3/2/25 12:15 am",
        "202503020015",
        "2 March 2025 00:15",
        "02 Mar 00:15:00",
        datetime(2025, 3, 2, 0, 15),
    ],
)
def test_a_quarter_past_midnight(moment):
    assert DATED.within(moment, 600, 3000) == 2700


def test_time_zones_count_if_both_sides_have_one():
    clock = Clock(parse_instance(call_data(start_date="2025-03-01T23:30:00+01:00")))
    assert clock.within(datetime(2025, 3, 1, 23, 15, tzinfo=UTC), 600, 3000) == 2700
    assert clock.within("00:15", 600, 3000) == 2700


def test_without_a_start_date_hours_count_from_second_zero():
    assert UNDATED.within("2:30", 0, 200_000) == 9000
    assert UNDATED.within("26:30", 0, 200_000) == 95_400
    assert UNDATED.within("02:30", 80_000, 100_000) == 95_400
    with pytest.raises(ValueError, match=r"no vessel\.start_date"):
        UNDATED.within("2025-03-02T00:15", 0, 3000)


def test_a_time_of_day_that_comes_twice_needs_its_date_unless_a_log_has_passed_only_one():
    with pytest.raises(ValueError, match="could be 02 Mar 00:15:00 or 03 Mar 00:15:00"):
        DATED.within("00:15", 600, 100_000)
    assert DATED.logged("00:15", 600, 50_000, 100_000) == 2700


@pytest.mark.parametrize("text", ["", "noon", "14:61", "14.30", "2025-03-02", "1.500", "13:00 pm"])
def test_what_is_no_time_is_refused(text):
    with pytest.raises(ValueError, match="is not a time"):
        DATED.within(text, 600, 3000)


def test_a_repair_is_the_next_such_time():
    assert DATED.after("01:00", 600) == 5400
    assert DATED.after("22:00", 2700) == 81_000
    for past in ("00:10", "2000", "2025-03-01T23:50"):
        with pytest.raises(ValueError, match="before the time of replanning"):
            DATED.after(past, 2700)


def test_every_form_of_outage():
    expected = Outages({"QC1": 5400, "QC2": None}, {"V1": None, "V2": 900}, {"B1": 5400})
    assert read_outages(CALL, ["QC1=01:00", "qc2", "V1", "V2=900", "B1=5400"], 600) == expected
    assert read_outages(CALL, {"QC2": None}, 600) == read_outages(CALL, "QC2", 600)


@pytest.mark.parametrize(
    ("down", "cause"),
    [
        (["QC22"], "unknown machine .*did you mean 'QC2'"),
        (["B1"], "a yard crane needs the time of its repair"),
        (["QC1="], "is not a time"),
        (["QC1", "QC1=900"], "given twice"),
        (["V1=99999999"], "beyond the limit"),
    ],
)
def test_bad_outages_are_refused(down, cause):
    with pytest.raises(InputError, match=cause):
        read_outages(CALL, down, 600)


def test_machines_that_share_an_id_are_told_apart():
    data = call_data()
    data["fleet"]["vehicles"][0]["id"] = "QC1"
    call = parse_instance(data)
    with pytest.raises(InputError, match="write crane:QC1 or vehicle:QC1"):
        read_outages(call, ["QC1"], 600)
    assert read_outages(call, ["vehicle:QC1"], 600) == Outages(vehicles={"QC1": None})
