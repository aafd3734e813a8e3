import json

from dashboard.components.edits import AS_SHOWN
from dashboard.pages.zone.model.correction_form import Subject, correction_from, correction_text, form_values
from engine.network.edits import LinkCorrection
from engine.units import Units
from tests.networks import line


def test_a_valve_that_was_accepted_as_a_prv_stays_one_and_is_set_as_a_pressure():
    network = line().junction("Low").valve("gate", "R1", "Low", "TCV", 0).network()
    subject, units = Subject(network, "link", "gate"), Units("L/s", "bar", "m")
    saved = LinkCorrection(link="gate", setting=20.4, prv_outlet="Low")
    shown = form_values(subject, saved, units)
    edited = correction_from(subject, shown | {"note": "Seen", AS_SHOWN: json.dumps(shown)}, saved, units)
    assert edited == saved.model_copy(update={"note": "Seen"})
    assert correction_text(subject, edited, units).startswith("A PRV that holds Low, setting 2.0")
