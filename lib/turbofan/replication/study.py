"""The `Study`: a chapter's link to its parameters, data, claims and recorded results."""

import math
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import HTML, display
from matplotlib.figure import Figure
from myst_nb import glue

from turbofan.data.datasets import load_cmapss, load_phm08, load_rates
from turbofan.data.fleet import Fleet
from turbofan.errors import DataWarning, InputError, unknown_name
from turbofan.replication import parameters, reports, results
from turbofan.replication.cache import digest, versions
from turbofan.replication.claims import read_claims
from turbofan.replication.drift import departures
from turbofan.replication.figures import picture
from turbofan.replication.inputs import chapter_fleet

NASA_SHORTEST_LIFE = 128


class Study:
    """Create it right after the parameters cell, as `Study("name", globals())`.

    Attributes:
        parameters: The checked parameter values.
        values: Every number kept so far, by name.
    """

    def __init__(self, chapter: str, namespace: Mapping[str, Any]) -> None:
        warnings.filterwarnings("ignore", "IProgress not found")  # our bars are plain text
        self.chapter = chapter
        given = {name: namespace[name] for name in parameters.declared(chapter)}
        self.parameters = parameters.resolve(chapter, given)
        self.changed = parameters.changed(chapter, self.parameters)
        self.claims = read_claims(chapter)
        self.values: dict[str, float] = {}
        self.simulated = False
        self._recorded = results.recorded(chapter).values
        self._slack: dict[str, float] = {}
        self._borrowed: set[str] = set()
        self._data: list[str] = []
        self._pace = 1.0

    @property
    def judged(self) -> bool:
        """Whether this is the recorded experiment, on real data, so that verdicts apply."""
        return not (self.simulated or self.changed)

    def notice(self, text: str) -> None:
        """Show a banner."""
        display(HTML(reports.banner(text)))

    @contextmanager
    def notices(self) -> Iterator[None]:
        """Show the data warnings raised inside as banners, each once."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DataWarning)
            yield
        for text in dict.fromkeys(str(warning.message) for warning in caught):
            if "SIMULATED" not in text:
                self.notice(text)

    def _uses(self, name: str, simulated: bool) -> None:
        if simulated and not self.simulated:
            if os.environ.get("TURBOFAN_RECORD"):
                raise InputError("--record needs the real data, which could not be loaded.")
            self.simulated = True
            self.notice(reports.SIMULATED)
        if (label := f"simulated stand-in for {name}" if simulated else name) not in self._data:
            self._data.append(label)

    def fleet(self) -> Fleet:
        """The runs to failure that the parameters `data` and `subset` ask for."""
        with self.notices():
            fleet = chapter_fleet(self.chapter, self.parameters)
        name = f"{self.parameters.get('subset', 'FD001')} train"
        if path := self.parameters.get("data"):
            name = f"{Path(path).name} {digest(Path(path).expanduser().read_bytes())}"
            self._pace = min(1.0, fleet.lengths.min() / NASA_SHORTEST_LIFE)
            if self._pace < 1:
                self.notice(
                    "These lives are shorter than NASA's, so the cycle counts that you did not set "
                    f"are scaled by {self._pace:.2f}."
                )
        self._uses(name, fleet.simulated)
        return fleet

    def cmapss(self, subset: str, part: str = "train") -> Fleet:
        """A C-MAPSS subset, or its stand-in."""
        with self.notices():
            fleet = load_cmapss(subset, part, fallback=True)
        self._uses(f"{subset} {part}", fleet.simulated)
        return fleet

    def phm08(self) -> Fleet:
        """The PHM08 challenge's runs to failure, or their stand-in."""
        with self.notices():
            fleet = load_phm08(fallback=True)
        self._uses("PHM08 train", fleet.simulated)
        return fleet

    def rates(self) -> pd.DataFrame:
        """The exchange rates, or their stand-in."""
        with self.notices():
            rates = load_rates(fallback=True)
        self._uses("exchange rates", rates.attrs.get("simulated", False))
        return rates

    def cycles(self, count: int | str) -> int:
        """A number of cycles, or a parameter's name, scaled down if the fleet is short-lived."""
        if isinstance(count, str) and count in self.changed:
            return self.parameters[count]
        return max(1, round(self._pace * self.parameters.get(str(count), count)))

    def keep(
        self, values: Mapping[str, Any] | None = None, /, *, slack: float = 0, **named: Any
    ) -> None:
        """Keep numbers for the results file, the check cell and the prose.

        `slack` is how far they may move from their recorded values, if they depend on the machine.
        """
        for name, value in {**(values or {}), **named}.items():
            self.values[name], self._slack[name] = float(value), slack
            glue(name, float(value), display=False)

    def claim(
        self,
        name: str,
        published: Any,
        causal: Any = None,
        *,
        slack: float = 0,
        stored: bool = False,
    ) -> None:
        """Keep our values for the claim `<chapter>.<name>`; `stored` if they come from `costly`."""
        if (full_name := f"{self.chapter}.{name}") not in self.claims:
            raise unknown_name("claim", full_name, self.claims)
        values = {full_name: published} | (
            {} if causal is None else {f"{full_name}.causal": causal}
        )
        self.keep(values, slack=math.inf if self.claims[full_name].kind == "time" else slack)
        if stored and not self.parameters["full"]:
            self._borrowed.update(values)
            self._slack |= dict.fromkeys(values, 0.0)  # copied, not measured, so it cannot vary

    def quote(self, **values: Any) -> None:
        """Give numbers to the prose alone: timings, or summaries of what `costly` returned."""
        for name, value in values.items():
            glue(name, float(value), display=False)

    def costly(self, name: str, compute: Callable[[], Mapping[str, float]]) -> dict[str, float]:
        """A table too costly for every build: computed and saved if `full`, else as recorded.

        A value `x` that comes with a seed-to-seed deviation `x.sd` may move by four of those.
        Timings (`x.seconds`) and other views of checked values (`x.view`) are not checked.
        """
        prefix = f"{results.FULL}{name}."
        if self.parameters["full"]:
            table = {key: float(value) for key, value in compute().items()}
            for key, value in table.items():
                free = key.endswith((".sd", ".seconds", ".view"))
                slack = math.inf if free else 4 * table.get(f"{key}.sd", 0)
                self.keep({prefix + key: value}, slack=slack)
            self._save(finished=False)
            return table
        stored = {key: x for key, x in self._recorded.items() if key.startswith(prefix)}
        if not stored:
            raise LookupError(
                f"Nothing is recorded for {name}; run the chapter with `-p full true`."
            )
        self.values |= stored
        self._borrowed.update(stored)
        return {key.removeprefix(prefix): value for key, value in stored.items()}

    @property
    def provenance(self) -> str:
        """A sentence for the caption of anything that came from `costly`."""
        if self.parameters["full"]:
            return "Computed in this run."
        command = f"turbofan run {self.chapter} -p full true"
        return f"Recorded on the real data, at the default parameters, by “{command}”."

    def headline(self, figure: Figure) -> None:
        """Hand a figure to the top of the chapter, where `{glue:figure} headline` shows it."""
        glue("headline", picture(figure), display=False)

    def compare(self, *prefixes: str) -> None:
        """Show the paper's values beside ours, for the claims whose names start so."""
        starts = tuple(f"{self.chapter}.{prefix}" for prefix in prefixes)
        claims = [claim for name, claim in self.claims.items() if name.startswith(starts)]
        display(HTML(reports.comparison(claims, self.values, self.judged)))

    def _save(self, finished: bool) -> results.Results:
        values = {
            name: value
            for name, value in self.values.items()
            if math.isfinite(value) and (self.judged or name not in self._borrowed)
        }
        outcome = results.Results(
            self.chapter, self.parameters, self.simulated, self._data, versions(), values
        )
        if path := os.environ.get("TURBOFAN_RESULTS"):
            outcome.write(Path(path))
            if os.environ.get("TURBOFAN_RECORD") and not finished and self.judged:
                results.record(outcome, finished=False)
        return outcome

    def check(self) -> None:
        """Show the ledger, and fail if a verdict or a value has left the recorded one.

        With other parameters or data there is nothing to fail. Under `turbofan run` and
        `turbofan build`, a departure is reported on the page and in the terminal instead.
        """
        values = self._save(finished=True).values
        claims = list(self.claims.values())
        counted = reports.tally_text(claims, values) if self.judged else "no verdict is given"
        glue("tally", counted, display=False)
        if claims:
            display(HTML(reports.comparison(claims, values, self.judged, notes=True)))
        if not self.judged:
            reason = "simulated data" if self.simulated else f"changed {', '.join(self.changed)}"
            print(f"Skipped the check against the recorded results: {reason}.")
            return
        if os.environ.get("TURBOFAN_RECORD"):
            print(f"Recorded {len(values)} values.")
            return
        problems = departures(self.claims, self._recorded, values, self._slack)
        if not problems:
            print(f"All {len(values.keys() - self._borrowed)} recomputed values match the record.")
            return
        message = f"{self.chapter} departs from its recorded results: {'; '.join(problems[:8])}"
        message += f"; and {len(problems) - 8} more." if len(problems) > 8 else "."
        if not os.environ.get("TURBOFAN_RESULTS"):
            raise AssertionError(message)
        display(HTML(reports.banner(message)), metadata={"departure": message})
