import io

import numpy as np

from turbofan.plots.style import DPI, legend, panels, png_bytes


def drawn():
    figure, (left, right) = panels(1, 2, x="Cycle", y="Index")
    left.plot([1, 1e3, 1e6], label="Wear")
    figure.colorbar(right.imshow(np.eye(3)))
    legend(figure)
    return figure


def test_a_picture_is_the_one_that_matplotlib_saves_and_the_figure_keeps_its_settings():
    expected = io.BytesIO()
    drawn().savefig(expected, format="png", dpi=DPI, facecolor="white")
    figure = drawn()
    before = figure.dpi, figure.get_layout_engine()
    assert png_bytes(figure) == expected.getvalue()
    assert (figure.dpi, figure.get_layout_engine()) == before
