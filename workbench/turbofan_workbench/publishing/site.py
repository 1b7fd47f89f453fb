"""The folder of web pages: telling ours from another, completing it, and replacing it at once."""

import shutil
from pathlib import Path

from turbofan.writing import write_whole

# Holds a digest of what the site was built from, and then the site's files, one a line.
STAMP = ".turbofan-build"


def _stamp_lines(html: Path) -> list[str]:
    return (html / STAMP).read_text("utf-8").splitlines() if (html / STAMP).is_file() else []


def is_our_site(html: Path) -> bool:
    """Every release has left its stamp in the sites that it built."""
    return bool(_stamp_lines(html))


def site_stamp(html: Path) -> str | None:
    """The digest of what a site was built from."""
    return next(iter(_stamp_lines(html)), None)


def write_vega(html: Path) -> None:
    """Give a site the script that draws the explorers, unless it has it."""
    path = html / "_static" / "vega.js"
    if path.is_file():
        return
    import vl_convert

    # In a function, or its top-level names would clash with those of the theme's scripts.
    script = vl_convert.javascript_bundle()  # type: ignore[call-arg]
    write_whole(path, f"(() => {{\n{script}\n}})();\n")


def _files(folder: Path) -> list[str]:
    paths = [path for path in folder.rglob("*") if path.is_file() or path.is_symlink()]
    return sorted(path.relative_to(folder).as_posix() for path in paths)


def _added_by_user(html: Path, built: Path) -> list[str]:
    """Such as a `CNAME` or a `.git`. The first releases listed no files, so we go by folder."""
    ours = _stamp_lines(html)[1:]
    if ours:
        return sorted(set(_files(html)) - set(ours))
    return [name for name in _files(html) if not (built / name.partition("/")[0]).exists()]


def publish(built: Path, html: Path, stamp: str) -> None:
    """Move a finished site to `html`, keeping what the user has put there."""
    write_whole(built / STAMP, "\n".join([stamp, *_files(built)]))
    if html.exists():
        for name in _added_by_user(html, built):
            if not (built / name).exists():
                (built / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(html / name, built / name, follow_symlinks=False)
        shutil.copymode(html, built)
        html.rename(built.with_name("previous"))
    built.rename(html)
