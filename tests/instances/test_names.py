import pytest

from instances.names import Names


@pytest.mark.parametrize(
    ("ids", "text", "meant"),
    [
        (["QC1", "QC2"], "qc 02", ["QC2"]),
        (["QC1", "qc1"], "qc1", ["qc1"]),
        (["QC1", "qc1"], "Qc1", ["QC1", "qc1"]),
        (["A-1", "A.1"], "a-1", ["A-1"]),
        (["46", "4"], "46.0", ["46"]),
        (["🏗", "🚢"], "🚢", ["🚢"]),
        (["🏗"], "?", []),
        (["QC1", "QC2"], "2", []),
    ],
)
def test_a_name_finds_the_ids_that_it_can_mean(ids, text, meant):
    assert Names(ids).matching(text) == meant


def test_a_number_finds_a_machine_only_if_no_other_has_it():
    assert Names(["QC1", "QC2"]).find("2", by_number=True) == "QC2"
    assert Names(["QC2", "STS2"]).find("2", by_number=True) is None
    assert Names(["QC2", "2"]).find("02", by_number=True) == "2"
