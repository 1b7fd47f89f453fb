"""Runs a notebook's steps one after another. `execution` starts this in a process of its own.

It is plain Python, with IPython loaded only for a cell that uses its magics. That starts several
times faster than a kernel, and lets a cell go on past a line that works only on the student's
machine, such as an import of Colab's.
"""

import _thread
import ast
import base64
import builtins
import codeop
import io
import json
import linecache
import os
import re
import signal
import subprocess
import sys
import threading
import time
import traceback
import types
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from dataclasses import asdict, dataclass, field
from importlib import import_module, invalidate_caches
from pathlib import Path
from typing import Any

from turbofan_workbench.course.confinement import confine
from turbofan_workbench.parsing import parse_python

GIVEN = "given"
STUDENT = "student"
CHECK = "check"
TIMEOUT = "TookTooLong"
CELLS_WORTH_OF_TIME = 3  # that a whole notebook gets
LONGEST_OUTPUT = 2000  # characters kept of what a step prints, or of an error's message
MOST_PLOTS = 20
LARGEST_PLOT = 500_000  # bytes
PLOT_DPI = 80


@dataclass
class Step:
    """A cell to run: the student's own, or the key's given code or check."""

    kind: str
    source: str
    name: str = ""


@dataclass
class Error:
    """What stopped a statement. `step`, `line` and `function` lie in the student's own code."""

    name: str
    message: str = ""
    step: int | None = None
    line: int = 0
    function: str = ""


@dataclass
class Outcome:
    """What came of a step. `standing` is what a check left in `_standing`, for a ranking."""

    step: int
    errors: list[Error] = field(default_factory=list)
    printed: str = ""
    plots: list[str] = field(default_factory=list)
    standing: float | None = None


class TookTooLong(BaseException):
    """Not an Exception, so that a student's `except Exception` does not catch it."""


class _Printed(io.StringIO):
    """Keeps only the beginning."""

    def write(self, text: str) -> int:
        super().write(text[: max(LONGEST_OUTPUT - self.tell(), 0)])
        return len(text)


@contextmanager
def _time_limit(seconds: float) -> Iterator[None]:
    """Interrupt the main thread after so long, and again every second until it gives up."""
    finished = threading.Event()

    def stop(*_: object) -> None:
        if not finished.is_set():
            raise TookTooLong

    def watch(thread: int) -> None:
        wait = seconds
        while not finished.wait(wait):
            if hasattr(signal, "pthread_kill"):  # a real signal also ends a sleep
                signal.pthread_kill(thread, signal.SIGINT)
            else:
                _thread.interrupt_main()
            wait = 1

    usual = signal.signal(signal.SIGINT, stop)
    watcher = threading.Thread(target=watch, args=[threading.get_ident()], daemon=True)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()
        signal.signal(signal.SIGINT, usual)


def _parse(source: str, filename: str) -> ast.Module:
    """A cell as Python, with IPython's magics and shell commands turned into calls."""
    try:
        return parse_python(source, filename)
    except SyntaxError:
        from IPython.core.inputtransformer2 import TransformerManager

        # IPython lets a cell of one line leave out the % sign.
        source = re.sub(r"\A\s*(?=(pip|conda) \w)", "%", source)
        blank_lines = source[: len(source) - len(source.lstrip("\n"))]  # kept for the line numbers
        return parse_python(blank_lines + TransformerManager().transform_cell(source), filename)


def _run_command(command: str) -> None:
    """For `!` and `%pip`. IPython's own way needs a terminal, which confinement denies."""
    done = subprocess.run(command, shell=True, capture_output=True, text=True, errors="replace")
    print(done.stdout + done.stderr, end="")
    invalidate_caches()  # so that a package can be imported as soon as it is installed
    done.check_returncode()


class Sitting:
    """One run of a notebook, whose variables are in `names`."""

    def __init__(self, steps: list[Step], seconds: float, names: dict[str, Any]) -> None:
        self.steps = steps
        self.seconds = seconds
        self.deadline = time.monotonic() + CELLS_WORTH_OF_TIME * seconds
        self.names = names
        self.names.update(get_ipython=self._shell, display=print)
        self.tools: dict[str, Any] = {}  # the key's own `expect` and modules, for its checks
        self.compile: Any = codeop.Compile()  # remembers `from __future__`
        self.plots_left = MOST_PLOTS
        self.outcome = Outcome(0)

    def _shell(self) -> Any:
        from IPython.core.interactiveshell import InteractiveShell

        shell: Any = InteractiveShell.instance(user_ns=self.names)
        shell.enable_matplotlib = lambda gui=None: (gui, "agg")  # plots are collected anyway
        shell.system = lambda command: _run_command(shell.var_expand(command, depth=1))
        return shell

    def collect_plots(self, *_: object, **__: object) -> None:
        """Keep the open figures with the step that is running, and close them."""
        pyplot = sys.modules.get("matplotlib.pyplot")
        if pyplot is None:
            return
        for number in pyplot.get_fignums()[: self.plots_left]:
            picture = io.BytesIO()
            with suppress(Exception):
                pyplot.figure(number).savefig(picture, format="png", dpi=PLOT_DPI)
            if 0 < picture.tell() <= LARGEST_PLOT:
                self.outcome.plots.append(base64.b64encode(picture.getvalue()).decode())
                self.plots_left -= 1
        pyplot.close("all")

    def _describe(self, error: BaseException) -> Error:
        found = Error(type(error).__name__, str(error)[:LONGEST_OUTPUT])
        places = [(x.filename, x.lineno, x.name) for x in traceback.extract_tb(error.__traceback__)]
        if isinstance(error, MemoryError):  # NumPy has a kind of its own
            found.name = "MemoryError"
        if isinstance(error, SyntaxError):
            found = Error("SyntaxError", error.msg)
            places.append((error.filename or "", error.lineno, ""))
        for filename, line, function in places:
            cell = re.fullmatch(r"<student (\d+)>", filename)
            if cell:
                found.step = int(cell[1])
                found.line = line or 0
                found.function = "" if function.startswith("<") else function
        return found

    def _run_statements(self, source: str, filename: str) -> None:
        """Run the student's cell, going on after a statement that fails."""
        linecache.cache[filename] = (len(source), None, source.splitlines(True), filename)
        statements = _parse(source, filename).body
        for statement in statements:
            try:
                if statement is statements[-1] and isinstance(statement, ast.Expr):
                    code = self.compile(ast.Expression(statement.value), filename, "eval")
                    value = eval(code, self.names)
                    if value is not None and "matplotlib" not in repr(value):
                        print(value)
                else:
                    exec(self.compile(ast.Module([statement], []), filename, "exec"), self.names)
            except (Exception, SystemExit) as error:
                self.outcome.errors.append(self._describe(error))

    def _run_check(self, source: str) -> None:
        """Run the key's check with its own tools, even if the student has reused their names."""
        theirs = {name: x for name, x in self.names.items() if not hasattr(builtins, name)}
        scope = theirs | self.tools
        try:
            exec(compile(source, "<check>", "exec"), scope)
        finally:
            self.outcome.standing = scope.pop("_standing", None)
            for name, value in scope.items():
                if name not in self.tools and value is not theirs.get(name):
                    self.names[name] = value

    def _run_given(self, source: str) -> None:
        exec(compile(source, "<given>", "exec"), self.names)
        if not self.tools:
            modules = {k: x for k, x in self.names.items() if isinstance(x, types.ModuleType)}
            self.tools = modules | {k: x for k, x in self.names.items() if k == "expect"}

    def run_step(self, place: int) -> Outcome:
        """Run one step. It gets at most half of the time left, so that later ones get some."""
        step = self.steps[place]
        self.outcome = Outcome(place)
        printed = _Printed()
        limit = min(self.seconds, (self.deadline - time.monotonic()) / 2)
        try:
            if limit <= 0:
                raise TookTooLong
            with redirect_stdout(printed), redirect_stderr(_Printed()), _time_limit(limit):
                if step.kind == STUDENT:
                    self._run_statements(step.source, f"<student {place}>")
                elif step.kind == CHECK:
                    self._run_check(step.source)
                else:
                    self._run_given(step.source)
                self.collect_plots()
        except (Exception, SystemExit, TookTooLong) as error:
            self.outcome.errors.append(self._describe(error))
        self.outcome.printed = printed.getvalue()
        return self.outcome

    def run(self, report: Callable[[Outcome], object]) -> None:
        """Report each step. A check that fails is tried again at the end, for a later repair."""
        failed = {}
        for place, step in enumerate(self.steps):
            outcome = self.run_step(place)
            report(outcome)
            if step.kind == CHECK and outcome.errors and outcome.errors[0].name != TIMEOUT:
                failed[place] = outcome.errors[0].name
        for place, first_error in failed.items():
            if any(step.kind == STUDENT for step in self.steps[place:]):
                again = self.run_step(place)
                was_absent = first_error in ("NameError", "NotImplementedError")
                if not again.errors or (was_absent and again.errors[0].name != TIMEOUT):
                    report(again)


def main() -> None:
    """Read the job from standard input, and write a line of JSON a step to its report."""
    job = json.load(sys.stdin)
    warnings.simplefilter("ignore")
    for name in job["imports"]:  # before the clock starts
        import_module(name)
    sys.path.insert(0, "")
    notebook = types.ModuleType("__main__")  # where pickle looks for the student's functions
    sys.modules["__main__"] = notebook
    sitting = Sitting([Step(**step) for step in job["steps"]], job["seconds"], vars(notebook))
    if "matplotlib.pyplot" in sys.modules:
        vars(sys.modules["matplotlib.pyplot"])["show"] = lambda *_, **__: sitting.collect_plots()
    with Path(job["report"]).open("w", encoding="utf-8") as report:
        confine(Path(job["scratch"]), job["megabytes"])
        sitting.run(lambda outcome: print(json.dumps(asdict(outcome)), file=report, flush=True))
    os._exit(0)  # without waiting for threads that the notebook left running


if __name__ == "__main__":
    main()
