"""Comparing a run's values with the recorded ones."""

from collections.abc import Mapping

from turbofan.replication.claims import Claim

# For deterministic values: room for other processors' rounding, and no more.
RELATIVE, ABSOLUTE = 1e-4, 1e-8


def departures(
    claims: Mapping[str, Claim],
    recorded: Mapping[str, float],
    values: Mapping[str, float],
    slack: Mapping[str, float],
) -> list[str]:
    """Every difference that matters, in words: a verdict, a value, or a name on one side only."""
    problems = []
    for name in sorted({*claims, *recorded, *values}):
        if name not in values:
            problems.append(f"{name} was not computed")
        elif name not in recorded:
            problems.append(f"{name} is not recorded")
        else:
            old, new = recorded[name], values[name]
            before, after = (claims[name].verdict(x) if name in claims else "" for x in (old, new))
            if before != after:
                problems.append(f"the verdict on {name} went from {before} to {after}")
            elif abs(new - old) > max(slack.get(name, 0), RELATIVE * abs(old) + ABSOLUTE):
                problems.append(f"{name} went from {old:.6g} to {new:.6g}")
    return problems
