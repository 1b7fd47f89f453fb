"""Whether the output that a page shows is still what a step prints."""

import math
import re

GAP = "…"  # a line of its own that stands for any number of lines
NUMBER = re.compile(r"(-?\b\d+(?:\.\d+)?(?:e[-+]?\d+)?\b%?)")
DURATION = re.compile(r"\b[\d.]+ (?:s|min|seconds?)\b")
# Another processor rounds differently, and a tree may then split elsewhere.
RELATIVE = 0.1
ABSOLUTE = 0.02


def same_number(shown, printed):
    """Counts must be equal. A measure may move a little, and may happen to be a whole number."""
    if shown.lstrip("-").isdigit() and printed.lstrip("-").isdigit():
        return shown == printed
    values = [float(number.removesuffix("%")) for number in (shown, printed)]
    return math.isclose(*values, rel_tol=RELATIVE, abs_tol=ABSOLUTE)


def same_line(shown, printed):
    ours = NUMBER.split(DURATION.sub("a while", shown))
    theirs = NUMBER.split(DURATION.sub("a while", printed))
    if [text.split() for text in ours[::2]] != [text.split() for text in theirs[::2]]:
        return False
    return all(map(same_number, ours[1::2], theirs[1::2]))


def agrees(shown, printed):
    """Both are lists of lines."""
    if not shown:
        return not printed
    if shown[0] == GAP:
        return any(agrees(shown[1:], printed[start:]) for start in range(len(printed) + 1))
    return bool(printed) and same_line(shown[0], printed[0]) and agrees(shown[1:], printed[1:])


def renewed(shown, printed):
    """The printed lines, shortened as the shown ones are."""
    if GAP not in shown:
        return printed
    head = shown.index(GAP)
    tail = shown[::-1].index(GAP)
    if head + tail >= len(printed):
        return printed
    middle = shown[head : len(shown) - tail]
    kept = middle if agrees(middle, printed[head : len(printed) - tail]) else [GAP]
    return [*printed[:head], *kept, *printed[len(printed) - tail :]]
