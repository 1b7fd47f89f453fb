"""What went wrong, in a student's words. No traceback is shown, since it would quote the checks."""

import re

from turbofan_workbench.course.sitting import STUDENT, TIMEOUT, Error, Outcome, Step

NOT_ATTEMPTED = "Not attempted."
# Errors that say more of the marker's machine than of the student's code.
ELSEWHERE = {
    "ModuleNotFoundError": "the package is not installed on the marking computer",
    "ImportError": "the package is not installed on the marking computer",
    "FileNotFoundError": "the file is not on the marking computer",
    "PermissionError": "a notebook may change files only in its own folder",
    "EOFError": "nobody can type an input during marking",
    "URLError": "the address cannot be reached",
    "CalledProcessError": "the command failed on the marking computer",
    "OSError": "the marking computer refused it",
    "UsageError": "it needs Jupyter",
}
ENDINGS = {
    "timeout": "This check did not run, because the cells before it took too long.",
    "crashed": "This check did not run, because Python stopped before it.",
}
LONGEST_LINE = 80


def with_plain_numbers(text: str) -> str:
    """`np.float64(0.30000000000000004)` as 0.3."""
    text = re.sub(r"np\.(?:float|int|uint)\d+\(([^()]*)\)", r"\1", text)
    text = re.sub(r"np\.(True|False)_", r"\1", text)
    return re.sub(r"\d+\.\d{7,}(e[-+]?\d+)?", lambda found: f"{float(found[0]):.6g}", text)


def explain_error(error: Error, here: int | None = None) -> str:
    """One error. `here` is the step beside which the words will stand, if any."""
    if error.name == "NotImplementedError":
        return NOT_ATTEMPTED
    inside = f" in `{error.function}`" if error.function else ""
    if error.name == TIMEOUT:
        return f"Took too long{inside}, and was stopped."
    if error.name == "MemoryError":
        return f"Ran out of memory{inside}."
    message = with_plain_numbers(error.message)
    if error.name == "SyntaxError":
        return f"Syntax error in line {error.line}: {message}."
    if error.step is None:
        is_hint = error.name == "AssertionError" and message
        return (
            message
            if is_hint
            else f"The check could not use your result ({error.name}: {message})."
        )
    cell = "" if error.step == here else " of its cell"
    return f"{error.name}{inside}, in line {error.line}{cell}: {message}"


def explain_check(
    outcome: Outcome | None, before: list[Outcome], ending: str, answers: set[str]
) -> str:
    """What to say of a check.

    Args:
        outcome: The check's; None if it was never run.
        before: Those of the task's own cells.
        ending: How the run ended.
        answers: The functions that the task asks for.
    """
    if outcome is None:
        return ENDINGS.get(ending, ENDINGS["crashed"])
    if not outcome.errors:
        return with_plain_numbers(outcome.printed.strip()) or "These checks pass."
    error = outcome.errors[0]
    earlier = [each for cell in before for each in cell.errors]
    syntax = [each for each in earlier if each.name == "SyntaxError"]
    if error.name in ("NameError", "NotImplementedError") and syntax:
        return explain_error(syntax[-1])
    if error.name == "NameError" and error.step is None:
        # The answer's cell never got as far as setting the name, or is not there.
        if not earlier:
            missing = re.search(r"'(\w+)'", error.message)
            return f"Not attempted: nothing sets `{missing[1]}`." if missing else NOT_ATTEMPTED
        last_cell = next(cell for cell in reversed(before) if cell.errors)
        error = last_cell.errors[0]
    if error.name == "NotImplementedError" and error.function not in {"", *answers}:
        return f"This needs `{error.function}`, which was not attempted."
    return explain_error(error)


def set_aside(steps: list[Step], outcomes: dict[int, Outcome]) -> list[str]:
    """A sentence for each line that may work on the student's machine, but did not here."""
    sentences = []
    for outcome in outcomes.values():
        for error in outcome.errors:
            if (
                error.name not in ELSEWHERE
                or error.step is None
                or steps[error.step].kind != STUDENT
            ):
                continue
            lines = steps[error.step].source.splitlines()
            line = lines[min(error.line, len(lines)) - 1].strip()[:LONGEST_LINE].replace("`", "'")
            sentences.append(f"Marking skipped the line `{line}`, because {ELSEWHERE[error.name]}.")
    return list(dict.fromkeys(sentences))
