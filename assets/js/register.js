/** Choosing the day as of which a zone's register is shown. The store holds null for the last day. */
(() => {
  let [first, last, chosen] = [];

  function choose(day) {
    if (!last || (day && day < first)) return;
    chosen = day && day < last ? day : null;
    dash_clientside.set_props("day", { data: chosen });
  }

  function step(days) {
    const day = new Date(`${chosen ?? last}T00:00Z`);
    day.setUTCDate(day.getUTCDate() + days);
    choose(day.toISOString().slice(0, 10));
  }

  document.addEventListener("click", ({ target }) => {
    const { day, days } = target.closest?.("[data-day], [data-days]")?.dataset ?? {};
    if (days) step(Number(days));
    else if (day !== undefined) choose(day);
  });

  // A date that is half typed lies outside the days watched, and is left alone.
  document.addEventListener("input", ({ target: { id, value } }) => {
    if (id === "day-field" && value && value <= last) choose(value);
  });

  Object.assign(((window.dash_clientside ??= {}).leakmap ??= {}), {
    show_day(day, watched) {
      [first, last] = watched ?? [];
      chosen = day;
      if (last) Object.assign(document.getElementById("day-field") ?? {}, { min: first, max: last });
      return day ?? last ?? "";
    },

    click_day(click) {
      if (click) choose(click.points[0].x.slice(0, 10));
    },
  });
})();
