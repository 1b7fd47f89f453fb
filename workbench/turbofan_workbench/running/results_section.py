"""What `turbofan benchmark` writes: a report, every prediction, LaTeX tables, and figures."""

import io
import re
from collections.abc import Sequence
from pathlib import Path

import matplotlib
import pandas as pd

from turbofan.data.datasets import SUBSETS
from turbofan.data.writing import to_csv
from turbofan.outputs import Outputs, containing
from turbofan.plots.comparisons import ranking_figure
from turbofan.plots.report_pages import report_page
from turbofan_workbench.studies.fingerprints import versions

LATEX_ESCAPES = str.maketrans(
    {character: f"\\{character}" for character in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
)
PROTOCOLS = {
    "cmapss": "Each test engine is predicted at its last cycle, with remaining life capped at 125 "
    "cycles. Where a seed changes a method's training, the mean over three seeds is shown.",
    "measured": "The units are split into three folds, and each unit is predicted at five points "
    "of its life, with remaining life capped at 0.6 median lives.",
}
TITLES = {
    ("cmapss", "rmse"): r"RMSE on C-MAPSS, in cycles ($\pm$ its standard deviation over seeds).",
    ("cmapss", "score"): "NASA's score on C-MAPSS.",
    ("cmapss", "crps"): "CRPS on C-MAPSS, in cycles.",
    ("measured", "rmse"): "RMSE on the measured fleets, in median lives.",
    ("measured", "crps"): "CRPS on the measured fleets, in median lives.",
}
KEY = "Lower is better, and the lowest is bold."
DASH_KEY = "A dash marks what was not computed."
LARGEST_PLAIN_SCORE = 1e6


def time_unit(fleet: str) -> str:
    """What a fleet's errors are measured in."""
    return "cycles" if fleet in SUBSETS else "median lives"


def _cell(row: pd.Series, measure: str, is_best: bool) -> str:
    value = row[measure]
    if pd.isna(value):
        return "--"
    if measure != "score":
        text = f"{value:.2f}" if row["fleet"] in SUBSETS else f"{value:.4f}"
    elif value < LARGEST_PLAIN_SCORE:
        text = f"{value:.0f}"
    else:
        digits, exponent = f"{value:.1e}".split("e")
        text = rf"{digits} \cdot 10^{{{int(exponent)}}}"
    text = rf"\mathbf{{{text}}}" if is_best else text
    if measure == "rmse" and row["rmse_sd"] > 0:
        text += rf" \pm {row['rmse_sd']:.2f}"
    elif measure == "rmse" and row["fleet"] in SUBSETS:
        text += r" \phantom{{} \pm 0.00}"  # keeps the decimal points in line
    return f"${text}$"


def _short_names(methods: Sequence[str]) -> dict[str, str]:
    """Each method's name without its file's folder, unless that would make two names alike."""
    short = {method: re.sub(r"^.*[/\\](?=.*\.py:)", "", method) for method in methods}
    return short if len(set(short.values())) == len(short) else {x: x for x in methods}


def _rows(table: pd.DataFrame, measure: str, fleets: Sequence[str]) -> list[str]:
    """A line for each method."""
    # Where some rows lack the measure, the lowest of the others need not be the best.
    lowest = table.groupby("fleet")[measure].agg(lambda values: values.min(skipna=False))
    names = _short_names(list(table["method"].unique()))
    lines = []
    for method, rows in table.groupby("method", sort=False):
        cells = dict.fromkeys(fleets, "--")
        for _, row in rows.iterrows():
            cells[row["fleet"]] = _cell(row, measure, row[measure] == lowest[row["fleet"]])
        name = names[str(method)].translate(LATEX_ESCAPES)
        lines.append(rf"{name} & {' & '.join(cells.values())} \\")
    return lines


def _latex_table(table: pd.DataFrame, kind: str, measure: str) -> str:
    """One measure. The starred environment spans both columns of a two-column paper."""
    fleets = list(table["fleet"].unique())
    rows = _rows(table, measure, fleets)
    caption = [TITLES[kind, measure], PROTOCOLS[kind], KEY]
    if any("& --" in row for row in rows):
        caption.append(DASH_KEY)
    label = kind if measure == "rmse" else f"{kind}-{measure}"
    lines = [
        r"\begin{table*}[tp]",
        r"\centering\small\setlength{\tabcolsep}{4pt}",
        rf"\caption{{{' '.join(caption)}}}",
        rf"\label{{tab:{label}}}",
        r"\medskip",
        rf"\begin{{tabular}}{{@{{}}l{'r' * len(fleets)}@{{}}}}",
        r"\toprule",
        rf"Method & {' & '.join(fleets)} \\",
        r"\midrule",
        *rows,
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table*}",
    ]
    return "\n".join(lines)


def latex(table: pd.DataFrame) -> str:
    """A table for each measure, on C-MAPSS and on the measured fleets, as far as they were run."""
    on_cmapss = table["fleet"].isin(SUBSETS)
    parts = {"cmapss": table[on_cmapss], "measured": table[~on_cmapss]}
    tables = [
        _latex_table(parts[kind], kind, measure)
        for kind, measure in TITLES
        if parts[kind][measure].notna().any()
    ]
    return "\n\n".join([r"% Needs \usepackage{booktabs}.", *tables]) + "\n"


def _ranking_pdf(table: pd.DataFrame, fleet: str, own: Sequence[str]) -> bytes:
    rows = table[table["fleet"] == fleet].sort_values("rmse")
    figure = ranking_figure(rows, own, time_unit(fleet))
    figure.axes[0].set_title(fleet)
    figure.set_figwidth(4.5)  # inches, for a column of a paper
    buffer = io.BytesIO()
    with matplotlib.rc_context({"pdf.fonttype": 42}):  # publishers refuse the default, Type 3
        figure.savefig(buffer, format="pdf", metadata={"CreationDate": None})
    return buffer.getvalue()


class ResultsSection:
    """The files of one run. Creating it claims them, so that a refusal comes before the work."""

    def __init__(self, folder: Path, fleets: Sequence[str], inputs: Sequence[Path]) -> None:
        self.outputs = Outputs(inputs, folder)
        released = containing("<title>Benchmark of", "<h2>Methods and protocol</h2>")
        self.report = self.outputs.in_folder("report.html", released)
        self.predictions = self.outputs.in_folder("predictions.csv")
        self.table = self.outputs.in_folder("table.tex")
        self.figures = {fleet: self.outputs.in_folder(f"figures/{fleet}.pdf") for fleet in fleets}

    def write(
        self,
        table: pd.DataFrame,
        predictions: pd.DataFrame,
        own: Sequence[str],
        verdict: str,
        notes: Sequence[str],
    ) -> None:
        """Write all of the files, or none."""
        page = report_page(
            "benchmark.html",
            __package__,
            title=f"Benchmark of {', '.join(own)}",
            verdict=verdict,
            notes=notes,
            table=table,
            own=own,
            time_unit=time_unit,
            versions=", ".join(map(" ".join, versions().items())),
        )
        texts = {self.report: page, self.predictions: to_csv(predictions), self.table: latex(table)}
        figures = {path: _ranking_pdf(table, fleet, own) for fleet, path in self.figures.items()}
        self.outputs.write({**texts, **figures})
