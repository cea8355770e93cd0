"""Outages as people write them."""

import pytest

from instances import InputError
from tests.bilevel.replanning.cases import call_data, hastily, planned, quickly, two_bays


def read(call, down):
    outages = hastily(*call, 600, down=down).rest.instance.past.outages
    return {(each.sort, each.machine): each.end for each in outages}


def test_every_form_of_outage():
    expected = {("crane", "QC1"): 5400, ("crane", "QC2"): None, ("block", "B1"): 5400}
    expected |= {("vehicle", "V1"): None, ("vehicle", "V2"): 900}
    assert read(two_bays(), ["QC1=01:00", "qc2", "V1", "V2=900", "B1=5400"]) == expected
    assert read(two_bays(), {"QC2": None}) == read(two_bays(), "QC2")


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
        read(two_bays(), down)


def test_machines_that_share_an_id_are_told_apart():
    data = call_data()
    data["fleet"]["vehicles"][0]["id"] = "QC1"
    call = planned(data)
    with pytest.raises(InputError, match="write crane:QC1 or vehicle:QC1"):
        read(call, ["QC1"])
    assert read(call, ["vehicle:QC1"]) == {("vehicle", "QC1"): None}


@pytest.mark.parametrize("machine", ["QC2", "V1", "B2"])
def test_a_repair_is_brought_forward(machine):
    first = quickly(*two_bays(), 1500, down={machine: 9000}).rest
    rest = quickly(first.instance, first.schedule, 1600, down={machine: 2000}).rest.instance
    (own,) = (m for m in (*rest.cranes, *rest.fleet.vehicles, *rest.yard.blocks) if m.id == machine)
    assert 2000 <= own.ready < 2200
    assert [outage.end for outage in rest.past.outages] == [2000]


def test_machines_that_were_lost_come_back():
    first = quickly(*two_bays(), 1500, down=["QC2", "V1"])
    rest, repairs = first.rest, ["QC2=1600s", "V1=1700s"]
    again = quickly(rest.instance, rest.schedule, 1600, down=repairs, freeze=0)
    assert again.end < first.end - 600 and "QC2 is repaired." in again.changes.sentences
    assert len(again.rest.instance.fleet.vehicles) == 5
    assert not again.rest.instance.past.outages[1:]
