import re

import numpy as np
import pandas as pd

from turbofan.evaluation.bootstrap import Estimate
from turbofan.replication import figures


def test_a_table_keeps_each_spread_on_one_line_and_has_no_negative_zero(monkeypatch):
    monkeypatch.setattr(figures, "display", (shown := []).append)
    cells = [-0.001, np.nan, 12345.6, 2e9, "1.2 ± 0.3", Estimate(1, -0.001, 2).text(), "up to 3"]
    figures.show(pd.DataFrame({"x": cells}), "A caption.")
    found = re.findall(r"<td>(.*)</td>", shown[0].data.replace("\N{NBSP}", "~"))
    assert found == [
        "0.00",
        "–",
        "12,346",
        "2.0e+09",
        "1.2 ±~0.3",
        "1.00 (0.00~to~2.00)",
        "up to 3",
    ]
