"""Which installed packages a list of requirements needs. The tests of packaging use it too."""

from collections.abc import Iterable
from importlib import metadata

from packaging.requirements import Requirement


def applying(lines: Iterable[str], extra: str = "") -> list[Requirement]:
    """The requirements that apply on this machine, when this extra is asked for."""
    requirements = map(Requirement, lines)
    return [x for x in requirements if not x.marker or x.marker.evaluate({"extra": extra})]


def needed(lines: Iterable[str]) -> list[metadata.Distribution]:
    """The installed distributions that these requirements need, however indirectly."""
    found = {}
    seen = set()
    waiting = applying(lines)
    while waiting:
        requirement = waiting.pop()
        installed = metadata.distribution(requirement.name)
        found[installed.name] = installed
        for extra in {"", *requirement.extras}:
            if (installed.name, extra) not in seen:
                seen.add((installed.name, extra))
                waiting += applying(installed.requires or (), extra)
    return list(found.values())
