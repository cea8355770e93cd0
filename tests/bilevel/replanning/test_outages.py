"""Outages as people write them."""

import pytest

from bilevel.replanning.outages import Outages, read_outages
from instances import InputError, parse_instance
from instances.clock import Clock
from tests.bilevel.replanning.cases import call_data

CALL = parse_instance(call_data())


def read(call, down):
    return read_outages(call, down, 600, Clock.of(call))


def test_every_form_of_outage():
    expected = Outages({"QC1": 5400, "QC2": None}, {"V1": None, "V2": 900}, {"B1": 5400})
    assert read(CALL, ["QC1=01:00", "qc2", "V1", "V2=900", "B1=5400"]) == expected
    assert read(CALL, {"QC2": None}) == read(CALL, "QC2")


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
        read(CALL, down)


def test_machines_that_share_an_id_are_told_apart():
    data = call_data()
    data["fleet"]["vehicles"][0]["id"] = "QC1"
    call = parse_instance(data)
    with pytest.raises(InputError, match="write crane:QC1 or vehicle:QC1"):
        read(call, ["QC1"])
    assert read(call, ["vehicle:QC1"]) == Outages(vehicles={"QC1": None})
