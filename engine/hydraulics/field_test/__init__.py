"""Simulated field tests: what loggers would read in a street that differs from the model, with EPANET as the truth."""

from engine.hydraulics.field_test.events import TrueLeak, ValveChange
from engine.hydraulics.field_test.instruments import field_sensors
from engine.hydraulics.field_test.simulate import FieldTest, simulate_field_test
from engine.hydraulics.field_test.simulated_errors import EXACT, LARGE, SMALL, TYPICAL, SimulatedErrors
from engine.hydraulics.observe import Draw

__all__ = [
    "EXACT",
    "LARGE",
    "SMALL",
    "TYPICAL",
    "Draw",
    "FieldTest",
    "SimulatedErrors",
    "TrueLeak",
    "ValveChange",
    "field_sensors",
    "simulate_field_test",
]
