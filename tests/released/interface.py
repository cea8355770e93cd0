"""A description of the public interface, for comparing one version with another.

`python tests/released/interface.py` prints it for the version that is on Python's path.
"""

import argparse
import inspect
import json
from importlib import import_module
from unittest import mock

import msgspec

from bilevel.cli import main

PUBLIC_MODULES = (
    "bilevel",
    "bilevel.cli",
    "bilevel.replanning",
    "bilevel.reports",
    "bilevel.reports.figures",
    "bilevel.simulation",
    "bilevel.studies",
    "cpsat_models",
    "heuristics",
    "instances",
    "instances.importers",
)


def public_names():
    """Each name in an `__all__`, and each public member of such a class, with its description."""
    names = {}
    for module in map(import_module, PUBLIC_MODULES):
        for name in module.__all__:
            thing = getattr(module, name)
            names[f"{module.__name__}.{name}"] = _described(thing)
            for member, value in _members(thing):
                names[f"{module.__name__}.{name}.{member}"] = _described(value)
    return names


def _members(thing):
    """What the project's own classes define, apart from the fields."""
    for owner in reversed(getattr(thing, "__mro__", ())):
        if owner.__module__.partition(".")[0] in PUBLIC_MODULES:
            for name in vars(owner):
                if not name.startswith("_") and name not in inspect.get_annotations(owner):
                    yield name, getattr(thing, name)


def _described(thing):
    if isinstance(thing, tuple):
        return {"sort": "tuple", "items": list(thing)}
    if isinstance(thing, type) and issubclass(thing, Exception):
        return {"sort": "exception", "items": [base.__name__ for base in thing.__mro__]}
    if not callable(thing):
        return {"sort": "attribute"}
    parameters = inspect.signature(thing).parameters.values()
    return {
        "sort": "class" if isinstance(thing, type) else "function",
        "positional": [_parameter(p) for p in parameters if p.kind != p.KEYWORD_ONLY],
        "keywords": [_parameter(p) for p in parameters if p.kind == p.KEYWORD_ONLY],
    }


def _parameter(parameter):
    """Such as "seed=0". A struct that is a default shows only the fields that it sets."""
    default = parameter.default
    if default is parameter.empty:
        return str(parameter.replace(annotation=parameter.empty))
    shown = msgspec.to_builtins(default) if isinstance(default, msgspec.Struct) else default
    return f"{parameter.name}={shown!r}"


def command_line():
    """Each flag, such as "study sweep --seeds", and each positional argument, by its place."""
    with mock.patch.object(
        argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit
    ) as parse:
        main([])
    return dict(_arguments(parse.call_args.args[0], "quayplan"))


def _arguments(parser, command):
    place = 0
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, subparser in action.choices.items():
                yield from _arguments(subparser, f"{command} {name}")
            continue
        place += not action.option_strings
        for flag in action.option_strings or [f"#{place}"]:
            yield (
                f"{command} {flag}",
                {
                    "values": action.nargs,
                    "repeats": isinstance(action, argparse._AppendAction),
                    "required": action.required,
                    "default": action.default,
                    "alone": action.const,
                    "choices": action.choices and list(action.choices),
                },
            )


if __name__ == "__main__":
    sections = []
    for title, entries in {"names": public_names(), "flags": command_line()}.items():
        lines = ",\n".join(f'  "{key}": {json.dumps(value)}' for key, value in entries.items())
        sections.append(f' "{title}": {{\n{lines}\n }}')
    print("{\n" + ",\n".join(sections) + "\n}")
