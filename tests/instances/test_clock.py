"""Times as people and programs write them, and as they are shown."""

from datetime import UTC, datetime

import pytest

from instances.clock import Clock, duration
from instances.clock.columns import zone_in_title
from instances.clock.forms import from_edifact
from instances.clock.spans import daily_hours, every_day, read_span, read_span_or_end

HOUR = 3600


def night(zone=None):
    return Clock(datetime(2025, 3, 1, 23, 30), zone)


def morning():
    return Clock(datetime(2025, 3, 1, 6))


@pytest.mark.parametrize(
    "moment",
    [
        *(2700, "2700", " 2700.0 ", "2700 s", datetime(2025, 3, 2, 0, 15)),
        *("2,700 s", "second 2,700"),
        *("0:15", "00:15:00", "24:15", "12:15 AM", "12.15 a.m.", "0015", "001500", "00.15"),
        *("0h15", "0015 hrs", "00:15 LT", "0.0104166667", "\uff10\uff10\uff1a\uff11\uff15"),
        *("2025-03-02T00:15", "2025/3/2 0:15:00", "2025-03-02 00:15:00.000", "202503020015"),
        *("20250302T001500", "2503020015", "02.03.2025 00.15", "3/2/25 12:15\u202fam"),
        *("2 March 2025 00:15", "02 Mar 00:15:00", "March 2nd, 2025 at 12:15 AM", "02MAR25 0015"),
        *("02-Mar-25 0015", "25-Mar-02 0015", "Sun, 2 Mar 2025 00:15", "2. März 2025 00:15 Uhr"),
        *("Sun Mar 02 00:15:00 CET 2025", "2025年3月2日 00:15", "02/03 00:15", "2.3. 0:15"),
        *("00:15 02/03/2025", "45718.0104166667", "45718,0104166667", "1740870900"),
        *("2025-03-01T23:15Z", "2025-03-01 23:15 UTC", "2025-03-02T00:15+01:00", "23:15Z"),
        *("2025-03-01T18:15-0500", "2025-03-02 01:15 GMT+2", "2 Mar 2025 00:15 CET"),
        *("2025-03-02 07:15 Asia/Singapore", "2025-03-02T00:15+01:00[Europe/Amsterdam]"),
        datetime(2025, 3, 1, 23, 15, tzinfo=UTC),
    ],
)
def test_a_quarter_past_midnight(moment):
    clock = night("Europe/Amsterdam")
    assert clock.within(moment, 600, 3000) == 2700
    assert clock.warnings("--at") == []


@pytest.mark.parametrize(
    "text",
    [
        "",
        "noon",
        "14:61",
        "2025-03-02",
        "1 Mar 2025",
        "1.500",
        "6.1",
        "13:00 pm",
        "10:00-12:00",
        "600 min",
        "0975",
    ],
)
def test_what_is_no_time_is_refused(text):
    with pytest.raises(ValueError, match="is not a time"):
        night().within(text, 600, 3000)


@pytest.mark.parametrize(
    ("text", "first", "second", "cause"),
    [
        ("1030", 0, 16_200, "taken as a clock time, but could be seconds"),
        ("730", 0, 730, "taken as seconds, but could be a clock time"),
        ("1430", 0, 1430, "taken as seconds, but could be a clock time"),
        ("100000", 0, 100_000, "taken as seconds, but could be a clock time"),
    ],
)
def test_a_guess_gets_a_warning(text, first, second, cause):
    clock = morning()
    assert clock.within(text, first, 6 * HOUR) == second
    [warning] = clock.warnings("--at")
    assert warning.startswith(f"--at: '{text}'")
    assert cause in warning
    assert clock.warnings("--at") == []


def test_digits_are_a_clock_time_beyond_doubt_if_so_many_seconds_are_before_the_call():
    clock = morning()
    assert (clock.within("1030", HOUR, 6 * HOUR), clock.warnings("--at")) == (16_200, [])


@pytest.mark.parametrize("text", ["2025-03-01T07:00Z", "07:00 CET", "07:00+01:00", "1740812400"])
@pytest.mark.parametrize("clock", [morning(), Clock()])
def test_a_zone_in_a_call_without_one_is_refused_with_the_key_to_set(clock, text):
    with pytest.raises(ValueError, match=r"set .*time_zone"):
        clock.logged(text, 0, HOUR, 6 * HOUR)


def summer(zone):
    return Clock(datetime(2025, 7, 1, 6), zone)


@pytest.mark.parametrize(
    ("zone", "text"),
    [
        *(("Asia/Shanghai", "07:00 CST"), ("America/Chicago", "07:00 CDT")),
        *(("Asia/Kolkata", "07:00 IST"), ("Asia/Riyadh", "07:00 AST")),
        *(("Asia/Singapore", "07:00 SGT"), ("Europe/Berlin", "07:00 MESZ")),
        *(("Europe/London", "08:00 CEST"), ("Asia/Dubai", "12:00 JST")),
        ("Europe/Amsterdam", "05:00 GMT"),
    ],
)
def test_an_abbreviation_is_the_calls_own_or_has_one_meaning(zone, text):
    clock = summer(zone)
    for moment in (text, f"01/07/2025 {text}"):
        assert (clock.within(moment, 0, 6 * HOUR), clock.warnings("log")) == (HOUR, [])


@pytest.mark.parametrize(
    ("clock", "name"),
    [
        (summer("Europe/Amsterdam"), "CET"),
        (summer("America/New_York"), "EST"),
        (Clock(datetime.fromisoformat("2025-07-01T06:00+02:00")), "CET"),
    ],
)
def test_the_winter_name_of_the_calls_zone_is_local_time_in_summer(clock, name):
    assert clock.logged(f"2025-07-01 07:00 {name}", 0, HOUR, 6 * HOUR) == HOUR
    assert "in the other season" in clock.warnings("log")[0]


@pytest.mark.parametrize(
    ("zone", "name"),
    [("Europe/Amsterdam", "IST"), ("Asia/Dubai", "CET"), ("Europe/London", "GMT"), ("UTC", "XYT")],
)
def test_an_abbreviation_with_no_one_meaning_is_refused(zone, name):
    with pytest.raises(ValueError, match=f"{name} .*write UTC or an offset"):
        summer(zone).within(f"07:00 {name}", 0, HOUR)


def test_a_columns_title_may_name_its_zone():
    zones = {"Time (CET)": "cet", "DONE_UTC+2": "utc+2", "Time EST": "est", "Est. time": ""}
    assert {title: zone_in_title(title) for title in zones} == zones


@pytest.mark.parametrize(
    "month", ["Mar", "March", "März", "Mrz", "maart", "mrt", "mars", "marzo", "MAR."]
)
def test_a_month_in_five_languages(month):
    assert Clock().date(f"2 {month} 2025 06:00") == datetime(2025, 3, 2, 6)


def test_without_a_start_date_hours_count_from_second_zero():
    clock = Clock()
    assert clock.within("2:30", 0, 200_000) == 9000
    assert clock.within("26:30", 0, 200_000) == 95_400
    assert clock.within("02:30", 80_000, 100_000) == 95_400
    with pytest.raises(ValueError, match=r"no vessel\.start_date"):
        clock.within("2025-03-02T00:15", 0, 3000)


def test_a_time_of_day_that_comes_twice_needs_its_date_unless_a_log_has_passed_only_one():
    with pytest.raises(ValueError, match="could be 02 Mar 00:15:00 or 03 Mar 00:15:00"):
        night().within("00:15", 600, 100_000)
    assert night().logged("00:15", 600, 50_000, 100_000) == 2700


def test_a_repair_is_the_next_such_time():
    assert night().after("01:00", 600) == 5400
    assert night().after("22:00", 2700) == 81_000
    assert morning().after("0730", 300) == 5400
    for past in ("00:10", "2000", "2025-03-01T23:50"):
        with pytest.raises(ValueError, match="before the time of replanning"):
            night().after(past, 2700)
    assert night().following("00:10", 2700, "berthing") == 88_800


def test_clocks_go_forward():
    clock = Clock(datetime.fromisoformat("2025-03-30T01:30+01:00"), "Europe/Amsterdam")
    assert clock.within("03:10", 0, HOUR) == 2400
    assert clock.show(2400) == "03:10:00"
    assert every_day(clock, "12:00-12:30", 40 * HOUR) == [(34_200, 36_000), (120_600, 122_400)]


def test_clocks_go_back():
    clock = Clock(datetime(2025, 10, 26, 1), "Europe/Amsterdam")
    with pytest.raises(ValueError, match="could be 26 Oct 02:30:00 CEST or 26 Oct 02:30:00 CET"):
        clock.within("02:30", 0, 5 * HOUR)
    assert clock.logged("02:30", 0, 4 * HOUR, 5 * HOUR) == 5400
    assert "the first of the two" in clock.warnings("log")[0]


def test_the_first_of_two_such_times_is_taken_with_a_warning():
    clock = Clock(datetime(2025, 10, 26, 1), "Europe/Amsterdam")
    assert clock.following("02:30", 0, "berthing") == 5400
    assert read_span(clock, "02:15-04:00", 0) == (4500, 4 * HOUR)
    assert "'02:30', '02:15': the clocks go back" in clock.warnings("--due")[0]
    assert (clock.following("12:00", 0, "berthing"), clock.warnings("--due")) == (12 * HOUR, [])


@pytest.mark.parametrize(
    "clock",
    [
        *(Clock(), night(), Clock(datetime(2025, 10, 25, 23), "Europe/Amsterdam")),
        *(Clock(datetime(2025, 11, 2), zone) for zone in ("America/Chicago", "America/Havana")),
        Clock(datetime(2025, 4, 5, 20), "America/Santiago"),
        Clock(datetime(2025, 4, 5, 23), "Australia/Lord_Howe"),
        Clock(datetime(2025, 10, 25, 23), "Europe/London"),
        Clock(datetime(2025, 10, 25, 23), "Atlantic/Azores"),
    ],
)
def test_what_is_shown_is_read_back(clock):
    for second in range(60, 50 * HOUR, 1740):
        for shown in (clock.show(second, day=True), clock.show(second, day=True, seconds=False)):
            assert clock.within(shown, 0, 50 * HOUR) == second
            assert read_span_or_end(clock, shown, second - 60) == (second - 60, second)
        if clock.dated:
            stretch = f"{shown}-{clock.show(second + HOUR, day=True)}"
            assert read_span(clock, stretch, 0) == (second, second + HOUR)
    assert clock.warnings("--at") == []


def test_durations_and_clock_times_look_different():
    assert [duration(s) for s in (58_375, 7200, 59, 0, -90)] == [
        *("16 h 12 min 55 s", "2 h", "59 s", "0 s", "-1 min 30 s")
    ]
    assert morning().show(58_375) == "22:12:55"
    assert morning().show(70_000, seconds=False) == "02 Mar 01:26"
    assert Clock().show(95_400) == "day 2, 02:30:00"


def test_a_full_date_needs_no_call():
    assert Clock().date("1 Mar 2025 0600") == datetime(2025, 3, 1, 6)
    summer = Clock(None, "Europe/Amsterdam").date("2025-07-01T04:00Z")
    assert summer.isoformat() == "2025-07-01T06:00:00+02:00"
    for text, cause in (("01/03/2025 06:00", "could be"), ("1 Mar 06:00", "is not a date")):
        with pytest.raises(ValueError, match=cause):
            Clock().date(text)
    with pytest.raises(ValueError, match="did you mean 'Europe/Amsterdam'"):
        Clock(None, "Amsterdm")


@pytest.mark.parametrize(
    "text",
    [
        *("09:00-11:00", "0900-1100", "9.00 \u2013 11.00", "9am to 11am", "10800-18000"),
        *("2025-03-01T09:00-11:00", "2025-03-01T09:00/2025-03-01T11:00"),
        "2025-03-01 09:00 - 2025-03-01 11:00",
    ],
)
def test_a_stretch_of_time(text):
    for now in (0, 4 * HOUR):
        assert read_span(morning(), text, now) == (3 * HOUR, 5 * HOUR)
        assert read_span_or_end(morning(), text, now) == (3 * HOUR, 5 * HOUR)


@pytest.mark.parametrize(
    ("text", "start", "minutes"),
    [
        *(("1:00-1:30 pm", 13, 30), ("1:00 pm - 1:30", 13, 30), ("2-4pm", 14, 120)),
        *(("11:00-1:00 pm", 11, 120), ("11:30-12:15 PM", 11.5, 45), ("12:30-1 p.m.", 12.5, 30)),
        *(("11:45-12:15 am", 23.75, 30), ("11:00am-1:00", 11, 120), ("13:00-1:30 pm", 13, 30)),
    ],
)
def test_one_am_or_pm_serves_both_ends(text, start, minutes):
    first, last = start * HOUR, start * HOUR + 60 * minutes
    assert daily_hours(text) == (first, last)
    for stretch in (text, f"2025-03-01 {text}"):
        assert read_span(morning(), stretch, 0) == (first - 6 * HOUR, last - 6 * HOUR)


def test_one_zone_serves_both_ends():
    assert read_span(summer("Europe/Amsterdam"), "05:00-08:00 UTC", 0) == (HOUR, 4 * HOUR)


@pytest.mark.parametrize("zone", [None, "Europe/Amsterdam"])
@pytest.mark.parametrize("text", ["2025-03-01T13:00-16:00", "01 Mar 13:00-14:00"])
def test_the_end_of_a_stretch_is_not_an_offset(zone, text):
    start, end = read_span_or_end(Clock(datetime(2025, 3, 1), zone), text, 0)
    assert (start, end) == (13 * HOUR, int(text[-5:-3]) * HOUR)


def test_an_offset_is_not_the_end_of_a_stretch():
    clock = Clock(datetime(2025, 3, 1, 1), "America/New_York")
    assert read_span_or_end(clock, "2025-03-01T03:00-05:00", 60) == (60, 2 * HOUR)


def test_daily_hours_pass_midnight():
    assert daily_hours("2345-0015") == (85_500, 87_300)
    assert every_day(night(), "23:15-00:15", 30 * HOUR) == [(0, 2700), (85_500, 89_100)]
    for text in ("12:00", "12:00-12:00", "12:00-25:00", "lunch"):
        with pytest.raises(ValueError, match=text):
            daily_hours(text)


@pytest.mark.parametrize(
    ("value", "form"),
    [("202503012315+0000", "205"), ("2503012315UTC", "301"), ("20250302011500+02", "304")],
)
def test_edifact_times_carry_their_zone(value, form):
    assert night("Europe/Amsterdam").within(from_edifact(value, form), 0, HOUR) == 2700
