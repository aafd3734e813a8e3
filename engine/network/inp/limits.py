"""How large a model may be. EPANET holds the whole process while it loads one, so that must never take long."""

import heapq
from collections import Counter, defaultdict

from engine.network.inp.document import LINK_SECTIONS, Document
from engine.network.inp.model_report import ModelReport
from engine.phrases import shortened

MAX_MODEL_BYTES = 100_000_000
MAX_LINES = 3_000_000
MEMORY_PER_BYTE = 14  # while a model is read
# EPANET searches a list for each valve, pump, pattern and curve, so their cost grows with the square.
MAX_ELEMENTS = {
    "JUNCTIONS": 200_000,
    "PIPES": 250_000,
    "VALVES": 20_000,
    **dict.fromkeys(("RESERVOIRS", "TANKS", "PUMPS", "PATTERNS", "CURVES"), 10_000),
}
MAX_AT_A_NODE = 1_000  # links, or demands
MAX_PATTERN_SEARCH = 2_000_000_000  # demands times patterns
MAX_RANGE_ROWS = 100  # rows that apply to a range of IDs; each is a pass over the model
MAX_FILL = 300  # entries in a row of the factorised matrix
_FEW_LOOPS = 1_000  # too few to fill the matrix, however they are joined


def check_size(document: Document, report: ModelReport) -> None:
    for section, most in MAX_ELEMENTS.items():
        if (count := len(document.by_id(section))) > most:
            report.refuse(None, f"has {count:,} {section.lower()}, and {most:,} is the most allowed")
    ends = Counter(node for row in document.rows(*LINK_SECTIONS) for node in row.words[1:3])
    for things, counts in (("links", ends), ("demands", Counter(row.id for row in document["DEMANDS"]))):
        for node, count in counts.most_common(1):
            if count > MAX_AT_A_NODE:
                report.refuse(None, f"has {count:,} {things} at {shortened(node)}, and {MAX_AT_A_NODE:,} is the most")
    demands, patterns = len(document["JUNCTIONS"]) + len(document["DEMANDS"]), len(document.by_id("PATTERNS"))
    if demands * patterns > MAX_PATTERN_SEARCH:
        report.refuse(None, f"has {demands:,} demands and {patterns:,} patterns, too many for EPANET to pair up")


def check_tangle(document: Document, report: ModelReport) -> None:
    """Streets lie nearly in a plane, which keeps the equations sparse. Links joined at random do not.

    Eliminates the nodes by minimum degree, as EPANET will, and stops as soon as that gets dense.
    """
    links = list(document.rows(*LINK_SECTIONS))
    if len(links) - len(document["JUNCTIONS"]) < _FEW_LOOPS and len(links) < 20 * _FEW_LOOPS:
        return
    neighbours: defaultdict[str, set[str]] = defaultdict(set)
    for row in links:
        neighbours[row.words[1]].add(row.words[2])
        neighbours[row.words[2]].add(row.words[1])
    queue = sorted((len(others), node) for node, others in neighbours.items())
    while queue:
        degree, node = heapq.heappop(queue)
        if node not in neighbours or len(neighbours[node]) != degree:
            continue
        if degree > MAX_FILL:
            report.refuse(None, "is too densely interconnected to solve. Check the end nodes of its pipes")
            return
        clique = neighbours.pop(node)
        for other in clique:
            neighbours[other] |= clique
            neighbours[other] -= {node, other}
            heapq.heappush(queue, (len(neighbours[other]), other))
