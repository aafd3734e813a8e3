import pickle

import numpy as np
import pytest

from engine.messages import code_of, message
from engine.methods.finding import Finding, Rival
from engine.methods.result import Result
from engine.network.edits import LinkCorrection
from engine.units import Units

US = Units("gpm", "psi", "ft")


def result_with(**fields):
    return Result(
        method="bayes",
        leak_probability=None,
        hotspots=[],
        pipes={},
        pipes_label="",
        pipes_are_probabilities=True,
        **fields,
    )


def stored(result):
    return Result.model_validate_json(result.model_dump_json())


@pytest.mark.parametrize("carried", [stored, lambda result: pickle.loads(pickle.dumps(result))])
def test_a_kept_result_is_worded_in_the_readers_units(carried):
    night = Finding.of("night-ratio", share=0.5, level="much", lowest=np.float32(0.002), mean=0.004, little=0, much=0)
    suction = message("negative-pressure", model="Zone", nodes=np.array(["J{1}", "J2"]), lowest=-7.03)
    nested = Finding.of("nodes-added-up", sums=[suction])
    result = carried(result_with(findings=[night, nested], warnings=[suction, "Plain {words}."]))
    assert "2 L/s and the mean 4 L/s" in result.findings[0].detail
    worded = result.in_units(US)
    assert "32 gpm and the mean 63 gpm" in worded.findings[0].detail
    assert worded.findings[1].detail.endswith("down to -10 psi")
    assert worded.warnings == ["Zone: the pressure is negative at J{1}, J2, down to -10 psi", "Plain {words}."]
    assert [code_of(warning) for warning in worded.warnings] == ["negative-pressure", ""]
    assert {type(warning) for warning in worded.summary()["warnings"]} == {str}


@pytest.mark.parametrize("coded", [{}, {"code": "withdrawn"}, {"code": "night-ratio", "figures": {"share": None}}])
def test_a_finding_that_cannot_be_worded_again_keeps_its_words(coded):
    finding = Finding.model_validate({"kind": "note", "headline": "As stored", "detail": "2 L/s"} | coded)
    assert finding.in_units(US) == finding


def test_a_site_for_a_logger_is_recognised_in_a_run_stored_with_words_alone():
    site, hydrant = (
        Finding.model_validate_json(f'{{"kind": "advice", "headline": "{headline}", "node": "a"}}')
        for headline in ("Add a logger at a.", "Run a hydrant test at night.")
    )
    assert (site.code, hydrant.code) == ("add-logger", "")


def test_rivals_are_named_likeliest_first_and_a_correction_is_kept():
    shut = LinkCorrection(link="P1", status="closed")
    rivals = [Rival(link="P2", probability=0.1), Rival(node="J3", probability=0.3)]
    result = stored(result_with(findings=[Finding.of("under-threshold", rivals=rivals, correction=shut)]))
    assert (result.findings[0].detail, result.findings[0].correction) == (
        "It could instead be J3 (30%), P2 (10%).",
        shut,
    )
    assert result.summary()["findings"][0]["rivals"][0] == {"node": "J3", "link": None, "probability": 0.3}
