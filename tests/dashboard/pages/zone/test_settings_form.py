from typing import Literal

import pytest

from dashboard.pages.zone.run.fields import fields_of, setting_text
from dashboard.pages.zone.run.form import read_form
from engine.errors import InputError
from engine.methods.registry import METHOD_MODULES, method_named
from engine.methods.settings import Settings, setting
from engine.units import Units

AMERICAN = Units("gpm", "psi", "ft")


class Sample(Settings):
    leak_lps: float | None = setting(None, "Leak (L/s)", "")
    error_m: float = setting(0.1, "Error (m)", "")
    distance_m: float = setting(300.0, "Distance (m)", "")
    shape: Literal["stated-error", "other"] | None = setting(None, "Shape", "")
    subtract: bool = setting(True, "Subtract", "")


def untouched_form(method, units, values=None):
    fields = fields_of(method_named(method).settings, units)
    return {f.name: f.control({}, (values or {}).get(f.name, f.default)).value for f in fields}


@pytest.mark.parametrize("units", [Units(), AMERICAN, Units("m3/h", "bar", "m")])
@pytest.mark.parametrize("method", METHOD_MODULES)
def test_an_untouched_form_means_the_defaults(method, units):
    typed = untouched_form(method, units)
    assert set(typed) == set(method_named(method).settings.model_fields)
    assert read_form(method, typed, units) == {}


def test_settings_with_a_unit_are_shown_and_read_in_the_users_units():
    leak, error, distance, *_ = fields_of(Sample, AMERICAN)
    assert [field.title for field in (leak, error, distance)] == ["Leak (gpm)", "Error (psi)", "Distance (ft)"]
    assert leak.read("100.") == pytest.approx(6.309, abs=1e-3)
    assert error.read(1) == pytest.approx(0.7031, abs=1e-4)
    assert setting_text(distance, 304.8) == "1000"


def test_choices_and_switches_come_back_as_their_values():
    *_, shape, subtract = fields_of(Sample, Units())
    assert [shape.read(label) for label in shape.control({}, None).data] == [None, "stated-error", "other"]
    assert subtract.read("No") is False


def test_values_by_node_survive_the_form_whatever_the_ids():
    values = {"upper_bound": {"=1+1": 0.25, "a=b": 2.0}, "candidates": ["=1+1", "a=b"]}
    assert read_form("scem-ua", untouched_form("scem-ua", AMERICAN, values), AMERICAN) == values


def test_every_fault_is_reported_under_its_label():
    typed = {"complexes": 1, "lower_bound": "J1 0.5", "upper_bound": "J2 = -1", "gamma": "-"}
    with pytest.raises(InputError) as refusal:
        read_form("scem-ua", typed, Units())
    places = {fault.place for fault in refusal.value.faults}
    assert places == {"Complexes q", "Least K by node", "Largest K by node, J2", "Residual shape γ"}
