"""The drawer's exhibits, and their links to the map."""

from playwright.sync_api import expect

from tests.browser.actions import assert_accessible, click_on_map, open_tab, wait_for_charts
from tests.builders.leaky_zone import BOLD_NODE, FORMULA_NODE, FORMULA_PIPE, LEAKY_PIPE, add_leaky_zone, finished_run

CELL_ON_SCREEN = """(column) => {
  const chart = document.querySelector("#exhibit-graph .js-plotly-plot"), box = chart.getBoundingClientRect();
  const { xaxis, yaxis } = chart._fullLayout;
  return [box.left + xaxis._offset + xaxis.l2p(column), box.top + yaxis._offset + yaxis.l2p(0)];
}"""


def show(drawer, title):
    drawer.locator(".exhibit-list").get_by_text(title, exact=True).click()


def test_the_ranking_and_the_matrix_are_linked_to_the_map_both_ways(page, site):
    zone = add_leaky_zone(site.workspace)
    run = finished_run(site.workspace, zone, method="correlation")
    evidence = {exhibit.kind: exhibit for exhibit in reversed(site.workspace.runs.result(run).evidence)}
    page.goto(f"/zone/{zone}")
    drawer, asset = open_tab(page, "Evidence"), page.get_by_role("region", name="Selected asset").get_by_role("heading")

    drawer.get_by_role("gridcell", name=LEAKY_PIPE).click()
    expect(asset).to_have_text(f"Pipe {LEAKY_PIPE}")
    click_on_map(page, link=FORMULA_PIPE)
    expect(drawer.locator(".marked-row .element-cell").first).to_have_text(FORMULA_PIPE)
    assert_accessible(page)

    show(drawer, evidence["matrix"].title)
    expect(drawer.locator(".shapelayer path")).to_have_count(1)
    expect(drawer.locator(".xtick").filter(has_text=LEAKY_PIPE)).to_have_count(1)
    wait_for_charts(page)
    page.mouse.click(*page.evaluate(CELL_ON_SCREEN, evidence["matrix"].columns.index(LEAKY_PIPE)), delay=50)
    expect(asset).to_have_text(f"Pipe {LEAKY_PIPE}")

    show(drawer, evidence["map"].title)
    expect(page.get_by_role("group", name="Legend")).to_contain_text(evidence["map"].value.label)
    open_tab(page, "Evidence")
    expect(page.get_by_role("group", name="Legend")).to_contain_text("Rank (1 is likeliest)")


def test_the_fit_follows_the_selected_logger_and_the_learned_model_is_mapped(page, site):
    zone = add_leaky_zone(site.workspace)
    finished_run(site.workspace, zone)
    page.goto(f"/zone/{zone}")
    drawer = open_tab(page, "Fit")
    expect(drawer.locator(".xtick").filter(has_text=BOLD_NODE)).to_have_count(1)

    show(drawer, "Pressures, measured and modelled")
    expect(drawer.locator(".legendtext")).to_have_text(["Modelled with the leaks", "Without", "Measured"])
    click_on_map(page, node="J2_1")
    expect(drawer.get_by_role("textbox", name="Show for")).to_have_value("J2_1 pressure (m)")
    show(drawer, "Each logger's fit")
    expect(drawer.get_by_role("gridcell", name=FORMULA_NODE, exact=True)).to_be_visible()

    open_tab(page, "Learned model")
    show(drawer, "Demand on the map")
    expect(page.get_by_role("group", name="Legend")).to_contain_text("Demand factor: Estimate")
