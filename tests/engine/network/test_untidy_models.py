"""Models that are untidy, wrong or damaged."""

import random

import pytest

from engine.errors import InputError
from engine.network.edits import NodeCorrection, corrected
from engine.network.inp import limits, parse_network, read_network, reader
from engine.network.inp.document import SECTIONS, Document
from engine.network.toolkit import open_toolkit
from tests.engine.network.epanet import run_network
from tests.networks import Builder, grid, line, public_network


def faults_of(text):
    with pytest.raises(InputError) as refusal:
        parse_network(text, "zone.inp")
    return [str(fault) for fault in refusal.value.faults]


def test_all_faults_come_at_once_with_lines_and_ids():
    rows = [
        ("[JUNCTIONS]", None),
        ("A 1,5", "'1,5'"),
        ("B 2 1 NOPE", "NOPE"),
        ("B 2", "node B is already defined on line 3"),
        ("LONE 2", "LONE is joined to no"),
        ("[RESERVOIRS]", None),
        ("R 50", None),
        ("[TANKS]", None),
        ("T 10 9 0 5 10", "tank T: the initial level"),
        ("[PIPES]", None),
        ("P1 R A -5 100 100", "pipe P1: the length"),
        ("P2 A B 10 100", "pipe P2 lacks its roughness"),
        ("P3 B GHOST 10 100 100", "GHOST"),
        ("[VALVES]", None),
        ("V T B 100 PRV 10", "PRV V is joined straight"),
        ("[CONTROLS]", None),
        ("LINK P9 OPEN AT TIME 2", "P9"),
        ("[RULES]", None),
        ("RULE 1", None),
        ("IF SYSTEM TIME > soon", "'soon'"),
        ("THEN LINK P1 STATUS IS OPEN", None),
        ("PRIORITY", "lacks its priority"),
        ("[OPTIONS]", None),
        ("Units furlongs", "furlongs"),
        ("Hedloss D-W", "Is it HEADLOSS"),
    ]
    faults = faults_of("\n".join(text for text, _ in rows))
    wanted = [(number, cause) for number, (_, cause) in enumerate(rows, start=1) if cause]
    assert len(faults) == len(wanted)
    for fault, (number, cause) in zip(faults, wanted, strict=True):
        assert fault.startswith(f"zone.inp, line {number}: ")
        assert cause in fault


@pytest.mark.parametrize(
    ("builder", "cause"),
    [
        (line().junction("X").junction("Y").pipe("XY", "X", "Y"), "junctions X, Y have no path"),
        (Builder().junction("X").junction("Y").pipe("XY", "X", "Y"), "no reservoir or tank"),
        (line().valve("A", "J1", "J2").valve("B", "J2", "J3"), "PRV A meets PRV B at J2"),
        (line().pump("U", "R1", "J1", curve=[(0, 10), (5, 20)]), "the head must fall"),
        (line().pump("U", "R1", "J1", curve=[(0, 0)]), "curve U-curve of pump U"),
        (line().option("REQUIRED PRESSURE", 5).option("MINIMUM PRESSURE", 9), r"line \d+: EPANET reports: illegal PDA"),
        (line().pipe("C", "J1", "J3", status="CV").add("STATUS", "C CLOSED"), "pipe C has a check valve"),
        (line().junction("X", "nan").pipe("PX", "J1", "X"), "'nan'"),
        (line().add("RULES", "IF SYSTEM TIME > 1"), "where RULE should come"),
        (line().time("DURATION", "1:2:3:4"), "not a time"),
    ],
)
def test_a_model_that_cannot_run_is_refused_with_the_cause(builder, cause):
    with pytest.raises(InputError, match=cause):
        builder.network()


@pytest.mark.parametrize(
    ("row", "unit"),
    [("units l/s", "L/s"), ("Units Litres per second", "L/s"), ("UNITS m³/h", "m3/h"), ("Flow Units SI", "L/s")],
)
def test_flow_units_may_be_in_words(row, unit):
    assert line(units="GPM").add("OPTIONS", row).network().units.flow == unit


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("15 MIN", 900), ("15min", 900), ("0.25", 900), ("0:15", 900), ("2 days", 172800), ("1 hr", 3600), ("90 SEC", 90)],
)
def test_times_may_have_units(text, seconds):
    assert line().time("Duration", text).network().options.duration == seconds


@pytest.mark.parametrize(("text", "hour"), [("12 am", 0), ("12:00 PM", 12), ("6 pm", 18), ("18:00", 18)])
def test_the_clock_may_be_of_twelve_hours(text, hour):
    assert line().time("Start ClockTime", text).network().options.start_clock == hour * 3600


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace(" ", "\u00a0"),
        lambda text: text.replace("[PIPES]", "[ pipes ] ; mains"),
        lambda text: "\n\n".join(reversed(text.replace("[END]", "").split("\n\n"))),
        lambda text: text.replace("\n[", " ;" + "é" * 3000 + "\n["),
        lambda text: text.replace("J2", '"J2"'),
        lambda text: text.replace("[END]", "[PIPES_GIS]\nP1 R1 J3 1 1 1\n[END]\n[PIPES]\nrubbish"),
    ],
    ids=["old Mac lines", "hard spaces", "spaced header", "any order", "long comments", "quotes", "vendor's section"],
)
def test_the_form_of_a_file_does_not_change_the_answer(change, tmp_path):
    clean = run_network(line().network(), tmp_path)
    assert run_network(parse_network(change(line().text())), tmp_path) == clean


def test_ids_with_spaces_survive_in_every_column(tmp_path):
    text = line().add("CONTROLS", "LINK P2 OPEN IF NODE J2 ABOVE 1").emitter("J2", 0.1).text()
    spaced = parse_network(text.replace("J2", '"High Street no 2"').replace("P2", '"a b"'))
    assert (
        run_network(spaced, tmp_path).head["High Street no 2"] == run_network(parse_network(text), tmp_path).head["J2"]
    )


def test_a_pattern_on_one_long_line_is_read_whole():
    network = line().add("PATTERNS", "1", *range(1, 673)).time("PATTERN TIMESTEP", "0:15").network()
    assert network.options.pattern_cycle == 7 * 86400
    assert network.nodes.mean_demand[0] == pytest.approx(0.3365, rel=1e-4)


def test_bad_rows_that_the_hydraulics_do_not_need_are_dropped_with_a_warning():
    builder = (
        line().add("SOURCES", "J1 MASS").add("QUALITY", "GONE 1").add("QUALITY", "J1 0.5").add("VERTICES", "P9 1 1")
    )
    network = builder.option("QUALITY", "TRACE GONE").option("Vendor_Solver", "fast").network()
    assert "GONE" not in network.inp
    assert "J1\t0.5" in network.inp
    assert len(network.warnings) == 4


def test_a_model_names_no_file_for_epanet_to_read_or_write(tmp_path):
    target = tmp_path / "written"
    builder = line().option("HYDRAULICS SAVE", target).option("HYDR USE", target).option("MAP", target)
    network = (
        builder.add("REPORT", "FILE", target).add("BACKDROP", "FILE", target).add("FILES", "SAVE", target).network()
    )
    assert "written" not in network.inp
    assert not list(tmp_path.iterdir())


def test_a_time_step_of_a_second_can_be_run():
    builder = line().time("HYDRAULIC TIMESTEP", "1 SEC").time("DURATION", "5 SEC")
    builder.add("RULES", "RULE 1\nIF SYSTEM TIME > 1\nTHEN LINK P1 STATUS IS OPEN")
    with open_toolkit(builder.network().inp) as project:
        project.openH()
        project.initH(0)
        project.runH()
        assert project.nextH() == 1


def test_missing_foreign_and_oversized_files_are_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"absent\.inp: no such file"):
        read_network(tmp_path / "absent.inp")
    with pytest.raises(InputError, match="cannot be read"):
        read_network(tmp_path)
    assert faults_of("time,J1\n0,1") == ["zone.inp: is not an EPANET input file: it has no [JUNCTIONS] or [PIPES]"]
    monkeypatch.setitem(limits.MAX_ELEMENTS, "PIPES", 2)
    assert faults_of(line(3).text()) == ["zone.inp: has 3 pipes, and 2 is the most allowed"]
    monkeypatch.setattr(reader, "MAX_MODEL_BYTES", 10)
    assert "is larger than" in faults_of(line().text())[0]


def test_a_model_joined_at_random_is_refused_and_a_street_grid_of_its_size_is_not():
    rng, tangle = random.Random(0), line(1600)
    for number in range(4000):
        tangle.pipe(f"X{number}", *(f"J{end}" for end in rng.sample(range(1, 1601), 2)))
    assert "too densely interconnected" in faults_of(tangle.text())[0]
    assert len(grid(40, 40).network().nodes) == 1601


def test_rows_that_only_older_versions_read_are_understood():
    builder = line().add("PUMPS", "A R1 J1 30 20").add("PUMPS", "B R1 J2 40 30 20 10 35").add("PUMPS", "C R1 J3 5")
    network = builder.add("DEMANDS", "MULTIPLY 2").time("Start Time", "6 am").time("Pattern Time Step", "2").network()
    assert network.links.curves[3].ravel() == pytest.approx([0.02, 30], rel=1e-4)
    assert network.links.curves[4].ravel() == pytest.approx([0, 40, 0.02, 30, 0.035, 10], rel=1e-4)
    assert network.links.power[5] > 0
    assert network.nodes.mean_demand[0] == pytest.approx(0.002, rel=1e-4)
    assert (network.options.start_clock, network.options.pattern_step) == (6 * 3600, 7200)


def test_a_status_may_be_set_for_a_range_of_links():
    network = line(4).add("STATUS", "P2 P3 CLOSED").network()
    assert list(network.links.status) == [1, 0, 0, 1]


def damaged(text, rng):
    """`text` with a few words or lines lost, repeated or replaced."""
    odd = ['"', '"a b', '""', "0", "-1", "1e14", "1e-300", "1:2:3:4:5", "x" * 400, "é" * 40, "%s%n", "{", "*", "["]
    lines = [line.split() for line in text.splitlines()]
    for _ in range(rng.randint(1, 3)):
        words, other = rng.choice(lines), rng.choice(lines)
        at = rng.randint(0, len(words))
        match rng.randrange(6):
            case 0:
                del words[at:]
            case 1:
                words[at : at + 1] = [rng.choice(odd)]
            case 2:
                words[at : at + 1] = rng.sample(other, min(len(other), 1))
            case 3:
                words += other * rng.choice([1, 30])
            case 4:
                lines.insert(rng.randrange(len(lines)), list(other))
            case 5:
                lines.insert(rng.randrange(len(lines)), [f"[{rng.choice(SECTIONS)}]"])
    return "\n".join(map(" ".join, lines))


def test_a_damaged_model_is_read_or_refused_and_never_crashes():
    rule = "RULE 1\nIF TANK 2 LEVEL > 130\nAND SYSTEM CLOCKTIME >= 8 AM\nTHEN PUMP 9 STATUS IS CLOSED\nPRIORITY 2"
    extras = (
        f"[RULES]\n{rule}\n[SOURCES]\n9 MASS 1\n[VALVES]\nV 21 31 8 PRV 50\n[STATUS]\nV 40\n[EMITTERS]\n11 1\n[END]"
    )
    text = public_network("Net1").inp.replace("[END]", extras)
    rng, outcomes = random.Random(1), set()
    for _ in range(400):
        try:
            parse_network(damaged(text, rng))
            outcomes.add("read")
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize(
    ("flow", "pressure", "older"),
    [("LPS", "PSI", "METERS"), ("GPM", "METERS", "PSI"), ("MGD", "KPA", "PSI"), ("LPS", "KPA", ""), ("GPM", "PSI", "")],
)
def test_pressure_units_that_epanet_2_2_reads_differently_are_pointed_out(flow, pressure, older):
    warnings = line(units=flow).option("PRESSURE", pressure).network().warnings
    assert [warning.split()[-1] for warning in warnings if "EPANET 2.2" in warning] == [older] * bool(older)


def test_a_tank_of_no_diameter_stands_at_its_initial_level_until_its_head_is_corrected():
    network = line().tank("T", 74, 4.5, diameter=0).pipe("out", "T", "J1").network()
    assert network.nodes.elevation[network.nodes.index["T"]] == pytest.approx(78.5)
    assert any("tank T has no diameter" in warning for warning in network.warnings)
    network = corrected(network, [NodeCorrection(node="T", elevation=80)])
    assert network.nodes.elevation[network.nodes.index["T"]] == pytest.approx(80)


def test_a_model_that_does_not_fit_in_memory_is_refused_in_plain_words(monkeypatch):
    monkeypatch.setattr(Document, "text", lambda _: bytearray(2**60))
    with pytest.raises(InputError, match=r"tiny\.inp: needs about 0\.5 GB of memory"):
        line().network()
