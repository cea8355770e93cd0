"""Random vessel calls: the paper's case first, then whatever real ships add to it."""

from msgspec.structs import replace

from instances.errors import InputError
from instances.generator.days import Day, with_connections
from instances.generator.options import Options
from instances.generator.qingdao import plain_call
from instances.generator.ship_work import with_ship_work
from instances.generator.working_day import with_working_day
from instances.generator.zones import with_zones
from instances.io.conversion import convert
from instances.model.call import Instance


def generate(**given: object) -> Instance:
    """A random call, the same for the same options. Raises InputError.

    The keywords are the flags of `quayplan generate`, which `Options` describes. Without any it is
    the paper's case: 44 boxes in 10 clusters, 3 cranes, 8 vehicles and 8 blocks.

    The boxes, with their bays, kinds and yard slots, depend only on `seed`, `boxes`, `clusters`
    and `blocks`, so calls that differ in the other options can be compared in pairs. On a day they
    depend on `vessels`, `berths` and `connections` too. Only a discharge for which its block has no
    room goes to another.
    """
    options = convert(given, Options, strict=True)
    for name in ("gangs", "gang_price"):
        if getattr(options, name) and not options.shift_time:
            raise InputError(f"{name}: only for a call with shifts; give shift_time too")
    if options.vessels:
        call = Day(options, options.vessels).call()
    else:
        for name in ("berths", "priority", "connections"):
            if given.get(name) is not None:
                raise InputError(f"{name}: only for a day of several ships; give vessels too")
        call = with_ship_work(plain_call(options), options)
    quay = replace(
        call.quay,
        twin_time=options.twin_time,
        dual_time=options.dual_time,
        setup_time=options.setup_time,
    )
    second = call.weights.port_time
    weights = replace(
        call.weights,
        bay_visits=options.visit_price * second,
        open_hatches=options.hatch_price * second,
        gang_shifts=options.gang_price * second,
    )
    call = with_working_day(replace(call, quay=quay, weights=weights), options)
    if options.connections:
        call = with_connections(call, options.connections, options.seed)
    if options.zones or options.room is not None:
        call = with_zones(call, options.zones, options.room)
    return call
