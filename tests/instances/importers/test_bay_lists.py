"""A row of a crane plan may name several of an imported ship's bays."""

import pytest

from bilevel.crane_plans import narrowed
from tests.instances.importers.planner_files import imported, number, save


@pytest.mark.parametrize(
    ("written", "bays"),
    [
        ("01/03", {"02"}),
        ("01(02)03", {"02"}),
        ("01-02-03", {"02"}),
        ("2,0", {"02"}),
        ("02 + 10", {"02", "10"}),
        ("Bays 2 and 10", {"02", "10"}),
        ("02, 09-15", {"02", "10", "14"}),
    ],
)
def test_a_list_of_bays(tmp_path, written, bays):
    rows = "".join(f"{number(bay)},D,{bay:03}0182\n" for bay in (2, 6, 10, 14))
    call = imported(tmp_path, f"Container,Move,Cell\n{rows}").instance
    plan = save(tmp_path / "plan.csv", f'Crane,Bay\nQC1,"{written}"\n')
    instance, warnings = narrowed(call, plan)
    assert {each.bay_name for each in instance.clusters if each.cranes == ("QC1",)} == bays
    assert not warnings
