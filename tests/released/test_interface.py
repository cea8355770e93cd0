"""The released names, signatures and flags still work. Additions are allowed."""

import json

import pytest

from tests.paths import RELEASED
from tests.released.interface import command_line, public_names


@pytest.fixture(params=[".", "819744d"], ids=["a818d7c", "819744d"])
def pinned(request):
    """The interface of a released version."""
    return json.loads((RELEASED / request.param / "interface.json").read_bytes())


def is_optional(parameter):
    return "=" in parameter or parameter.startswith("*")


def breaks_in_name(then, now):
    """What a caller of the released name could trip over."""
    if now is None or now["sort"] != then["sort"]:
        return [f"no longer a public {then['sort']}"]
    found = [f"lost {item}" for item in then.get("items", ()) if item not in now["items"]]
    if "positional" in then:
        before = then["positional"] + then["keywords"]
        after = now["positional"] + now["keywords"]
        if now["positional"][: len(then["positional"])] != then["positional"]:
            found.append(f"takes {now['positional']} in place of {then['positional']}")
        found += [f"lost {keyword}" for keyword in then["keywords"] if keyword not in after]
        found += [f"needs {new}" for new in after if new not in before and not is_optional(new)]
    return found


def breaks_in_flag(then, now):
    """What a released command line could trip over."""
    if now is None:
        return ["gone"]
    found = [
        f"{key} was {then[key]!r} and is {now[key]!r}"
        for key in ("values", "repeats", "default", "alone")
        if now[key] != then[key]
    ]
    if now["required"] and not then["required"]:
        found.append("now required")
    if now["choices"] and not (then["choices"] and set(then["choices"]) <= set(now["choices"])):
        found.append(f"now limited to {now['choices']}")
    return found


def test_public_names_keep_their_signatures(pinned):
    names = public_names()
    breaks = {name: breaks_in_name(then, names.get(name)) for name, then in pinned["names"].items()}
    assert {name: found for name, found in breaks.items() if found} == {}


def test_flags_keep_their_meaning(pinned):
    flags = command_line()
    breaks = {flag: breaks_in_flag(then, flags.get(flag)) for flag, then in pinned["flags"].items()}
    assert {flag: found for flag, found in breaks.items() if found} == {}


def test_released_commands_need_no_new_argument(pinned):
    commands = {flag.rpartition(" ")[0] for flag in pinned["flags"]}
    needed = {flag for flag, now in command_line().items() if now["required"]}
    new = needed - pinned["flags"].keys()
    assert [flag for flag in new if flag.rpartition(" ")[0] in commands] == []


@pytest.mark.parametrize(
    ("positional", "keywords", "allowed"),
    [
        (["id", "ready=0", "at=None"], ["seed=0", "quick=False"], True),
        (["id", "at=None", "ready=0"], ["seed=0"], False),
        (["id", "ready=1"], ["seed=0"], False),
        (["id"], ["ready=0", "seed=0"], False),
        (["id", "ready=0"], [], False),
        (["id", "ready=0"], ["seed=0", "folder"], False),
    ],
)
def test_only_optional_additions_at_the_end_are_allowed(positional, keywords, allowed):
    then = {"sort": "class", "positional": ["id", "ready=0"], "keywords": ["seed=0"]}
    now = {"sort": "class", "positional": positional, "keywords": keywords}
    assert (breaks_in_name(then, now) == []) == allowed
