import pytest

from engine.methods.finding import Finding
from engine.methods.result import Hotspot, Result
from engine.reports.verdict import verdict


@pytest.mark.parametrize(
    ("chance", "hotspots", "findings", "words"),
    [
        (0.99, [0.97, 0.8, 0.2], [], "Two likely leaks"),
        (0.9, [0.4, 0.4], [], "A leak is likely, but hard to place"),
        (0.4, [0.4], [], "A leak is possible"),
        (0.02, [0.02], [], "No sign of a leak"),
        (0.2, [0.2], ["cannot-tell"], "The readings cannot tell"),
        (0.07, [0.07], ["poor-fit"], "The readings do not fit the model"),
        (None, [None], [], "One suspected leak"),
    ],
)
def test_the_verdict_claims_no_more_than_the_result(chance, hotspots, findings, words):
    area = {"pipe": "P", "flow": None, "flow_interval": None, "search_pipes": [], "search_length": 0}
    result = Result(
        method="bayes",
        leak_probability=chance,
        hotspots=[Hotspot(probability=each, **area) for each in hotspots],
        findings=[Finding(kind=kind, headline="") for kind in findings],
        pipes={},
        pipes_label="",
        pipes_are_probabilities=True,
    )
    assert verdict(result)[0] == words
