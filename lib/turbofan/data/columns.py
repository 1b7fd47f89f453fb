"""Guessing a column's role from its name."""

import re

UNIT = re.compile(
    r"(unit|engine|cell|asset|machine|battery|device|equipment|serial)(id|nr|no|num|number|name)?"
    r"|id|esn"
)
CYCLE = re.compile(r"(time(in)?|flight)?cycles?(id|nr|no|num|number|count|index)?")
CLOCK = re.compile(r"time|t|step|timestep|age|flights?|hours?|days?")
SETTING = re.compile(
    r"(op|operational|operating)?(setting|set|condition|cond|regime)s?\d*|(op|os)\d+"
    r"|alt|altitude|mach|machnumber|tra|throttle"
)
LABEL = re.compile(r"(true)?rul|remaining(useful)?life|(time|cycles)tofailure|ttf")


def plain(name: object) -> str:
    """A name without case, spaces or punctuation, so that ` Unit_ID` equals `unit id`."""
    return re.sub(r"[\W_]+", "", str(name)).casefold()


def matching(pattern: re.Pattern[str], names: list[str]) -> list[str]:
    """The names that fit a role, with or without a unit of measure in brackets."""
    return [name for name in names if pattern.fullmatch(plain(re.sub(r"[(\[].*", "", name)))]
