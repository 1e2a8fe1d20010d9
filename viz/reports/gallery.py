"""The gallery of published figures: one self-contained page, each figure, and the table of claims."""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from ...core.folders import staged
from ...scenarios.published.reproduction import GALLERY_FILES, Reproduction, claims_table
from ...scenarios.results.series import write_table
from ..plots.figures import png
from .report import render


def save_gallery(done: list[Reproduction], folder: Path) -> None:
    pictures = {item.figure.name: png(drawn(item)) for item in done if not item.failed}
    with staged(folder, [*(f"{item.figure.name}.png" for item in done), *GALLERY_FILES]) as stage:
        for name, picture in pictures.items():
            (stage / f"{name}.png").write_bytes(picture)
        write_table(pd.DataFrame([row for item in done for row in item.claims]), stage / "claims.csv")
        page = render("gallery.html", done=done, pictures=pictures, claims=claims_table(done))
        (stage / "index.html").write_bytes(page)


def drawn(item: Reproduction) -> Figure:
    figure = Figure((7, 4.6), layout="constrained")
    item.figure.plot({**item.results, **item.computed}, figure)
    if figure.get_figwidth() == 7:  # the plot has not chosen a size
        figure.set_figwidth(max(7, 4.4 * len(figure.axes)))
    figure.suptitle(item.figure.title)
    return figure
