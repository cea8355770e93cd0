"""The commands and programs in the docs of the last release still run."""

import argparse
import re
import shlex
from pathlib import Path

import pytest

import bilevel
from bilevel.cli import main
from tests.paths import RELEASED

_, *SECTIONS = re.split(r"(?m)^## ", (RELEASED / "b51ea79/examples.md").read_text("utf-8"))
PAGES = dict(section.split("\n", 1) for section in SECTIONS)
BLOCK = re.compile(r"(?ms)(?:`([\w.-]+)`:\n\n)?^```(\w+)\n(.*?)^```")
"""A block of code, or a file to save if its name stands before it."""
WORK, SECONDS = 0.02, 0.2


@pytest.fixture(autouse=True)
def short_searches(monkeypatch, performed):
    """Cut every search short, and keep studies in this process."""
    parse, solve, replan = argparse.ArgumentParser.parse_args, bilevel.solve, bilevel.replan

    def parse_and_shorten(parser, words):
        args = parse(parser, words)
        if "work_limit" in args:
            args.time_limit, args.work_limit = None, WORK
        elif "time_limit" in args:
            args.time_limit = SECONDS
        return args

    def shortened(search):
        def run(*given, **named):
            limit = {"work_limit": WORK} if named.get("work_limit") else {"time_limit": SECONDS}
            return search(*given, **named | limit)

        return run

    monkeypatch.setattr(argparse.ArgumentParser, "parse_args", parse_and_shorten)
    monkeypatch.setattr(bilevel, "solve", shortened(solve))
    monkeypatch.setattr(bilevel, "replan", shortened(replan))


@pytest.mark.parametrize("page", PAGES)
def test_a_page_runs_in_an_empty_folder(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    blocks, variables = BLOCK.findall(PAGES[page]), {}
    assert blocks
    for name, language, text in blocks:
        if name:
            Path(name).write_text(text, "utf-8")
        elif language == "python":
            exec(re.sub(r"work_limit=\d+", f"work_limit={WORK}", text), variables)
        else:
            for line in text.replace("\\\n", " ").splitlines():
                program, *words = shlex.split(line, comments=True)
                assert (program, main(words)) == ("quayplan", 0), (
                    f"{line}\n{capsys.readouterr().err}"
                )
