"""The default method's evidence."""

import numpy as np

from engine.arrays import Floats
from engine.methods.bayes.logger_errors import LoggerError
from engine.methods.bayes.model_errors import ModelError
from engine.methods.bayes.pooling import Course
from engine.methods.bayes.round import Round
from engine.methods.bayes.sampler import Draw
from engine.methods.bayes.survey import Survey
from engine.methods.evidence import Axis, Cell, Chart, MapValues, Series, Table
from engine.methods.result import Hotspot

PIPES_LISTED = 10
COURSE_WORDS = {
    Course.FIXED: "fixed",
    Course.DRIFT: "over days",
    Course.EACH_DAY: "day to day",
    Course.DAILY_CYCLE: "by time of day",
    Course.HOURS: "over hours",
    Course.RANDOM: "hour to hour",
}


def leak_count(draws: list[Draw], leak_probability: float) -> Chart:
    counts = [len(draw.leak_slots) for draw in draws]
    some = np.bincount([count for count in counts if count] or [1], minlength=4)[1:]
    chances = [1 - leak_probability, *(leak_probability * some / some.sum()).tolist()]
    return Chart(
        key="leak-count",
        title="How many leaks",
        caption="The chance of each number of leaks, allowing for the model's errors. Close neighbours count as one.",
        x=Axis(label="Leaks", measure="text"),
        y=Axis(label="Probability", measure="share"),
        series=[Series(name="Probability", x=[str(count) for count in range(len(chances))], y=chances, style="bars")],
    )


def likeliest_pipes(survey: Survey, hotspots: list[Hotspot]) -> Table:
    links = survey.problem.network.links
    rows: list[list[Cell]] = [
        [
            str(number),
            pipe,
            hotspot.shares[pipe],
            float(links.length[links.index[pipe]]),
            links.material[links.index[pipe]],
        ]
        for number, hotspot in enumerate(hotspots, 1)
        for pipe in hotspot.search_pipes[:PIPES_LISTED]
    ]
    return Table(
        key="likeliest-pipes",
        title="Likeliest pipes",
        caption="Each hotspot's first pipes in search order, with the chance that each holds the leak if it exists.",
        columns=[
            Axis(label="Hotspot", measure="text"),
            Axis(label="Pipe", measure="pipe"),
            Axis(label="Chance", measure="share"),
            Axis(label="Length", measure="length"),
            Axis(label="Material", measure="text"),
        ],
        rows=rows,
    )


def visible_leaks(survey: Survey, least: Floats) -> MapValues:
    ids, ceiling = survey.problem.network.links.ids, 10 * survey.zone_flow
    return MapValues(
        key="least-visible-leak",
        title="What would have shown",
        caption="The smallest leak on each pipe that would stand out from the errors in these readings.",
        on="pipe",
        value=Axis(label="Smallest visible leak", measure="flow", log=True),
        layers={"Smallest visible leak": {ids[pipe]: float(least[pipe]) for pipe in np.flatnonzero(least < ceiling)}},
    )


def error_sizes(survey: Survey, last: Round) -> Table:
    errors: list[ModelError | LoggerError] = [*survey.model_errors, *survey.logger_errors]
    rows: list[tuple[float, list[Cell]]] = []
    for error in errors:
        for course, start in error.sizes.items():
            if course in COURSE_WORDS:
                size = float(np.sqrt(last.covariance.variance(error.label, course, start)))
                in_metres = error.unit == "m"
                figures = [None if in_metres else size, size if in_metres else None, round(size / start, 2)]
                rows.append((size / start, [error.label, COURSE_WORDS[course], *figures]))
    return Table(
        key="error-sizes",
        title="Errors allowed for",
        caption="Standard deviations learned from these readings. One far above its usual size deserves a look.",
        columns=[
            Axis(label="Error", measure="text"),
            Axis(label="Varies", measure="text"),
            Axis(label="Share", measure="share"),
            Axis(label="Head", measure="pressure"),
            Axis(label="Times the usual"),
        ],
        rows=[row for _, row in sorted(rows, key=lambda pair: -pair[0])],  # a report prints only the first
    )
