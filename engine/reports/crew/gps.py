"""A search plan for a GPS unit (GPX 1.1) or a map app (KML 2.2)."""

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from engine.arrays import Floats
from engine.reports.crew.plan import ListeningStop, PlannedPipe, SearchPlan
from engine.reports.pdf.style import heat
from engine.reports.wording import on_street, pipe_name, pipe_text, search_sentence
from engine.units import Units

NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def gpx(plan: SearchPlan, units: Units) -> bytes:
    """Waypoints for the start and the stops, a route through the stops, and a track for each pipe."""
    plan.require_real_coordinates()

    def point(parent: Element, tag: str, where: Floats, **texts: str) -> None:
        lon, lat = plan.ground.lonlat(where)
        _add(parent, tag, **texts).attrib.update(lat=f"{lat:.7f}", lon=f"{lon:.7f}")

    root = Element("gpx", version="1.1", creator="Leakmap", xmlns="http://www.topografix.com/GPX/1/1")
    _add(root, "metadata", name=_title(plan), desc=search_sentence(plan.hotspot, units))
    point(root, "wpt", plan.start, name=_start_name(plan), sym="Flag, Red")
    for stop in plan.stops:
        point(root, "wpt", stop.point, name=_stop_name(stop), desc=_stop_pipes(stop), type=stop.kind)
    route = _add(root, "rte", name="Walking order")
    for stop in plan.stops:
        point(route, "rtept", stop.point, name=_stop_name(stop))
    for pipe in plan.to_search:
        segment = _add(_add(root, "trk", name=_pipe_name(plan, pipe), desc=_pipe_text(pipe, units)), "trkseg")
        for bend in plan.ground.line(pipe.id):
            point(segment, "trkpt", bend)
    return _written(root)


def kml(plan: SearchPlan, units: Units) -> bytes:
    """Users' text goes only into names and data fields: map apps read a description as HTML."""
    plan.require_real_coordinates()

    def placemark(parent: Element, name: str, shape: str, points: Floats, note: str, colour: str = "") -> None:
        mark = _add(parent, "Placemark", name=name)
        if colour:
            _add(_add(mark, "Style"), "LineStyle", color=colour, width="6")
        _add(_add(mark, "ExtendedData"), "Data", value=note).set("name", "About")
        _add(mark, shape, coordinates=" ".join(f"{lon:.7f},{lat:.7f}" for lon, lat in plan.ground.lonlat(points)))

    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _add(root, "Document", name=_title(plan))
    placemark(document, _start_name(plan), "Point", plan.start[None], search_sentence(plan.hotspot, units))
    pipes, stops = _add(document, "Folder", name="Pipes to sound"), _add(document, "Folder", name="Walking order")
    highest = max((pipe.share for pipe in plan.to_search), default=0.0) or 1.0
    for pipe in plan.to_search:
        colour = "ff" + bytes(heat(pipe.share / highest).bitmap_rgb()[::-1]).hex()  # alpha, blue, green, red
        placemark(
            pipes, _pipe_name(plan, pipe), "LineString", plan.ground.line(pipe.id), _pipe_text(pipe, units), colour
        )
    for stop in plan.stops:
        placemark(stops, _stop_name(stop), "Point", stop.point[None], _stop_pipes(stop))
    return _written(root)


def _title(plan: SearchPlan) -> str:
    return plan.title + (" (simulated data)" if plan.simulated else "")


def _start_name(plan: SearchPlan) -> str:
    return f"Start: pipe {pipe_name(plan.ground.network, plan.hotspot.pipe)}"


def _stop_name(stop: ListeningStop) -> str:
    return f"{stop.number} {stop.kind} {stop.name}".strip()


def _stop_pipes(stop: ListeningStop) -> str:
    return "On " + on_street(", ".join(stop.pipes), stop.street)


def _pipe_name(plan: SearchPlan, pipe: PlannedPipe) -> str:
    return f"Pipe {pipe.id} ({plan.share_text(pipe)})"


def _pipe_text(pipe: PlannedPipe, units: Units) -> str:
    return pipe_text(pipe.length, pipe.diameter, pipe.material, units, pipe.street)


def _add(parent: Element, tag: str, **texts: str) -> Element:
    element = SubElement(parent, tag)
    for name, text in texts.items():
        SubElement(element, name).text = NOT_IN_XML.sub("", text)
    return element


def _written(root: Element) -> bytes:
    indent(root)
    return tostring(root, encoding="utf-8", xml_declaration=True)
