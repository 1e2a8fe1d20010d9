"""Random ways to wire nodes together. Each returns a row of two nodes for every link."""

import numpy as np

from ...core.compiled import kernel
from ...core.errors import InputError
from ...core.xoshiro import new_generator, open_stream, uniform
from .link_arrays import distinct, link_ends, link_keys, turn_into_ends

_ATTEMPTS = 50


def all_pairs(nodes: int) -> np.ndarray:
    return np.column_stack(np.triu_indices(nodes, 1))


def complement(nodes: int, ends: np.ndarray) -> np.ndarray:
    """The pairs that `ends` leaves unlinked. Dense networks are drawn as complements of sparse ones."""
    absent = np.ones((nodes, nodes), bool)
    absent[ends[:, 0], ends[:, 1]] = absent[ends[:, 1], ends[:, 0]] = False
    return np.argwhere(np.triu(absent, 1))


def random_links(nodes: int, links: int, rng: np.random.Generator) -> np.ndarray:
    """G(N, K): every set of `links` links is equally likely."""
    pairs = nodes * (nodes - 1) // 2
    if 2 * links > pairs:
        return complement(nodes, random_links(nodes, pairs - links, rng))
    keys = np.empty(0, np.int64)
    while missing := links - keys.size:
        new = distinct(_random_keys(nodes, missing, rng))
        if keys.size:
            places = np.searchsorted(keys, new)
            fresh = keys[np.minimum(places, keys.size - 1)] != new
            new = np.insert(keys, places[fresh], new[fresh])
        keys = new
    return turn_into_ends(keys)


def _random_keys(nodes: int, count: int, rng: np.random.Generator) -> np.ndarray:
    first = rng.integers(nodes, size=count, dtype=np.uint32)
    second = rng.integers(nodes - 1, size=count, dtype=np.uint32)
    second += second >= first
    return link_keys(first, second)


def rewired_ring(nodes: int, reach: int, chance: float, rng: np.random.Generator) -> np.ndarray:
    """Link each node to the next `reach` on a ring, then move each far end with probability `chance`."""
    near = np.repeat(np.arange(nodes), reach)
    far = (near + np.tile(np.arange(1, reach + 1), nodes)) % nodes
    for _ in range(_ATTEMPTS):  # in a tiny ring a node can run out of free partners
        moved = rng.random(near.size) < chance
        keys, waiting = np.sort(link_keys(near[~moved], far[~moved])), near[moved]
        for _ in range(10 * _ATTEMPTS):
            if waiting.size == 0:
                return link_ends(keys)
            targets = (waiting + rng.integers(1, nodes, waiting.size)) % nodes
            new, origin = np.unique(link_keys(waiting, targets), return_index=True)
            places = np.searchsorted(keys, new)
            fresh = np.append(keys, -1)[places] != new
            keys, waiting = np.insert(keys, places[fresh], new[fresh]), np.delete(waiting, origin[fresh])
    raise InputError(f"A ring of {nodes} nodes is too dense to rewire. Lower network.degree.")


def preferential_links(nodes: int, attachments: int, rng: np.random.Generator) -> np.ndarray:
    """Grow from a clique: each newcomer links to `attachments` nodes drawn in proportion to degree."""
    clique = all_pairs(attachments + 1)
    ends = np.empty((len(clique) + attachments * (nodes - attachments - 1), 2), np.uint32)
    ends[: len(clique)] = clique
    _attach(ends.reshape(-1), clique.size, attachments, np.zeros(nodes, np.uint32), new_generator(rng))
    return ends


@kernel
def _attach(stubs: np.ndarray, used: int, count: int, chosen_by: np.ndarray, generator: np.ndarray) -> None:
    """Add the newcomers' links to `stubs`. A random stub belongs to a node in proportion to its degree."""
    stream = open_stream(generator)
    for node in range(count + 1, chosen_by.size):
        earlier = used
        while used < earlier + 2 * count:
            draw, stream = uniform(stream)
            target = stubs[int(draw * earlier)]
            if chosen_by[target] != node:
                chosen_by[target] = node
                stubs[used], stubs[used + 1] = target, node
                used += 2


def matched_stubs(degrees: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The configuration model: pair stubs at random, and swap loops and double links with other links."""
    owners = np.repeat(np.arange(degrees.size, dtype=np.uint32), degrees)
    offsets = np.concatenate(([0], np.cumsum(degrees)))
    for _ in range(_ATTEMPTS):
        order = np.arange(owners.size, dtype=np.uint32)
        rng.shuffle(order)
        mates = np.empty_like(order)
        mates[order[::2]], mates[order[1::2]] = order[1::2], order[::2]
        del order
        if _repair(offsets, owners, mates, np.full(degrees.size, -1, np.int32), new_generator(rng)):
            others = owners[mates]
            once = owners < others
            return np.column_stack((owners[once], others[once]))
    raise InputError(
        f"Degrees up to {degrees.max():,} cannot be wired among {degrees.size:,} nodes without loops or "
        "double links. Use more nodes or lower degrees."
    )


@kernel
def _joinable(offsets: np.ndarray, owners: np.ndarray, mates: np.ndarray, a: int, b: int) -> bool:
    """Whether a link from `a` to `b` would be neither a loop nor a double link."""
    if offsets[a + 1] - offsets[a] > offsets[b + 1] - offsets[b]:
        a, b = b, a
    linked = a == b
    for stub in range(offsets[a], offsets[a + 1]):
        linked |= owners[mates[stub]] == b
    return not linked


@kernel
def _repair(
    offsets: np.ndarray, owners: np.ndarray, mates: np.ndarray, seen_by: np.ndarray, generator: np.ndarray
) -> bool:
    """Swap each faulty link with a random one, keeping every degree. False if one finds no partner."""
    stream = open_stream(generator)
    for stub in range(owners.size):
        mate = mates[stub]
        a, b = owners[stub], owners[mate]
        tries = 0
        while a == b or seen_by[b] == a:
            tries += 1
            if tries > 10_000:
                return False
            draw, stream = uniform(stream)
            other = int(draw * owners.size)
            other_mate = mates[other]
            c, d = owners[other], owners[other_mate]
            if a == b and c == d:  # two loops would make a double link
                continue
            if _joinable(offsets, owners, mates, a, c) and _joinable(offsets, owners, mates, b, d):
                mates[stub], mates[other] = other, stub
                mates[mate], mates[other_mate] = other_mate, mate
                if b == a and mate < stub:
                    seen_by[d] = a
                b = c
        seen_by[b] = a
    return True
