"""The default method's evidence."""

import numpy as np

from engine.methods.bayes.iteration import Iteration
from engine.methods.bayes.logger_errors import LoggerError
from engine.methods.bayes.model_errors import ModelError
from engine.methods.bayes.pooling import Timescale
from engine.methods.bayes.sampler import Sample
from engine.methods.bayes.survey import Survey
from engine.methods.evidence import Axis, Chart, Series, Table, TableValue
from engine.methods.result import Hotspot

PIPES_LISTED = 10
TIMESCALE_WORDS = {
    Timescale.FIXED: "fixed",
    Timescale.RANDOM_WALK: "in a year",
    Timescale.DRIFT: "over days",
    Timescale.EACH_DAY: "day to day",
    Timescale.DAILY_CYCLE: "by time of day",
    Timescale.HOURS: "over hours",
    Timescale.RANDOM: "hour to hour",
}


def leak_count(draws: list[Sample], leak_probability: float) -> Chart:
    counts = [len(draw.leak_slots) for draw in draws]
    some = np.bincount([count for count in counts if count] or [1], minlength=4)[1:]
    chances = [1 - leak_probability, *(leak_probability * some / some.sum()).tolist()]
    return Chart(
        key="leak-count",
        title="How many leaks",
        caption="The chance of each number of leaks, allowing for the model's errors.",
        x=Axis(label="Leaks", measure="text"),
        y=Axis(label="Probability", measure="share"),
        series=[Series(name="Probability", x=[str(count) for count in range(len(chances))], y=chances, style="bars")],
    )


def likeliest_pipes(survey: Survey, hotspots: list[Hotspot]) -> Table:
    links = survey.problem.network.links
    rows: list[list[TableValue]] = [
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


def error_sizes(last: Iteration) -> Table:
    survey = last.survey
    errors: list[ModelError | LoggerError] = [*survey.model_errors, *survey.logger_errors]
    rows: list[tuple[float, list[TableValue]]] = []
    for error in errors:
        for timescale, start in survey.sizes[error.label].items():
            if timescale in TIMESCALE_WORDS:
                size = last.covariance.variances.size(survey, error.label, timescale)
                in_metres = error.unit == "m"
                figures = [None if in_metres else size, size if in_metres else None, round(size / start, 2)]
                rows.append((size / start, [error.label, TIMESCALE_WORDS[timescale], *figures]))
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
