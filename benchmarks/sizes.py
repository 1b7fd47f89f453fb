"""The lines of each of our packages, and the size of each way to install them.

An installation's size is that of the files of every package that it needs, as installed here.
"""

import tomllib
from importlib import metadata
from pathlib import Path

from dependencies import needed
from report import ROOT, publish, table

PACKAGES = ("lib/turbofan", "workbench/turbofan_workbench", "chapters/turbofan_book")
INSTALLATIONS = {
    "The library": ("lib", []),
    "The library, with the networks": ("lib", ["torch"]),
    "The whole book": (".", []),
}


def requirements(folder: str, extras: list[str]) -> list[str]:
    project = tomllib.loads((ROOT / folder / "pyproject.toml").read_text("utf-8"))["project"]
    optional = [line for extra in extras for line in project["optional-dependencies"][extra]]
    return project["dependencies"] + optional


def installed_bytes(distribution: metadata.Distribution) -> int:
    paths = [Path(file.locate()) for file in distribution.files or ()]
    return sum(path.stat().st_size for path in paths if path.is_file())


def main() -> None:
    sizes = []
    for label, (folder, extras) in INSTALLATIONS.items():
        packages = needed(requirements(folder, extras))
        megabytes = sum(map(installed_bytes, packages)) / 1e6
        sizes.append([label, len(packages), f"{megabytes:,.0f} MB"])
    lines = []
    for package in PACKAGES:
        texts = [path.read_bytes() for path in (ROOT / package).rglob("*.py")]
        count = sum(text.count(b"\n") for text in texts)
        lines.append(
            [f"`{Path(package).name}`", f"{count:,}", f"{sum(map(len, texts)) / 1e6:.1f} MB"]
        )
    publish(
        __file__,
        table(["Installation", "Packages that it brings", "Their size"], sizes),
        table(["Our package", "Lines of Python", "Their size"], lines),
    )


if __name__ == "__main__":
    main()
