"""A verdict's words and its box of evidence, on values that are small enough to judge by hand."""

import re
from html import unescape

import pytest

from turbofan_workbench.display.claim_tables import comparison, papers_table
from turbofan_workbench.display.evidence import EvidenceBox, evidence_key, unused_terms
from turbofan_workbench.display.wording import Account, level, rounded_alike
from turbofan_workbench.ledger.claims import Claim
from turbofan_workbench.ledger.findings import VERDICT_WORDS, Finding, flatten

FINDING = Finding("p.finding.f", "Table 1", "It beats <rivals>", "Error over theirs", "below", 1)
GOOD = (0.5, 0.4, 0.6)
NIL = (1.0, 0.9, 1.1)
WIDE = (0.9, 0.5, 1.3)
BAD = (2.0, 1.5, 3.0)
STORED_WORDS = r"(?i)\b(published|causal|readings?|the mark|holds|fails|fragile|unclear)\b"


def values(run, causal=None, supporting=0.0, reaching=0.0, fleets=(), **more):
    """The paper's effect is 0.64, so half of it is 0.8. There are 100 variants."""
    own = {"paper": 0.64, "readings": 100, "supporting": supporting, "reaching": reaching}
    if causal:
        own["causal"] = causal
    others = {f"full.fleets.{name}.f": run for name, run in zip("ABCD", fleets)}
    return flatten({FINDING.id: run, **others, "p": more}) | flatten({FINDING.id: own})


def text(html):
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", html)).split())


def box(given, judged=True, **options):
    return text(EvidenceBox(Account(FINDING, given, "the window", **options), judged).html())


CASES = [
    (
        values(GOOD, supporting=0.99, fleets=[GOOD, WIDE]),
        "The whole interval supports the paper, as do 99 of 100 variants. "
        "Of the 2 other fleets, 1 supports the paper (1 too uncertain to tell).",
    ),
    (
        values(BAD, supporting=0.51, reaching=0.03),
        "The effect is smaller than reported, if there at all: the interval, 1.50 to 3.00, "
        "rules out half the paper’s effect (0.8). 3 of 100 variants reach half the paper’s effect.",
    ),
    (
        values(GOOD, supporting=0.79),
        "Our own run supports the paper, but 21 of 100 variants miss the threshold. "
        "It depends most on the window.",
    ),
    (
        values(GOOD, supporting=0.5, fleets=[GOOD, NIL, BAD]),
        "Our own run supports the paper, but 50 of 100 variants miss the threshold. "
        "It depends most on the window. Of the 3 other fleets, 1 supports the paper "
        "(2 fall short). So it depends on the fleet too.",
    ),
    (
        values(NIL, fleets=[GOOD] * 4),
        "Our own run does not support the paper. But of the 4 other fleets, all support the paper. "
        "So it depends on the fleet.",
    ),
    (
        values(GOOD, causal=WIDE),
        "With look-ahead, the whole interval supports the paper. "
        "Without it, the interval, 0.50 to 1.30, includes both the threshold of 1 and half the "
        "paper’s effect (0.8).",
    ),
    (
        values(WIDE),
        "The interval, 0.50 to 1.30, includes both the threshold of 1 and half the paper’s effect "
        "(0.8), so it neither supports the paper nor rules it out.",
    ),
]


@pytest.mark.parametrize(("given", "reason"), CASES)
def test_a_reason_gives_the_numbers_that_decided_and_a_box_uses_no_stored_word(given, reason):
    assert Account(FINDING, given, "the window").reason() == reason
    assert reason in box(given)
    assert not re.search(STORED_WORDS, box(given) + text(evidence_key(VERDICT_WORDS)))


def test_a_box_holds_all_the_evidence_with_the_share_that_decides():
    given = values(NIL, supporting=0.54, reaching=0.03, fleets=[GOOD, NIL], placebo=(1.1, 0.9, 1.3))
    shown = box(given)
    assert shown.startswith("The finding (Table 1): It beats <rivals>. The verdict: not reproduced")
    for part in (
        "needs it below 1. On this measure, the paper’s figures imply 0.64.",
        "Half that effect is 0.8",
        "Our replication 1.00 0.90 to 1.10 short of half the paper’s effect",
        "So 3% disagree with the run above, which is within the limit of a fifth.",
        "on the paper’s side in 54 of 100 variants",
        "A 0.500 0.400 to 0.600 supports the paper B 1.00",
        "the error is 1.10 times the method’s (0.90 to 1.30)",
        "and nothing else: undecided",
    ):
        assert part in shown


def test_a_small_gain_supports_the_paper_and_a_loss_is_on_the_wrong_side():
    given = values(BAD, causal=(0.95, 0.9, 0.99), supporting=1)
    shown = text(EvidenceBox(Account(FINDING, given), True, looking_ahead=0.12).html())
    assert "1.50 to 3.00 on the wrong side" in shown
    assert "0.900 to 0.990 supports the paper , at under half its effect" in shown
    assert "But the effect is under half the paper’s." in shown
    assert "With it, the effect is on the paper’s side in 12 of 100 variants." in shown


def test_the_plainest_rule_is_shown_for_both_runs_where_they_differ():
    assert "not reproduced without look-ahead, reproduced with it" in box(values(GOOD, causal=BAD))


def test_a_run_that_is_not_judged_has_numbers_and_no_verdict():
    shown = box(values(GOOD, supporting=1, fleets=[GOOD]), judged=False)
    assert "0.400 to 0.600" in shown
    assert not re.search("reproduced|supports the paper|The verdict", shown)


def test_a_users_study_is_described_with_nothing_that_only_its_author_knows():
    claim = Claim("p.a", "", "", "number", 1, 0.1)
    shown = box(values(GOOD, supporting=0.5), in_book=False) + text(evidence_key(VERDICT_WORDS))
    shown += text(comparison([claim], {"p.a": 1}, judged=True, in_book=False))
    assert not re.search(r"(?i)\b(we|ours?|95%|follows|describes)\b", shown)


def test_a_scaled_down_miss_is_nowhere_a_failure():
    shown = box(values(BAD, scaled_down=1))
    assert "undecided The study is scaled down" in shown
    assert "not reproduced" not in shown and "opposite" not in shown


def test_a_cause_that_the_values_do_not_bear_out_is_not_repeated():
    claim = Claim("p.a", "", "", "number", 1, 0.1, cause="impossible", evidence="b.least")
    given = {"p.a": 3, "b.least": 0.5}
    html = comparison([claim], given, judged=True, in_book=False, notes=True, doubted={"p.a"})
    assert "not borne out" in html and "bound" not in html


@pytest.mark.parametrize(
    ("run", "shown"),
    [
        ((0.97, 0.95, 0.9996), ["0.9700", "0.9500", "0.9996"]),
        ((0.99, 0.98, 1.004), ["0.990", "0.980", "1.004"]),
        ((1.0, 1.0, 1.0), ["1.00", "1.00", "1.00"]),
        ((0.0016, -0.0068, 0.0105), ["0.0016", "−0.0068", "0.0105"]),
        ((1234.5, 0, float("inf")), ["1,234", "0", "inf"]),
    ],
)
def test_rounding_never_puts_an_interval_on_the_threshold(run, shown):
    assert rounded_alike(run, lines=[1]) == shown


def test_a_given_level_keeps_its_digits_and_a_computed_one_has_three():
    assert [level(x) for x in (16.192, 0.87066900, -0.5, 20631)] == [
        "16.192",
        "0.871",
        "−0.5",
        "20,631",
    ]


def test_values_that_differ_are_not_rounded_to_the_papers_two_digits():
    claims = {name: Claim(name, "", "", "number", 1.2, 0.12) for name in "ab"}
    shown = text(papers_table({"M": claims}, {"a": 1.14, "b": 1.08}, judged=False))
    assert shown.endswith("1.2 1.14 1.2 1.08")


def test_a_small_studys_page_explains_only_what_it_uses():
    small = flatten({FINDING.id: GOOD})
    unused = unused_terms([Account(FINDING, small, in_book=False)])
    shown = box(small, in_book=False) + text(evidence_key(["unclear"], unused))
    assert "Interval" in shown and not re.search("fleet|Placebo|Half|look-ahead", shown)
    whole = values(GOOD, causal=GOOD, fleets=[GOOD], placebo=GOOD)
    assert unused_terms([Account(FINDING, whole)]) == set()
