def joined(*choices: str) -> list[str]:
    return list(choices)
