/** The table of zones and its link to the map. A cell is dashboard/pages/zones_overview/rows.py's Cell, as a list. */
(() => {
  const TABLE = "zones-table";
  const SPARKLINE = { width: 64, height: 24, margin: 2 };
  const element = (...parts) => React.createElement(...parts);

  function follow(event) {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    leakmap.goTo(event.currentTarget.getAttribute("href"));
  }

  function ZoneCell({ value: [, text, note, href, tone, tooltip] }) {
    const props = { className: tone ? `tone-${tone}` : undefined };
    const first = href ? element("a", { ...props, href, tabIndex: -1, onClick: follow }, text) : element("span", props, text || "–");
    return element("div", { className: "zone-cell", title: tooltip || text }, first, note && element("small", {}, note));
  }

  /** Nights are in percent. One that was not logged is a gap, and one between two gaps is a dot. */
  function sparkline(nights) {
    const { width, height, margin } = SPARKLINE;
    const point = (flow, index) => `${(width * index) / (nights.length - 1)} ${height - margin - ((height - 2 * margin) * flow) / 100}`;
    const d = nights.map((flow, index) => (flow === null ? "" : `${nights[index - 1] == null ? "M" : "L"}${point(flow, index)}h0`)).join("");
    return element("svg", { width, height, "aria-hidden": true }, element("path", { d }));
  }

  function ZoneTrend({ value, data: { nights } }) {
    return element("div", { className: `zone-trend tone-${value[4]}` }, nights.length > 1 && sparkline(nights), ZoneCell({ value }));
  }

  Object.assign((window.dashAgGridComponentFunctions ??= {}), { ZoneCell, ZoneTrend });

  const alphabet = new Intl.Collator(undefined, { numeric: true, sensitivity: "base" });
  Object.assign((window.dashAgGridFunctions ??= {}), {
    zoneCell: ({ data, column }) => data[column.getColId()],
    zoneSearchText: ({ data, column }) => (column.getColId() === "name" ? `${data.name[1]} ${data.id}` : ""),

    /** Unknown values come last in either direction. */
    compareZoneCells([a], [b], _rowA, _rowB, isDescending) {
      if (a === null || b === null) return ((a === null) - (b === null)) * (isDescending ? -1 : 1);
      return typeof a === "string" ? alphabet.compare(a, b) : a - b;
    },

    followZoneLink({ event, value, data }) {
      if (event.key === "Enter") leakmap.goTo(value[3] || data.name[3]);
    },
  });

  Object.assign(((window.dash_clientside ??= {}).leakmap ??= {}), {
    async search_zones(text) {
      (await dash_ag_grid.getApiAsync(TABLE)).setGridOption("quickFilterText", text);
    },

    async select_zone_row(click) {
      const table = await dash_ag_grid.getApiAsync(TABLE);
      const row = table.getRowNode(click?.key);
      row?.setSelected(true, true);
      if (row?.displayed) table.ensureNodeVisible(row, "middle");
    },

    outline_zone(rows, overlay) {
      const shape = overlay.shapes.find(({ key }) => key === rows?.[0]?.id);
      if (!shape) return null;
      const outline = { ...shape, key: "", tooltip: "", label: "", colour: leakmap.token("ink"), fill: 0.25 };
      const focus = { pipes: [], nodes: [], points: shape.geometry.coordinates[0], gently: overlay.shapes.length <= 50 };
      return { ...overlay, shapes: [outline], markers: [], focus };
    },
  });
})();
