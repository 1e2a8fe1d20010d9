"""Watch a user's own model as the page does, and read its picture."""

import json

import numpy as np
import pytest

from micromacro.viz.app.own.watched import watched
from micromacro.viz.app.playing.scenes import Painter


def watch(scenario, every=1):
    return watched(scenario.system.prepare(1), scenario.replicate_seed(0), "auto", every)


class Picture:
    """The agents' marks in a scene, in the order in which they are drawn."""

    def __init__(self, model, painter=None):
        self.about, (codes, places, widths, lines) = (painter or Painter()).picture(model)
        json.dumps(self.about, allow_nan=False)
        first = self.about["sites"]
        self.colors = [self.about["styles"][code][0] for code in codes[first:]]
        self.shapes = [self.about["styles"][code][1] for code in codes[first:]]
        self.places, self.widths = places[first:] / 65535, widths[first:] / 65535
        self.lines, self.key, self.caption = lines / 65535, dict(self.about["key"]), self.about["caption"]

    def in_space(self, width, height):
        """Measured from the lower left corner of the space."""
        left, top, across, down = self.about["box"]
        assert across / down == pytest.approx(width / height)
        x, y = self.places.T
        return np.column_stack(((x - left) / across * width, (top + down - y) / down * height))
