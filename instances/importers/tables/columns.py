from instances.names import name_parts as _parts


def name_parts(name: str) -> list[str]:
    return list(_parts(name))
