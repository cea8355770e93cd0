"""The check that all messages are about one ship."""

from instances.errors import InputError
from instances.importers.edi.heading import Heading
from instances.importers.edi.syntax import Message


def identify_ship(messages: list[Message]) -> tuple[str | None, str | None]:
    """The ship's IMO number and call sign, as far as given. Messages that differ are refused."""
    headings = [(message.source, Heading.of(message)) for message in messages]
    return (
        _agreed("IMO number", {heading.imo: source for source, heading in headings}),
        _agreed("call sign", {heading.call_sign: source for source, heading in headings}),
    )


def _agreed(what: str, sources: dict[str, str]) -> str | None:
    given = [value for value in sources if value]
    if len(given) > 1:
        one, other = given[:2]
        raise InputError(
            f"{sources[other]}: the ships differ: its {what} is {other}, but {one} in "
            f"{sources[one]}; import each ship by itself"
        )
    return given[0] if given else None
