"""Marking one submission: the student's cells as they stand, with the key's checks among them."""

import re
from collections import defaultdict
from typing import NamedTuple

from turbofan_workbench.course import execution, explaining
from turbofan_workbench.course.execution import PREDICTIONS, Limits, Run
from turbofan_workbench.course.labs import Copy, grade_id, is_answer, is_check, is_given, task_of
from turbofan_workbench.course.marks import Marks, Part, Shown
from turbofan_workbench.course.notebooks import ENTERED_ID, Cell, Lab, Notebook
from turbofan_workbench.course.sitting import CHECK, GIVEN, STUDENT, TIMEOUT, Outcome, Step
from turbofan_workbench.course.submissions import Submission

SECONDS_OUTSIDE = 60  # at least, for the checks that run none of the student's code
SIGN_OF_MARKING = {".marking": b""}  # by which the handout knows that it need not unpack its data
TROUBLES = {TIMEOUT: "timeout", "MemoryError": "out of memory"}


class Plan(NamedTuple):
    """What to run.

    Attributes:
        steps: In the student's process.
        cells: The student's cell for each of those steps that is one, by place.
        outside: Checks for another process, since they hold what the student must not reach.
        changed: The checks whose cell the student has changed.
    """

    steps: list[Step]
    cells: dict[int, Cell]
    outside: list[Step]
    changed: list[str]


def make_plan(notebook: Notebook, lab: Lab) -> Plan:
    """Every code cell of the student's runs, in their order.

    The key's given code runs first, so that the data are there whatever became of that cell. Each
    of its checks runs after the student's copy, which is skipped if it is unchanged. A check that
    has no copy runs before the next that has one, or else at the end.
    """
    plan = Plan([], {}, [], [])
    first_answer = next(k for k, cell in enumerate(lab.solved.cells) if is_answer(cell))
    for cell in lab.solved.cells[:first_answer]:
        if is_given(cell):
            plan.steps.append(Step(GIVEN, cell.source, grade_id(cell)))

    after: dict[int, list[Step]] = defaultdict(list)
    unchanged = set()
    waiting = []
    for cell in lab.solved.cells[first_answer:]:
        if not is_check(cell) and not is_given(cell):
            continue
        step = Step(CHECK if is_check(cell) else GIVEN, cell.source, grade_id(cell))
        place = lab.find(step.name, notebook.cells)
        if place is not None and notebook.cells[place].is_code:
            theirs = notebook.cells[place].statements
            if theirs == lab.statements[step.name]:
                unchanged.add(place)
            elif is_check(cell) and not set(lab.statements[step.name]) <= set(theirs):
                plan.changed.append(step.name)
        if "outside" in cell.metadata.get("tags", ()):
            plan.outside.append(step)
            continue
        waiting.append(step)
        if place is not None:
            after[place] += waiting
            waiting = []

    for place, own in enumerate(notebook.cells):
        if own.is_code and own.source.strip() and place not in unchanged:
            plan.cells[len(plan.steps)] = own
            plan.steps.append(Step(STUDENT, own.source))
        plan.steps.extend(after[place])
    plan.steps.extend(waiting)
    return plan


def _status(run: Run) -> str:
    """The first trouble, if there was any."""
    errors = [error.name for outcome in run.outcomes.values() for error in outcome.errors]
    return next((TROUBLES[name] for name in errors if name in TROUBLES), run.ending)


def _outcomes_before(place: int, steps: list[Step], run: Run) -> list[Outcome]:
    """Those of the cells between a check and the previous task's, where its answer should be."""
    task = task_of(steps[place].name)
    outcomes: list[Outcome] = []
    for earlier in reversed(range(place)):
        step = steps[earlier]
        if step.kind == CHECK and task_of(step.name) != task and outcomes:
            break
        if step.kind != CHECK and earlier in run.outcomes:
            outcomes.insert(0, run.outcomes[earlier])
    return outcomes


def _parts(steps: list[Step], run: Run, lab: Lab) -> dict[str, Part]:
    parts = {}
    for place, step in enumerate(steps):
        if step.kind != CHECK:
            continue
        outcome = run.outcomes.get(place)
        earned = lab.points[step.name] if outcome and not outcome.errors else 0
        before = _outcomes_before(place, steps, run)
        said = explaining.explain_check(outcome, before, run.ending, lab.answers_for(step.name))
        parts[step.name] = Part(earned, said)
    return parts


def _blame_entry(parts: dict[str, Part], plan: Plan, run: Run, lab: Lab) -> None:
    """If no entry was written, say why, in the outside checks that found none."""
    place = max(k for k, step in enumerate(plan.steps) if step.kind == GIVEN)
    outcome = run.outcomes.get(place)
    if outcome and not outcome.errors:
        return
    before = _outcomes_before(place, plan.steps, run)
    for step in plan.outside:
        said = explaining.explain_check(outcome, before, run.ending, lab.answers_for(step.name))
        parts[step.name] = Part(0, said)


def _shown(plan: Plan, run: Run, lab: Lab) -> list[Shown]:
    """The student's own cells, and what the handout's cells drew."""
    shown = []
    for place, cell in plan.cells.items():
        outcome = run.outcomes.get(place, Outcome(place))
        if lab.own_code(cell):
            source = ENTERED_ID.sub("student_id = ...", cell.source)  # it may be a classmate's
            problem = explaining.explain_error(outcome.errors[0], place) if outcome.errors else ""
            printed = explaining.with_plain_numbers(outcome.printed)
            shown.append(Shown(source, printed, problem, outcome.plots))
        elif outcome.plots and not outcome.errors:
            shown.append(Shown("", outcome.printed, "", outcome.plots))
    return shown


def _remarks(plan: Plan, run: Run, lab: Lab) -> list[str]:
    """What marking did otherwise than the student's machine, for them and the instructor."""
    remarks = explaining.set_aside(plan.steps, run.outcomes)
    titles = lab.titles()
    for title in dict.fromkeys(titles[name] for name in plan.changed):
        remarks.append(
            f'A check of "{title}" was changed in this notebook. The marks come from the original '
            "check."
        )
    if any(re.search(r"(?m)^def expect\(", lab.own_code(cell)) for cell in plan.cells.values()):
        remarks.append(
            "The function `expect` was changed in this notebook. The marks come from the original."
        )
    return remarks


def mark(submission: Submission, key: Copy, limits: Limits) -> Marks:
    """Run a submission on the key's copy of its student's data."""
    lab = Lab(key.notebook)
    marks = Marks(submission.status, submission.file, submission.feedback_name, submission.late)
    marks.notes = list(submission.notes)
    marks.remarks = list(submission.remarks)
    if submission.notebook is None:
        return marks

    plan = make_plan(submission.notebook, lab)
    run = execution.run(plan.steps, submission.modules | key.files | SIGN_OF_MARKING, limits)
    marks.status = _status(run)
    marks.parts = _parts(plan.steps, run, lab)
    if plan.outside:
        generous = limits._replace(seconds=max(limits.seconds, SECONDS_OUTSIDE))
        scoring = execution.run(plan.outside, {PREDICTIONS: run.predictions}, generous, ())
        marks.parts |= _parts(plan.outside, scoring, lab)
        standings = [x.standing for x in scoring.outcomes.values() if x.standing is not None]
        marks.standing = standings[0] if standings else None
        if not run.predictions:
            _blame_entry(marks.parts, plan, run, lab)

    marks.digest = submission.digest()
    marks.answer = lab.written_answer(submission.notebook)
    marks.code = "\n".join(filter(None, map(lab.own_code, submission.notebook.cells)))
    marks.shown = _shown(plan, run, lab)
    remarks = _remarks(plan, run, lab)
    marks.remarks += remarks
    marks.notes += remarks
    return marks
