"""What a run tells its reader, on the page and in the terminal, and the banner that carries it."""

import re
from collections.abc import Sequence
from html import escape

SIMULATED = (
    "SIMULATED DATA. Either the real data could not be loaded, or you gave a simulated fleet. "
    "These numbers and figures say nothing about the papers, and no verdict is given. The prose "
    "was written for the real data."
)
NOT_OURS = "From the saved results, not from this run"
LEFT_OUT = "A dash stands for a value that only a run with “-p full true” computes."
OUTDATED = (
    "This is a copy of an earlier edition of the chapter. It runs as it did, but the book has "
    "since revised its experiments, so no verdict is given. Download the chapter again for those."
)
SCALED_DOWN = (
    "So it can reproduce what the paper says, but cannot count against it. A finding that it does "
    "not reproduce is undecided, and a claim that differs is untestable."
)
PROVISIONAL = (
    "These verdicts are provisional: we had the papers' text without their figures or code, and "
    "the authors have not been asked."
)
ACCEPT = " If you meant that, run it with --record."
LITERAL = "tex2jax_ignore mathjax_ignore"  # so that a name with dollar signs stays text


def _some(problems: Sequence[str], most: int) -> str:
    """The first few problems, and a count of the rest."""
    text = "; ".join(problems[:most])
    if len(problems) > most:
        text += f"; and {len(problems) - most} more"
    return text


def departure(chapter: str, problems: Sequence[str]) -> str:
    """The sentence for values that have left the saved ones."""
    return f"{chapter} departs from its saved results: {_some(problems, most=8)}."


def stale(chapter: str, name: str, problems: Sequence[str]) -> str:
    """The sentences for a precomputed table whose spot check has moved."""
    return (
        f"The precomputed table “{name}” is stale: its spot check comes out differently with "
        f"today's code ({_some(problems, most=3)}). Compute it again with "
        f"“turbofan run {chapter} -p full true --record”."
    )


def shown_early(finding: str, shown: str, final: str) -> str:
    """The sentences for a verdict that changed after the page had given it."""
    return (
        f"The page gives {finding} as “{shown}”, but later results make it “{final}”. Call "
        "`show_findings` after the variants and the other fleets have run."
    )


def scaled_down(how: str) -> str:
    """The sentences for a study whose author says that it does less than the paper did."""
    return f"This study is scaled down: {how.strip().rstrip('.')}. {SCALED_DOWN}"


def banner(text: str) -> str:
    """A notice that stands out in the book and in a plain notebook alike."""
    style = "border-left:4px solid #E69F00;background:#E69F0022;padding:.6em 1em;margin:.5em 0"
    html = re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(text))
    return f'<div class="notice {LITERAL}" style="{style}">{html}</div>'
