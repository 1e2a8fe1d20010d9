"""What saving a figure warns of."""

import warnings

import pytest
from matplotlib.figure import Figure

from micromacro.viz.plots.figures import png


def warnings_of(figure):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        png(figure)
    return [str(warning.message) for warning in caught]


class LoudDeprecation(UserWarning, DeprecationWarning):
    """As pyparsing gives to older versions of matplotlib."""


@pytest.mark.parametrize("category", [ResourceWarning, RuntimeWarning, DeprecationWarning, LoudDeprecation])
def test_what_other_code_says_meanwhile_is_no_warning_about_the_figure(category):
    figure = Figure()
    figure.canvas.mpl_connect("draw_event", lambda _: warnings.warn("left open", category, stacklevel=1))
    assert warnings_of(figure) == []


def test_letters_that_the_font_lacks_get_one_warning():
    figure = Figure()
    figure.suptitle("感染者")
    (message,) = warnings_of(figure)
    assert "font" in message
