"""Keeping a run's values, and its precomputed tables: computed in a full run, else as saved."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from reprlib import repr as brief
from typing import Any

import pandas as pd
from myst_nb import glue

from turbofan.errors import InputError
from turbofan_workbench.display import reports
from turbofan_workbench.display.showing import notice
from turbofan_workbench.ledger import readings, results
from turbofan_workbench.ledger.claims import read_claims
from turbofan_workbench.ledger.findings import flatten, read_findings
from turbofan_workbench.ledger.sheet import Sheet, differences
from turbofan_workbench.studies import multiverse, parameters
from turbofan_workbench.studies.cache import afresh
from turbofan_workbench.studies.chapters import chapter_source
from turbofan_workbench.studies.fingerprints import file_digests, versions
from turbofan_workbench.studies.setting import Setting

Table = Callable[[], Mapping[str, Any]]
RECORDS = ("data/results/", "data/readings/")


class Recording(Setting):
    """The half of a `Study` that holds numbers, and knows which of them are saved ones."""

    def __init__(self, chapter: str, namespace: Mapping[str, Any], edition: int = 1) -> None:
        super().__init__(chapter, namespace)
        self.claims = read_claims(self._chapter)
        self.findings = read_findings(self._chapter)
        self.outdated = edition < self._chapter.edition
        self._edition = edition if self.outdated else None
        record = results.recorded(self._chapter, edition=self._edition)
        self._sheet = Sheet(self.claims, record.values, self.findings)
        self.values = self._sheet.values
        self._full = self.parameters.get("full", False)
        self._noticed: set[str] = set()
        self.miniatures: dict[str, Callable[[], dict[str, float]]] = {}
        self._readings = pd.DataFrame()
        self._first_slack: float | None = None  # set once this run has computed the variants
        quoted = set(re.findall(r"\{glue:text\}`([^`:]+)", chapter_source(self._chapter)))
        self._quoted = None if self.outdated or self._chapter.is_study else quoted
        if self.outdated:
            notice(reports.OUTDATED)

    @property
    def judged(self) -> bool:
        """Whether this is the saved experiment, on real data, so that verdicts apply."""
        self._notice_reassigned()
        return not (self.simulated or self.changed or self.outdated)

    def _notice_reassigned(self) -> None:
        """Say so, once, if a parameter has changed since this study was created.

        In a live notebook some cells may have run with each value, so the verdicts are withheld.
        A command runs the cells once and in order, which anyone can repeat.
        """
        if self.simulated or self.changed or self.outdated:
            return  # no verdict is at stake, and a chapter may adapt its defaults to other data
        for name, value in self._reassigned().items():
            if name in self._noticed:
                continue
            self._noticed.add(name)
            text = (
                f"The parameter {name} was {self.parameters[name]!r} when the study was created, "
                f"and is now {brief(value)}. "
            )
            if os.environ.get("TURBOFAN_RESULTS"):
                text += "If you have reused its name for something else, rename that variable."
            else:
                text += (
                    "No verdict is given. To change a parameter, edit the parameters cell, and "
                    "then run all cells."
                )
                self.changed.append(name)
            notice(text, departure=text)

    @property
    def mixed(self) -> bool:
        """Whether the saved tables belong to other parameters or data than this run's."""
        return bool(self.simulated or self.changed) and not self._full

    @property
    def provenance(self) -> str:
        """A sentence for the caption of anything that came from `costly`."""
        if self._full and not self._sheet.borrowed:
            return "Computed in this run."
        command = f"turbofan run {self._command} -p full true"
        start = f"{reports.NOT_OURS}: it was computed" if self.mixed else "Precomputed"
        return f"{start} on the default data and parameters, by “{command}”."

    @property
    def _command(self) -> str:
        """What `turbofan run` calls this."""
        return self._chapter.command_name

    @property
    def _recording(self) -> bool:
        return self.judged and bool(os.environ.get("TURBOFAN_RECORD"))

    def _computes(self, table: str) -> bool:
        """A full run that records computes only the tables in TURBOFAN_TABLES, if that is set."""
        only = os.environ.get("TURBOFAN_TABLES", "") if self._recording else ""
        return self._full and (not only or table in only.split(","))

    def keep(
        self,
        values: Mapping[str, Any] | None = None,
        /,
        *,
        slack: float = 0,
        stored: bool = False,
        **named: Any,
    ) -> None:
        """Keep numbers or intervals by name.

        They go into the results file, `check` compares them with the saved ones, and the prose can
        quote them.
        """
        self._notice_reassigned()
        kept = flatten({**(values or {}), **named})
        self._sheet.keep(kept, slack, stored and not self._full)
        self.quote(kept, stored=stored)

    def quote(
        self, values: Mapping[str, Any] | None = None, /, *, stored: bool = False, **named: Any
    ) -> None:
        """Give numbers to the prose alone: timings, or summaries of what `costly` returned."""
        for name, value in flatten({**(values or {}), **named}).items():
            if self._quoted is not None and name not in self._quoted:
                continue  # hundreds of unseen outputs would slow the run and the build
            glue(name, value, display=False)
            if stored and self.mixed:
                glue(f"recorded.{name}", 1, display=False)

    def costly(
        self, name: str, compute: Table, miniature: Table | None = None, slack: float = 0
    ) -> dict[str, float]:
        """A precomputed table: values that take too long to compute in every run.

        If the study's parameter `full` is true, the values come from `compute()`. If it is false,
        they come from the saved results. A study with no such parameter always computes them.

        `miniature` is the table's spot check. It should run the same code as `compute`, on a few
        units and steps. Its result is saved with the table. If a later run gets another result, it
        reports that the table is stale.
        """
        if "full" not in self.parameters:  # no switch, so no saved table is ever shown
            self._full = True
            miniature = None
        if miniature and self.judged:
            self.miniatures[name] = lambda: flatten(afresh(miniature))
        small = self.miniatures[name]() if name in self.miniatures else None
        if not self._computes(name):
            table = self._sheet.borrow_table(name, small)
            if name in self._sheet.stale:
                notice(reports.stale(self._command, name, self._sheet.stale[name]))
            return table
        table = flatten(compute())
        self._sheet.keep_table(name, table, small, slack)
        if self._recording:
            results.record(self._chapter, self._results(), name)
        return table

    def _files(self) -> dict[str, str]:
        """A digest of each file in a user's study, but for those that a run records."""
        files = file_digests(self._chapter.folder) if self._chapter.is_study else {}
        return {name: x for name, x in files.items() if not name.startswith(RECORDS)}

    def readings(
        self,
        grid: multiverse.Grid,
        prepare: Callable[..., Any],
        measure: multiverse.Measure | None = None,
        *,
        miniature: Callable[..., Any] | None = None,
        shared: Sequence[str] = (),
        sample: int | None = None,
        parallel: bool = True,
        slack: float = 0,
        moved_by: Mapping[str, Sequence[str]] | None = None,
    ) -> pd.DataFrame:
        """Measure every finding under each variant, as a precomputed table.

        Args:
            grid: The options for each open choice, under the name of that choice's parameter.
            prepare: Called with one variant's choices as keywords. It returns the deciding run's
                effects under the findings' names, and may add other values.
            measure: Give this to share slow work between variants. `prepare` then takes only the
                `shared` choices, and returns what they have in common. The effects come from
                `measure(prepare(**shared_choices), **other_choices)`.
            miniature: The spot check: a function like `prepare` that uses less data.
            shared: With `measure`, the names of the choices that `prepare` takes.
            sample: How many variants to draw from the grid. By default, all of them run.
            parallel: With `measure`, whether the variants run in worker processes.
            slack: How far the table's values may move from their saved ones.
            moved_by: If only some choices can move a finding's effect, list those choices under
                the finding's name. The page then says how many of the variants are distinct.
        """
        if measure is None:
            measure = dict
            shared = list(grid)
            parallel = False
        chosen = self._draw_variants(grid, sample)
        run = partial(multiverse.run_readings, measure=measure, shared=shared)

        def compute() -> dict[str, float]:
            rows = run(chosen, prepare, parallel=parallel)
            table = readings.tabulate(self.chapter, chosen, rows, self.findings, self.judged)
            self._sheet.compare_readings(self._readings, table, slack)
            self._readings = table
            self._first_slack = slack
            self._check_first_reading()
            if self._recording:
                readings.record_readings(self._chapter, table)
            return {"count": len(table)}

        def small(prepare: Callable[..., Any]) -> dict[str, float]:
            rows = enumerate(run(multiverse.covering(grid), prepare))
            values = {f"{i}.{k}": x for i, row in rows for k, x in row.items()}
            return values | multiverse.fingerprint(chosen)

        self.costly("readings", compute, partial(small, miniature) if miniature else None)
        self._count_distinct(moved_by or {})
        self._conclude()
        return self._readings.copy()

    def _draw_variants(self, grid: multiverse.Grid, sample: int | None) -> list[dict[str, Any]]:
        """Load the saved variants, and return those to run, with the default one first."""
        for name, options in grid.items():  # so that a user can rerun any row
            for option in options:
                parameters.resolve(self._chapter, {name: option})
        defaults = parameters.resolve(self._chapter, {})
        text = [name for name in grid if isinstance(defaults[name], str)]
        self._readings = readings.recorded_readings(self._chapter, text, edition=self._edition)
        if self.outdated and len(self._readings):  # that edition's own variant comes first
            defaults = self._readings.to_dict("records")[0]
        return multiverse.draw_readings(grid, defaults, sample)

    def _count_distinct(self, moved_by: Mapping[str, Sequence[str]]) -> None:
        """Keep how many variants differ in the choices that can move each of these findings."""
        for name, choices in moved_by.items():
            count = len(self._readings[list(choices)].drop_duplicates()) if choices else 1
            self.keep({f"{self.chapter}.finding.{name}.distinct": count}, stored=True)

    def _check_first_reading(self) -> None:
        """The first variant is the defaults, so it must repeat the deciding run."""
        if not (self.judged and self._chapter.is_study) or self._first_slack is None:
            return
        for name, finding in self.findings.items():
            first = self._readings[name][0]
            run = finding.deciding(self.values)
            if run and differences({name: run[0]}, {name: first}, {name: self._first_slack}):
                raise InputError(
                    f"The first variant gives {name} as {first:.6g}, but the deciding run gives "
                    f"{run[0]:.6g}. A variant must return the effect without look-ahead if there "
                    "is one, computed in the same way and with the same seeds."
                )

    def _conclude(self) -> None:
        """Count the variants and the other fleets for each finding, as far as both are known."""
        self._check_first_reading()
        counts: dict[str, float] = {}
        for name, finding in self.findings.items():
            if finding.deciding(self.values) is None:
                continue
            if name in self._readings:
                counts |= readings.support(self._readings, {name: finding}, self.values)
            others = finding.other_fleets(self.values)
            if others:
                counts[f"{name}.fleets"] = len(others)
                counts[f"{name}.agreeing"] = finding.fleets_agreeing(self.values)
        self.keep({k: x for k, x in counts.items() if self.values.get(k) != x}, stored=True)

    def _own(self) -> Mapping[str, float]:
        """The values that may stand side by side: none saved from another experiment."""
        borrowed = self._sheet.borrowed if self.mixed else ()
        return {name: x for name, x in self.values.items() if name not in borrowed}

    def _results(self) -> results.Results:
        values = self._sheet.finite(borrowed=self.judged)
        given = self.parameters
        if self._full and self._sheet.borrowed:  # so that the other tables keep their versions
            given = given | {"full": False}
        return results.Results(self.chapter, given, self.simulated, self.data, versions(), values)
