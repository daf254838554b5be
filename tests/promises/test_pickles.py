"""What a release pickled opens, and works as it did."""

import pickle

from promises import recorded
from promises.behaviour import observe


def _load(release, name):
    return pickle.loads((release / "pickles" / f"{name}.pickle").read_bytes())


def _as_far_as(known, seen):
    """Later releases are observed in more ways than an earlier one recorded."""
    if isinstance(known, dict) and isinstance(seen, dict):
        return {key: _as_far_as(known[key], seen[key]) for key in known if key in seen}
    return seen


@recorded.each("pickles")
def test_a_pickle_works_as_it_did_and_can_be_stored_again(release, name, entry):
    graph, known = entry["graph"] and _load(release, entry["graph"]), entry["behaviour"]
    thing = _load(release, name)
    assert _as_far_as(known, observe(thing, graph)) == known
    assert _as_far_as(known, observe(pickle.loads(pickle.dumps(thing)), graph)) == known
