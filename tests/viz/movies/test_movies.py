"""Movies of every built-in scenario."""

import base64
import io
import re

import numpy as np
import pytest
from matplotlib.animation import FFMpegWriter
from PIL import Image

import micromacro as mm
from micromacro.scenarios.catalogue import descriptions

SMALL = mm.load("walker-sirs").set({"network.nodes": 100}, walkers=200, until=2, seed=1)


@pytest.mark.parametrize("name", descriptions())
def test_every_scenario_makes_a_gif_whose_frames_differ(name):
    scenario = mm.load(name).set(seed=1)
    scenario = scenario.set({"network.nodes": 400}) if "network" in scenario.system.keys() else scenario  # noqa: SIM118
    with Image.open(
        scenario.movie(frames=2, until=2 * scenario.every, every=scenario.every).save("m.gif")
    ) as gif:
        first = np.array(gif.convert("RGB"))
        gif.seek(1)
        assert gif.n_frames == 2 and (np.array(gif.convert("RGB")) != first).any()


def test_it_shows_the_first_replicate_and_displays_itself():
    movie, result = SMALL.movie("S", frames=3), SMALL.run(replicates=1)
    for arm in ("agents", "pair"):
        assert movie.curves[arm] == pytest.approx(result.curves("S", arm)["value"].to_numpy(), rel=1e-5)
    data = base64.b64decode(re.search('base64,(.*)"', movie._repr_html_())[1])
    assert Image.open(io.BytesIO(data)).n_frames == 3


@pytest.mark.skipif(not FFMpegWriter.isAvailable(), reason="ffmpeg is not installed")
def test_an_mp4():
    assert SMALL.movie(frames=3).save("m.mp4").read_bytes()[4:8] == b"ftyp"


def test_the_command_refuses_before_it_runs_and_keeps_what_is_there(command, monkeypatch, tmp_path):
    monkeypatch.setattr(FFMpegWriter, "isAvailable", lambda: False)
    (tmp_path / "mine.gif").write_text("mine")
    for arguments, message in [
        ("m.avi", "End it in .gif or .mp4"),
        ("m.mp4", "needs the program ffmpeg"),
        ("mine.gif", "--overwrite"),
        ("m.gif --frames 1", "frames = "),
        ("m.gif --observable Z", "Unknown observable"),
    ]:
        status, _, error = command("movie", "budworm", "--out", *arguments.split())
        assert status == 2 and message in error
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("mine.gif", "mine")]
    assert command("movie", "budworm", "--out", "mine.gif", "--overwrite", "--frames", 2).status == 0
    assert Image.open("mine.gif").n_frames == 2
