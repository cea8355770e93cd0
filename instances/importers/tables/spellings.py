"""The titles of columns and the words for moves, as `squeeze` leaves them."""

from itertools import product
from typing import Literal

from instances.importers.listings import Instruction
from instances.model.parts import Kind

Move = Instruction | Literal["ashore"]
"""What a row does with its box. A move in the yard, at the gate or by rail is "ashore"."""


def joined(*choices: str) -> list[str]:
    """Every way to take one word from each choice; a dash stands for no word."""
    return ["".join(words).replace("-", "") for words in product(*map(str.split, choices))]


_NUMBER = "- no nr nbr num number id"
_ABOARD = "vessel vsl ship stow stowage onboard"
_CODE = "- code locode unlocode"
_POSITION = "cell position pos slot stowage location loc"
_UNIT = "- unit container cntr"

LOOSE_KIND_TITLES = joined("category unitcategory mode type")
"""Titles that may head the kind of move, or something of the container."""

# Where a table has two titles for one field, the earlier wins.
HEADERS = {
    "container": [
        *joined(
            "container containers cntr ctr cont contr ctnr ctn cnt "
            "equipment equip eqpt eqp eq unit box",
            f"{_NUMBER} code ident",
        ),
        *joined("- 集装", "箱号"),
    ],
    "kind": [
        *joined("load loading l", "- or", "discharge disch dis d unload"),
        *joined("discharge disch dis d unload", "- or", "load l"),
        *joined("move movement operation op wimove", "kind type code -"),
        *joined("event job activity transaction work", "kind type"),
        *joined("kindof typeof", "move"),
        *joined("kind direction dir action activity handling importexport impexp ie event"),
        *joined("装卸 作业类型 进出口"),
        *LOOSE_KIND_TITLES,
    ],
    "cell": [
        *joined(f"- {_ABOARD}", "cell", f"{_NUMBER} position pos location"),
        *joined(f"{_ABOARD} bay", "position pos location loc slot"),
        *joined("stowage stow bayrowtier bbrrtt bbbrrtt baycell bayplanposition stowageplace"),
        *joined("船箱位 船位 贝位"),
    ],
    "place": [
        *joined("slot unit", "position pos location"),
        *joined("position pos slot location loc", "- no"),
    ],
    "from": [
        *joined("from old current curr source", _POSITION),
        *joined(_POSITION, "from"),
        "from",
    ],
    "to": [
        *joined("to new restow restowto shiftto planned plan target destination dest", _POSITION),
        *joined(_POSITION, "to"),
        "to",
    ],
    "bay": joined(f"{_ABOARD} -", "bay", _NUMBER),
    "row": joined(f"{_ABOARD} -", "row", _NUMBER),
    "tier": joined(f"{_ABOARD} -", "tier", _NUMBER),
    "block": [*joined("yard - storage stack", "block blk", f"{_NUMBER} name code"), "箱区"],
    "yard_position": [
        *joined("yard yd stack storage cy", "position pos location loc slot address"),
        *joined("yard 场箱位"),
    ],
    "depth": joined("slot yard yardslot block -", "depth", "- m inm metres meters"),
    "on_top": [
        *joined("boxes containers units cntrs - no number", "ontop above"),
        *joined("numberof noof", "boxes containers", "ontop above"),
        *joined("rehandles rehandle rehandlings reshuffles blockers digs overstowedby buriedunder"),
    ],
    "sequence": [*joined("- move work crane wi", "sequence seq", _NUMBER), "order", "workorder"],
    "origin": [
        *joined("pol portofloading portofload loadport loadingport lport ldport unitpol", _CODE),
        "装货港",
    ],
    "destination": [
        *joined(
            "pod portofdischarge dischargeport dischargingport dischport disport dport "
            "portofunloading unitpod",
            _CODE,
        ),
        "卸货港",
    ],
    "size_type": [
        *joined(f"{_UNIT} equipment", "iso isosize sizetype szty sztp typeiso", "- code type"),
        *joined("container cntr equipment eq unit", "type size"),
        *joined("size 箱型"),
    ],
    "weight": [
        *joined(
            _UNIT, "vgm grossweight grosswt gross weight wt wgt gw", "- kg kgs t mt tons tonnes"
        ),
        *joined("重量 箱重"),
    ],
    "empty": [
        *joined("- is", "empty mty"),
        *joined("full f laden", "- or", "empty e mt mty"),
        *joined("empty e", "- or", "full f laden"),
        *joined("- unit", "freight frght", "kind"),
    ],
    "full": joined("- is", "full laden"),
    "status": joined(f"{_UNIT} load cargo", "status"),
    "reefer": joined("- is live", "reefer rf") + joined("- unit", "reqs requires", "power"),
    "temperature": joined("- reefer set", "temperature temp setpoint", "- c required setting"),
    "dangerous": [
        *joined("imdg imo dg dgs hazard hazardous haz dangerous dangerousgoods", "class classes"),
        *joined("- is unit", "imdg dg dgs dangerous dangerousgoods hazard hazards hazardous haz"),
        *joined("hazmat imdgcode imo class"),
    ],
    "un_number": joined("un undg", "no nr nbr number numbers"),
    "out_of_gauge": joined(
        "- is unit unitis", "oog outofgauge oversize overdimension overdimensions"
    ),
    "overheight": joined("oh overheight oogtop oogheight", "- cm"),
    "overwidth": joined("ow overwidth overwide oogwidth", "- cm"),
    "overlength": joined("ol overlength ooglength", "- cm"),
    **{
        f"over_{side}": joined("over overwidth overlength oog", side, "- cm")
        for side in ("left", "right", "front", "back")
    },
}

KINDS: dict[str, Kind] = {
    **dict.fromkeys(joined("l ld lo lod loa load loads loading loaded"), "load"),
    **dict.fromkeys(joined("e ex exp export exports exprt outbound 装 装船 出口"), "load"),
    **dict.fromkeys(joined("vessel ship unit", "load"), "load"),
    **dict.fromkeys(joined("d di ds dis dsc disc dsch disch dischg 卸 卸船 进口"), "discharge"),
    **dict.fromkeys(joined("discharg", "e es ed ing"), "discharge"),
    **dict.fromkeys(
        joined("u unload unloading i im imp import imports imprt inbound"), "discharge"
    ),
    **dict.fromkeys(joined("vessel ship unit", "discharge disch"), "discharge"),
}
MOVES: dict[str, Move] = {
    **dict.fromkeys(joined("r rs res restow restows rstw s shi shft shift shifting"), "restow"),
    **dict.fromkeys(joined("shob shiftob shiftonboard shiftoncarrier restowed 翻舱"), "restow"),
    **dict.fromkeys(joined("rob remainonboard through thru thrgh transit"), "stay"),
    **dict.fromkeys(joined("yard", "- move shift rehandle transfer"), "ashore"),
    **dict.fromkeys(joined("gate truck", "- in out move load unload discharge"), "ashore"),
    **dict.fromkeys(joined("rail", "- in out move load unload discharge"), "ashore"),
    **dict.fromkeys(joined("recv receival receive received receipt ingate outgate"), "ashore"),
    **dict.fromkeys(joined("dlvr delivery deliver delivered rlod rdsc othr other"), "ashore"),
    **dict.fromkeys(joined("housekeeping rehandle reshuffle marshalling premarshalling"), "ashore"),
    **KINDS,
}
