"""Small bay plans and move lists, written for the import tests."""

import openpyxl

from instances.importers import import_call

HERE, BEFORE, AFTER = "NLRTM", "DEHAM", "GBFXT"


def number(serial):
    return f"QPLU{serial:07}"


def stowed(cell, container="", origin=BEFORE, destination=HERE, size_type="42G1", weight=21_000):
    """A BAPLIE 2 or MOVINS box; by default a discharge."""
    return [
        f"LOC+147+{cell}::5",
        f"MEA+WT++KGM:{weight}",
        f"LOC+9+{origin}:139:6",
        f"LOC+11+{destination}:139:6",
        f"EQD+CN+{container}+{size_type}+++5",
    ]


def loaded(cell, container=""):
    return stowed(cell, container, HERE, AFTER)


def through(cell, container=""):
    return stowed(cell, container, BEFORE, AFTER)


def message(*groups, kind="BAPLIE", bgm="+7+9", leaves=BEFORE, bound_for=HERE, ship="ADA"):
    segments = [
        f"UNH+7+{kind}:D:95B:UN:SMDG22",
        f"BGM+{bgm}",
        f"TDT+20+11W+++QPL:172:20+++PQRS:103:ZZZ:{ship}",
        f"LOC+5+{leaves}:139:6",
        f"LOC+61+{bound_for}:139:6",
        *(segment for group in groups for segment in group),
    ]
    return "".join(f"{segment}'\n" for segment in [*segments, f"UNT+{len(segments) + 1}+7"])


def interchange(*groups, **heading):
    return f"UNB+UNOA:2+SHIP+QUAY+250301:0600+1'\n{message(*groups, **heading)}UNZ+1+1'\n"


def departure(*groups):
    return interchange(*groups, leaves=HERE, bound_for=AFTER)


def save(path, content):
    """Write text, bytes, or a workbook given as {sheet: rows}."""
    if isinstance(content, dict):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in content.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(path)
    else:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def imported(folder, *contents, port=HERE, **options):
    """Import these contents from files whose names tell nothing of their kind."""
    for name in {"terminal", "yard", "ship"} & set(options):
        options[name] = save(folder / name, options[name])
    paths = [save(folder / f"file{index}", content) for index, content in enumerate(contents)]
    return import_call(paths, port=port, **options)


def moves(call):
    clusters = call.instance.clusters
    return [(box.kind or c.kind, box.cell, box.container) for c in clusters for box in c.boxes]


def work(call):
    """Each lift's boxes and each chore, as "what cell", cluster by cluster."""
    return [
        f"{what} {cell}"
        for cluster in call.instance.clusters
        for box in cluster.boxes
        for what, cell in [
            *((chore.what, chore.cell) for chore in box.before),
            ("twin" if box.twin else box.kind or cluster.kind, box.cell),
            *((chore.what, chore.cell) for chore in box.after),
        ]
    ]


def restows(call):
    """The old and the new cell of each restow, by its container."""
    chores = [chore for box in call.instance.boxes for chore in box.before + box.after]
    new_cells = {chore.container: chore.cell for chore in chores if chore.what == "restow_on"}
    return {c.container: (c.cell, new_cells[c.container]) for c in chores if c.what == "restow_off"}


def warned(call, *words):
    return any(all(word in warning for word in words) for warning in call.warnings)
