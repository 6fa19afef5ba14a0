"""Both of OSRM's formats read alike, and nothing else is taken for a table."""

import json

import numpy as np
import pytest

from sim.travel.osrm.answers import NO_WAY, Refusal, read_flat, read_json, tenths
from sim.travel.osrm.client import Reply
from tests.simulator.osrm.fuzz import SHAPE, both_formats, check
from tests.simulator.osrm.town import at, needs_osrm, scatter


@needs_osrm
@pytest.mark.filterwarnings("error")
def test_a_damaged_answer_is_refused_or_makes_sense(url):
    answers = both_formats(url, scatter(SHAPE[1]))
    assert 0 < sum(check(*answers, seed) for seed in range(1500)) < 1500


@needs_osrm
def test_flatbuffers_hold_what_json_does(url):
    plain, flat = both_formats(url, [at(1, 1), *scatter(20)])
    for a, b in zip(read_json(plain, (2, 21), url), read_flat(flat, (2, 21)), strict=True):
        assert np.array_equal(a, b)
    assert read_flat(flat, (3, 14)) is None
    assert all(read_flat(Reply(200, flat.body[:end]), (2, 21)) is None for end in (0, 9, 200))


@needs_osrm
def test_flatbuffers_are_not_believed_where_json_says_null(url):
    plain, flat = both_formats(url, [at(1, 1.5), at(2, 9.5)])
    assert json.loads(plain.body)["code"] == "Ok"
    assert np.isnan(read_json(plain, (2, 2), url).metres[0, 1])
    assert read_flat(flat, (2, 2)) is None


def test_a_length_just_below_zero_is_zero_and_null_is_no_way():
    points = [{"location": [10, 45 + i], "distance": 1} for i in range(4)]
    answer = {"code": "Ok", "sources": points[:1], "destinations": points[1:]}
    answer |= {"distances": [[-0.1, None, 12345.6]], "durations": [[0, None, 987.6]]}
    table = read_json(Reply(200, json.dumps(answer).encode()), (1, 3), "here")
    values = tenths(table, np.zeros(3, np.intp), np.arange(3))
    assert values.tolist() == [[0, 0], [NO_WAY, NO_WAY], [123456, 9876]]


@pytest.mark.parametrize("body", [b"<html>", b"[]", b'{"code": "Ok"}', b"\xff\xfe"])
def test_other_answers_are_refused(body):
    with pytest.raises(Refusal, match="root address of an OSRM server"):
        read_json(Reply(200, body), (1, 1), "here")
