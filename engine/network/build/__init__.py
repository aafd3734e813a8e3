"""A model from GIS layers: layers -> mains -> joints -> pieces -> the zone's part of them -> an .inp file."""
