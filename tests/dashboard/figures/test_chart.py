import pytest

from dashboard.figures.chart import chart_figure
from engine.methods.evidence import Axis, Chart, Series
from engine.units import Units


def test_a_chart_is_converted_to_the_users_units_and_its_labels_are_escaped():
    series = Series(name="<a href=x>%{y}", x=["<b>"], y=[0.001], low=[0.0005], high=[0.003], style="bars")
    axes = {"x": Axis(label="Node", measure="node"), "y": Axis(label="Leak", measure="flow")}
    figure = chart_figure(Chart(key="", title="", series=[series], **axes), Units(flow="m3/h"))
    (bars,) = figure.data
    assert (bars.name, bars.x, figure.layout.yaxis.title.text) == (
        "&lt;a href=x&gt;%&#123;y}",
        ("&lt;b&gt;",),
        "Leak (m3/h)",
    )
    assert (*bars.y, *bars.error_y.arrayminus, *bars.error_y.array) == pytest.approx((3.6, 1.8, 7.2))


def test_a_line_runs_forward_in_time_whatever_the_order_of_its_snapshots():
    times = ["2018-03-28T20:00:00", "2018-03-27T21:00:00", "2018-03-27T23:00:00"]
    series = Series(name="Measured", x=times, y=[3, 1, 2])
    chart = Chart(key="fit", title="Fit", x=Axis(label="Time", measure="time"), y=Axis(label="Level"), series=[series])
    [line] = chart_figure(chart, Units()).data
    assert (list(line.x), list(line.y)) == (sorted(times), [1, 2, 3])


def test_two_days_that_lie_months_apart_fill_the_chart():
    times = [f"2018-{day}T{hour:02}:00:00" for day in ("01-03", "03-28") for hour in range(1, 23)]
    series = Series(name="Measured", x=times, y=[1] * len(times), style="points")
    chart = Chart(key="fit", title="Fit", x=Axis(label="Time", measure="time"), y=Axis(label="Level"), series=[series])
    layout = chart_figure(chart, Units(), survey_start=times[22]).layout
    assert layout.xaxis.range == ("2018-01-03T00:00:00", "2018-03-28T23:00:00")
    assert [gap.bounds for gap in layout.xaxis.rangebreaks] == [("2018-01-03T23:00:00", "2018-03-28T00:00:00")]
    assert len(layout.shapes) == 1
