"""The scene of kind 'agents', which drawing/agents.js draws: lines, and over them marks in their order.

Its parts are each mark's number in `styles`, its x and y, its width, and the two ends of each line.
Lengths run from 0 to `FULL`. The first `sites` marks are cells or nodes, and the others are agents.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .colorings import Look
from .grounds import Arrangement, Ground

Scene = tuple[dict[str, Any], list[np.ndarray]]
"""What a canvas draws: a description that can be sent as JSON, and its parts as arrays."""

FULL = 65535

_LOOSE = 0.86  # the share of its cell that a mark takes, unless it has the cell's shape


def marks(ground: Ground, made: Arrangement, looks: Sequence[Look]) -> Scene:
    styles: dict[tuple[str, str], int] = {}
    site_shape = ground.tile or "circle"
    site_codes = [styles.setdefault((color, site_shape), len(styles)) for color in made.site_colors]
    shapes = [_shape(ground, look.shape) for look in looks]
    colors = [look.color for look in looks]
    codes = [styles.setdefault(style, len(styles)) for style in zip(colors, shapes, strict=True)]
    layers = np.array([look.layer for look in looks], float)
    fills = [1 if shape == ground.tile else _LOOSE for shape in shapes]
    widths = np.array([look.size for look in looks], float) * fills
    points = made.points
    if ground.has_cells and len(looks):
        shifts, shares = _seats(points, layers)
        points, widths = points + shifts * made.cell, np.minimum(widths, shares)
    # Marks of one style follow each other, since a canvas is slow to change its colour.
    site_order = np.argsort(site_codes, kind="stable")
    order = np.lexsort((np.array(codes, int), layers))
    all_codes = np.concatenate((np.array(site_codes, int)[site_order], np.array(codes, int)[order]))
    all_widths = np.concatenate((np.full(len(site_codes), made.site_size), widths[order])) * made.cell
    about = {
        "kind": "agents",
        "styles": [list(style) for style in styles],
        "sites": len(site_codes),
        "tile": ground.tile,
        "box": made.box,
    }
    lengths = (np.concatenate((made.sites[site_order], points[order])), all_widths, made.lines)
    scaled = [(part.clip(0, 1) * FULL).round().astype(np.uint16) for part in lengths]
    return about, [all_codes.astype(np.uint16), *scaled]


def _shape(ground: Ground, shape: str) -> str:
    """A hexagon is turned to fit the grid."""
    return ground.tile if ground.tile and "hexagon" in ground.tile and "hexagon" in shape else shape


def _seats(points: np.ndarray, layers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Agents of one layer that share a cell sit in rows. Each one's shift and room, in widths of a cell."""
    order = np.lexsort((points[:, 0], points[:, 1], layers))
    rows = np.column_stack((points, layers))[order]
    starts = np.flatnonzero(np.concatenate(([True], (rows[1:] != rows[:-1]).any(axis=1))))
    counts = np.diff(starts, append=len(order))
    seat, company = np.empty_like(order), np.empty_like(order)
    seat[order] = np.arange(len(order)) - np.repeat(starts, counts)
    company[order] = np.repeat(counts, counts)
    across = np.ceil(np.sqrt(company))
    down = np.ceil(company / across)
    room = np.where(company > 1, 0.92 / across, 1)
    shifts = np.column_stack((seat % across - (across - 1) / 2, seat // across - (down - 1) / 2))
    return shifts * room[:, None], room
