"""Work through a long array piece by piece, so that numpy's temporary arrays stay small."""

from collections.abc import Iterator

_LENGTH = 2**18


def chunks(length: int) -> Iterator[slice]:
    for start in range(0, length, _LENGTH):
        yield slice(start, min(start + _LENGTH, length))
