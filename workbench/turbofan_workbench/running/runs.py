"""A chapter's run. It stands apart from what executes one, which is slow to import."""

from dataclasses import dataclass, field
from typing import Any

from nbformat import NotebookNode

from turbofan_workbench.display import reports
from turbofan_workbench.ledger.results import Results
from turbofan_workbench.studies.caching.states import States


@dataclass
class Run:
    """An executed chapter, and the state of all that it read."""

    notebook: NotebookNode
    results: Results
    states: States = field(default_factory=dict)

    def _marks(self, key: str) -> list[Any]:
        """What the outputs have under this key of their metadata."""
        outputs = [output for cell in self.notebook.cells for output in cell.get("outputs", ())]
        found = [output.get("metadata", {}).get(key) for output in outputs]
        return list(filter(None, found))

    def warnings(self) -> list[str]:
        """What the terminal should say about this run."""
        return [reports.SIMULATED] * self.results.simulated + self._marks("departure")

    def has_explorer(self) -> bool:
        """Whether it shows an interactive chart."""
        return bool(self._marks("explorer"))
