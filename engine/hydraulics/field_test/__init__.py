"""Simulated field tests: what loggers would read in a street that differs from the model, with EPANET as the truth."""

from engine.hydraulics.field_test.error_levels import EXACT, LARGE, PRESETS, SMALL, TYPICAL, ErrorLevels
from engine.hydraulics.field_test.events import TrueLeak, ValveChange
from engine.hydraulics.field_test.instruments import field_sensors
from engine.hydraulics.field_test.simulate import FieldTest, simulate_field_test
from engine.hydraulics.observe import Draw

__all__ = [
    "EXACT",
    "LARGE",
    "PRESETS",
    "SMALL",
    "TYPICAL",
    "Draw",
    "ErrorLevels",
    "FieldTest",
    "TrueLeak",
    "ValveChange",
    "field_sensors",
    "simulate_field_test",
]
