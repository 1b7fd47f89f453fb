"""Follow a guide from top to bottom in an empty folder. book/contributing.md gives the steps."""

import contextlib
import io
import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

from tests.guides.outputs import agrees, renewed
from tests.guides.pictures import Picture

BOOK = Path(__file__).parents[2] / "book"
BODY = r"(?:(?!```$).*\n)*"
STEP = re.compile(
    rf"^```console\n(?P<console>{BODY})```$"
    rf"|^```python\n(?P<python>{BODY})```$(?:\n\n```text\n(?P<printed>{BODY})```$)?"
    rf"|^```\{{code-block\}} (?P<language>\w+)\n:caption: (?P<file>\S+)\n\n?(?P<text>{BODY})```$"
    r"|^% unseen: (?P<unseen>.*)$"
    r"|^% picture: (?P<source>\S+)(?: (?P<height>\d+))?\n+!\[[^\]]*\]\((?P<picture>.*)\)$",
    re.MULTILINE,
)
PROMPT = re.compile(r"^\$ ((?:.*\\\n)*.*)\n", re.MULTILINE)


@dataclass
class Outcome:
    text: str = ""  # the page, with what its steps print today
    stale: list[str] = field(default_factory=list)  # each output that the page shows wrongly
    pictures: list[Picture] = field(default_factory=list)


def guides():
    """The pages that show a command with its output, and those that ask to be run."""
    pages = sorted(BOOK.glob("*.md"))
    starts = re.compile(r"^(```console|% run by the tests)$", re.MULTILINE)
    return [page for page in pages if starts.search(page.read_text("utf-8"))]


def run_command(command, folder):
    """What a command prints. It must succeed, unless it ends in `# fails`."""
    env = os.environ | {
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
        "TURBOFAN_OFFLINE": "1",
        "TQDM_DISABLE": "1",
        "PYTHONUNBUFFERED": "1",  # keeps the two streams in order, as a terminal does
    }
    done = subprocess.run(
        ["bash", "-c", command],
        cwd=folder,
        env=env,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    should_fail = command.endswith("# fails")
    assert bool(done.returncode) == should_fail, f"$ {command}\n{done.stdout}"
    return done.stdout.replace(f"{folder}{os.sep}", "")


def edit(path, difference):
    lines = difference.splitlines()
    old = "".join(f"{line[1:]}\n" for line in lines if not line.startswith("+"))
    new = "".join(f"{line[1:]}\n" for line in lines if not line.startswith("-"))
    text = path.read_text("utf-8")
    assert not old or text.count(old) == 1, f"{path.name} must hold this once:\n{old}"
    path.write_text(text.replace(old, new) if old else text + new, "utf-8")


class Reader:
    """Takes each step in a folder, and returns the step as the page should show it."""

    def __init__(self, page, temporary):
        self.page = page
        self.folder = temporary.resolve() / "work"
        self.folder.mkdir()
        self.variables = {"__name__": "__main__"}
        self.outcome = Outcome()

    def take(self, step):
        if step["console"] is not None:
            return self.type_commands(step["console"])
        if step["python"] is not None:
            return self.run_python(step["python"], step["printed"])
        if step["unseen"]:
            run_command(step["unseen"], self.folder)
        elif step["picture"]:
            self.keep_for_picture(step["source"], step["height"], step["picture"])
        elif step["language"] == "diff":
            edit(self.folder / step["file"], step["text"])
        else:
            (self.folder / step["file"]).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / step["file"]).write_text(step["text"], "utf-8")
        return step[0]

    def compare(self, code, shown, printed):
        lines = [line.rstrip() for line in printed.rstrip().splitlines()]
        shown = shown.rstrip().splitlines()
        if not agrees(shown, lines):
            self.outcome.stale.append(f"{code}\nnow prints:\n{printed}")
        return "".join(f"{line}\n" for line in renewed(shown, lines))

    def type_commands(self, block):
        before, *parts = PROMPT.split(block)
        assert not before, f"A console block begins with `$ `:\n{block}"
        text = ""
        for command, shown in zip(parts[::2], parts[1::2]):
            printed = run_command(command, self.folder)
            text += f"$ {command}\n{self.compare(command, shown, printed)}"
        return f"```console\n{text}```"

    def run_python(self, code, shown):
        with contextlib.chdir(self.folder), contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(code, self.page.name, "exec"), self.variables)
        output = self.compare(code, shown or "", printed.getvalue())
        block = f"```python\n{code}```"
        return f"{block}\n\n```text\n{output}```" if output else block

    def keep_for_picture(self, source, height, target):
        """Copy the file, since a later step may change it."""
        name, _, anchor = source.partition("#")
        copy = self.folder.parent / f"{len(self.outcome.pictures)}{Path(name).suffix}"
        shutil.copy(self.folder / name, copy)
        self.outcome.pictures.append(Picture(copy, anchor, height, self.page.parent / target))


def follow(page, temporary):
    reader = Reader(page, temporary)
    reader.outcome.text = STEP.sub(reader.take, page.read_text("utf-8"))
    return reader.outcome
