"""Results, calls and schedules at a prompt and in a notebook."""

from msgspec.structs import replace

from bilevel import solve
from instances import example, generate


def test_they_print_in_a_few_lines_and_names_stay_text():
    call = replace(generate(boxes=300, vessels=2), name="<b>Tern</b>")
    result = solve(call, method="greedy")
    for shown in (call, result, result.schedule):
        assert len(repr(shown)) < 400 and "300 boxes in" in str(shown)
        assert "300 boxes in" in shown._repr_html_() and "<b>" not in shown._repr_html_()
    assert f"{result.measures.cost:,}, bound {result.bounds.cost:,}" in repr(result)
    assert "&lt;b&gt;Tern" in result._repr_html_()


def test_each_box_has_its_crane_cluster_kind_block_and_vessel():
    call = generate(boxes=60, vessels=2)
    result = solve(call, method="greedy")
    boxes, cranes = result.boxes.set_index("id"), result.clusters.set_index("id")["crane"]
    for cluster in call.clusters:
        for box in cluster.boxes:
            row = boxes.loc[box.id, ["crane", "cluster", "kind", "block", "vessel"]]
            kind = box.kind or cluster.kind
            assert list(row) == [cranes[cluster.id], cluster.id, kind, box.block, cluster.vessel]


def test_a_call_without_boxes_has_an_empty_table_of_them():
    boxes = solve(example("crane-only"), method="greedy").boxes
    assert boxes.empty and "crane" in boxes
