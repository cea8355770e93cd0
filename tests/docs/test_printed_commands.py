"""Every command of the README and of the planner's guide runs as it is printed."""

import argparse
import re
import shlex

import pytest

from bilevel.cli import main
from tests.paths import ROOT

PAGES = ["README.md", "docs/planner-guide.md"]
BLOCK = re.compile(r"^```(sh|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)
FILE = re.compile(r"`([\w.-]+)`:\n\n```(?:toml|csv)\n(.*?)^```", re.MULTILINE | re.DOTALL)
"""A file that the reader is to save: its name ends the sentence before it."""
SETTING_UP = ("python", "python3", "pip", "source", ".")
"""How the commands begin that install quayplan and run its tests, as `.ci/run` has done."""


def commands(page):
    """The words of each command on a page: all of an `sh` block, and what follows a prompt."""
    for language, block in BLOCK.findall((ROOT / page).read_text("utf-8")):
        for line in block.replace("\\\n", " ").splitlines():
            if language == "sh" or line.startswith("$ "):
                parts = line.removeprefix("$ ").split(" && ")
                yield from filter(None, (shlex.split(part, comments=True) for part in parts))


@pytest.fixture
def short_searches(monkeypatch, performed):
    """Cut every search short once its command has been parsed, and keep studies in this process."""
    parse = argparse.ArgumentParser.parse_args

    def parse_and_shorten(parser, words):
        args = parse(parser, words)
        if "work_limit" in args:
            args.time_limit, args.work_limit = None, 0.02
        elif "time_limit" in args:
            args.time_limit = 0.2
        return args

    monkeypatch.setattr(argparse.ArgumentParser, "parse_args", parse_and_shorten)


@pytest.mark.parametrize("page", PAGES)
def test_the_commands_run_in_an_empty_folder(page, tmp_path, monkeypatch, short_searches, capsys):
    monkeypatch.chdir(tmp_path)
    for name, content in FILE.findall((ROOT / page).read_text("utf-8")):
        (tmp_path / name).write_text(content, "utf-8")
    ours = [words for words in commands(page) if words[0].split("/")[-1] not in SETTING_UP]
    assert len(ours) > 5
    for words in ours:
        assert words[0].split("/")[-1] == "quayplan", f"{shlex.join(words)} cannot be tried"
        assert main(words[1:]) == 0, f"{shlex.join(words)}\n{capsys.readouterr().err}"


@pytest.mark.parametrize("page", PAGES)
def test_no_command_stands_where_it_would_not_be_tried(page):
    outside = BLOCK.sub("", (ROOT / page).read_text("utf-8"))
    assert re.findall(r"^(?: {4}|\$ )\s*quayplan .*", outside, re.MULTILINE) == []
