"""An option that a refusal or a note suggests leads to the network that the file's writer meant."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from micromacro import InputError, read_network


def contact_log(rng, people, steps, rows):
    """Time step, i, j and distance, by time. Steps and people have much the same numbers."""
    pairs = np.sort([rng.choice(people, 2, replace=False) + 1 for _ in range(rows)])
    return np.column_stack((np.sort(rng.integers(1, steps + 1, rows)), pairs, rng.integers(0, 51, rows)))


def saved(table):
    np.savetxt("n.csv", table, "%d", ",")
    return "n.csv"


def links_of(rows):
    return {frozenset(map(str, row)) for row in rows if row[0] != row[1]}


def links_in(network):
    return links_of(network.to_networkx().edges())


@pytest.mark.parametrize(("people", "steps", "rows"), [(10, 12, 40), (50, 60, 300), (469, 576, 20_000)])
def test_a_log_that_starts_with_a_time_step_is_never_misread(people, steps, rows):
    rng = np.random.default_rng(1)
    for _ in range(20 if rows < 1000 else 2):
        log = contact_log(rng, people, steps, rows)
        try:
            network = read_network(saved(log))
        except InputError as error:
            network = read_network("n.csv", columns=re.search(r"--columns (\S+)", str(error))[1])
        assert links_in(network) == links_of(log[:, 1:3])


def test_the_start_and_the_end_of_a_contact_may_come_before_or_after_its_people():
    rng = np.random.default_rng(3)
    times = np.arange(300)[:, None] + [0, 5]
    pairs = np.array([rng.choice(30, 2, replace=False) for _ in times])
    with pytest.raises(InputError, match="--columns 3,4"):
        read_network(saved(np.hstack((times, pairs))))
    for own in (pairs, np.sort(pairs)[np.argsort(pairs.min(axis=1))]):
        assert links_in(read_network(saved(np.hstack((own, times))))) == links_of(pairs)


@pytest.mark.parametrize("extra", [1, 2])
@pytest.mark.parametrize("ordered", [True, False])
def test_whole_weights_in_the_labels_range_leave_the_first_columns_alone(ordered, extra):
    rng = np.random.default_rng(2)
    for people, rows in [(10, 30), (30, 100), (100, 1000)] * 10:
        pairs = np.array([rng.choice(people, 2, replace=False) + 1 for _ in range(rows)])
        pairs = np.unique(np.sort(pairs), axis=0) if ordered else pairs
        table = np.column_stack((pairs, rng.integers(1, people, (len(pairs), extra))))
        assert links_in(read_network(saved(table))) == links_of(pairs)


TRIANGLE = "a-b a-c b-c"
NUMBERS = "1-2 1-3 2-3"
# For each file, the links under each set of options that its refusal offers, in order.
REFUSED = {
    "20,a,b\n40,b,c\n40,c,a\n": [TRIANGLE],
    "a,likes,b\nb,hates,c\nc,likes,a\n": [TRIANGLE],
    "source,target,dest\na,b,b\nb,c,c\nc,a,a\n": [TRIANGLE],
    "who,whom,colour,n\na,x,red,1\nb,y,red,2\n": ["a-x b-y"],
    "Giver,Friend\na,b\nb,c\nc,a\n": [TRIANGLE, f"Friend-Giver {TRIANGLE}"],
    "3 3\n1 2\n2 3\n3 1\n": [NUMBERS, NUMBERS],
    "Our class\n\na b\nb c\nc a\n": [TRIANGLE, f"Our-class {TRIANGLE}"],
    "a,b\nb,c\nd,\nc,a\n": [TRIANGLE, TRIANGLE],
    "1,2\n2.0,3\n3,1\n": [NUMBERS, "1-2 1-3 2.0-3"],
    "1 2 3 4\n2 3\n3 4\n": ["1-2 2-3 3-4", "1-2 1-3 1-4 2-3 3-4"],
    "0 2 2\n2 0 1\n2 1 4\n": ["0-2 1-2", NUMBERS],
    ",2.5,1.5\n2.5,,4\n1.5,4,\n": ["1.5-2.5", NUMBERS],
    "node1,node2,from,to\na,b,10,30\nb,c,40,60\na,c,90,100\n": [TRIANGLE],
    "0 7 9\n7 0 4\n9 4 0\n": ["7-9", NUMBERS],
    "a,b\n#c,a\nb,#c\n": ["#c-a #c-b a-b", "#c-b a-b"],
    "name,friend1,friend2,friend3\na,b,c,d\nb,a,c,\nc,a,b,\nd,a,e,b\ne,d,,\n": [
        "a-b a-c a-d b-c b-d d-e",
        "a-b a-c a-d d-e",
    ],
}


def offered(message):
    """Each set of flags in a message. 'with' joins two flags into one set."""
    plain = re.sub(r" \(in a scenario: [^)]*\)", "", message).replace(" with --", "\0--")
    flag = r"--[a-z-]+ (?:'[^']*'|[\w-]+(?:,\d+)?)"
    return [shlex.split(found.replace("\0", " ")) for found in re.findall(f"{flag}(?:\0{flag})?", plain)]


@pytest.mark.parametrize("content", REFUSED)
def test_every_option_that_a_refusal_offers_gives_the_links_that_it_promises(content, command):
    Path("n.txt").write_text(content)
    refused = command("network", "n.txt")
    assert refused.status == 2
    found = []
    for flags in offered(" ".join(refused.err.split())):
        options = {name[2:].replace("-", "_"): x for name, x in zip(flags[::2], flags[1::2], strict=True)}
        links = sorted("-".join(sorted(link)) for link in links_in(read_network("n.txt", **options)))
        assert json.loads(command("network", "n.txt", "--json", *flags).out)["links"] == len(links)
        found.append(" ".join(links))
    assert found == REFUSED[content]


@pytest.mark.parametrize(
    ("content", "totals"),
    [
        ("from,to,w\na,b,2\nb,c,3\n", [5]),
        ("from,to,weight\na,b,2\nb,a,3\nb,c,1\n", [6, 3]),
        ("0 2 0\n2 0 3\n0 3 0\n", [5]),
        ("%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 2\n2 1 2\n", [2]),
        ("%%MatrixMarket matrix coordinate real general\n2 3 3\n1 2 2\n1 2 3\n2 1 1\n", [6]),
        ("*Vertices 3\n*Matrix\n0 2 0\n2 0 3\n0 3 0\n", [5]),
        ("*Vertices 3\n*Arcs\n1 2 2\n2 1 4\n", [6, 2]),
        ("nodedef>name\na\nb\nedgedef>node1,node2,weight DOUBLE\na,b,7\n", [7]),
        ("graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 value 4 ] ]", [4]),
    ],
)
def test_every_weight_that_a_note_offers_can_be_taken(content, totals):
    Path("n.txt").write_text(content)
    names = re.findall(r'weight = "(\w+)"', " ".join(read_network("n.txt").notes))
    assert [read_network("n.txt", weight=name).weights.sum() for name in names] == totals
