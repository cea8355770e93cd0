"""The `quayplan` command. Its commands load inside `main`, so Ctrl-C never gives a traceback."""

__all__ = ["main"]

INTERRUPTED = 130


def main(argv: list[str] | None = None) -> int:
    """Run a command, by default the one that this process was given, and return its exit code."""
    try:
        if argv is None:
            _start_up()
        from bilevel.cli.commands import run

        return run(argv)
    except KeyboardInterrupt:
        from bilevel.cli.output import complain, guarded_errors

        with guarded_errors():
            complain("interrupted")
        return INTERRUPTED


def _start_up() -> None:
    """Load the commands, and act on Ctrl-C only after that.

    In the middle of an import, a KeyboardInterrupt can be lost or become another error.
    """
    import atexit
    import gc
    import os
    import signal

    pressed = []
    handler = signal.signal(signal.SIGINT, lambda *_: pressed.append(True))
    os.environ["PYTHONSAFEPATH"] = "1"  # our child processes must not import the user's files
    # numba makes so many lasting objects that collecting garbage slows the start and the exit.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    import bilevel.cli.commands  # noqa: F401

    signal.signal(signal.SIGINT, handler)
    if pressed:
        signal.raise_signal(signal.SIGINT)
