"""The options of `generate` and its command, each with its range, meaning and default."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from instances.model.parts import MAX_BOXES, MAX_CRANES, MAX_VESSELS, Duration, Time

Count = Annotated[int, Meta(ge=0, le=MAX_BOXES)]
Positive = Annotated[int, Meta(ge=1, le=MAX_BOXES)]
Seconds = Annotated[int, Meta(ge=0, le=86_400)]
Share = Annotated[float, Meta(ge=0, le=1)]
Gangs = Annotated[int, Meta(ge=1, le=MAX_CRANES)]
Ships = Annotated[int, Meta(ge=1, le=MAX_VESSELS)]
Priority = Annotated[int, Meta(ge=1, le=100)]


class Options(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """What to generate. Counts that are left unset follow from `boxes`."""

    seed: Annotated[int, "the same seed and options give the same call"] = 0
    boxes: Annotated[Positive, "boxes to move"] = 44
    clusters: Annotated[int | None, "clusters that they form"] = None
    cranes: Annotated[int | None, "the most quay cranes on the vessel, or all on a day"] = None
    vehicles: Annotated[int | None, "vehicles in the fleet"] = None
    blocks: Annotated[int | None, "yard blocks, each with a yard crane"] = None
    racks: Annotated[Count, "racks at each block"] = 5
    fleet: Annotated[Literal["lagv", "agv"], "lift-AGVs or plain ones"] = "lagv"
    strict_order: Annotated[
        bool | None, "yard cranes follow the order at the quay (default: up to 200 boxes)"
    ] = None

    twins: Annotated[Share, "the share of the boxes to lift in pairs, from 0 to 1"] = 0
    twin_time: Annotated[Seconds, "seconds that a twin lift adds to a crane cycle"] = 20
    dual_cycling: Annotated[bool, "discharge and load each hold together"] = False
    dual_time: Annotated[Seconds, "seconds of the trolley's run over the ship in a dual cycle"] = 40
    covers: Annotated[int, Meta(ge=0, le=10), "hatch covers on each hold"] = 0
    restows: Annotated[Count, "boxes that come off and go back on, in the whole call"] = 0
    longest_cluster: Annotated[Count, "cut longer clusters into pieces of at most N lifts"] = 0
    reach: Annotated[Share, "the share of the worked bays that one crane can reach"] = 1
    under_way: Annotated[bool, "start mid-call, with vehicles out and boxes on the racks"] = False
    yard_under_way: Annotated[bool, "the same, with the yard cranes in mid-move too"] = False

    break_time: Annotated[Seconds, "seconds that each of the quay cranes' breaks lasts"] = 0
    break_every: Annotated[Duration, "seconds from one break to the next"] = 14_400
    staggered_breaks: Annotated[bool, "every other crane rests after the others"] = False
    setup_time: Annotated[Seconds, "seconds for a quay crane to line up at a bay"] = 0
    yard_work: Annotated[Seconds, "a yard crane's mean seconds of other work for a box"] = 0
    due: Annotated[Time | None, "seconds from berthing until the work should be over"] = None
    visit_price: Annotated[Seconds, "seconds of port time that one more bay visit must gain"] = 0

    zones: Annotated[Count, "divide the yard into N zones, within which discharges may move"] = 0
    room: Annotated[
        Count | None, "discharged boxes that a block can take (default: 1.5 even shares of a zone)"
    ] = None
    shift_time: Annotated[Seconds, "seconds that each shift lasts, from second 0 on"] = 0
    gangs: Annotated[Gangs | None, "the most cranes that can be manned in a shift"] = None
    gang_price: Annotated[Seconds, "seconds of port time that a gang's shift must gain"] = 0
    hatch_price: Annotated[Seconds, "seconds of port time that an open hatch must gain"] = 0

    vessels: Annotated[Ships | None, "make a day of N ships, with the counts above for all"] = None
    berths: Annotated[Ships | None, "where they lie (default: half as many, at least 2)"] = None
    priority: Annotated[Priority | None, "each ship draws a priority from 1 to N"] = None
    connections: Annotated[Count | None, "loads whose container an earlier ship brings"] = None
