"""Read Matrix Market, through scipy."""

import io
import re

import numpy as np

from ....core.errors import InputError
from ...networks.network import Network, require_room
from ..assembly import (
    ENTRIES,
    IGNORED_DIRECTION,
    ignored_weights,
    matrix_network,
    require_keys_fit,
    two_mode_network,
)
from ..options import NetworkKeys


def read_matrix_market(text: str, keys: NetworkKeys, notes: list[str]) -> Network:
    from scipy import io as matrix_io
    from scipy import sparse

    notes.insert(0, "Format: Matrix Market.")
    require_keys_fit(keys, "A Matrix Market file", ENTRIES)
    text = text.replace("\0", "").replace("\xa0", " ")
    text = "%%" + text.strip().lstrip("%")  # some collections write the banner with one percent sign
    without_blank_lines = re.sub(r"(?m)^[ \t]*\n", "", text)
    data = (without_blank_lines + "\n").encode()
    try:
        rows, columns, entries, _, _, symmetry = matrix_io.mminfo(io.BytesIO(data))
        require_room(rows if rows == columns else 4 * (rows + columns), entries)  # a label costs more
        matrix = sparse.coo_array(matrix_io.mmread(io.BytesIO(data), spmatrix=False))
    except InputError:
        raise
    except (ValueError, OverflowError, RuntimeError) as error:
        raise InputError(f"It is not valid Matrix Market: {error} Correct the file.") from None
    general = symmetry == "general"
    kept = matrix.data != 0
    if not (general or keys.directed):  # scipy has added the mirror image of each entry
        kept &= matrix.row >= matrix.col
    if not keys.weight and (matrix.data[kept] != 1).any():
        notes.append(ignored_weights("value"))
    ends = np.column_stack((matrix.row[kept], matrix.col[kept]))
    values = matrix.data[kept].tolist() if keys.weight else []
    if rows != columns:
        notes.append(
            f"The matrix is {rows:,} by {columns:,}, so it is two-mode: its rows and columns are different "
            "nodes, 'row 1', 'column 1' and so on."
        )
        labels = [f"row {n + 1}" for n in range(rows)] + [f"column {n + 1}" for n in range(columns)]
        return two_mode_network(labels, ends + np.array([0, rows]), values, keys)
    if general and not keys.directed:
        notes.append(IGNORED_DIRECTION)
    return matrix_network(range(1, rows + 1), ends, values, keys)
