/** Passes a button's press on to the callbacks that take `press_of` it; see dashboard/components/presses.py. */
document.addEventListener("click", ({ target }) => {
  const written = target.closest?.("button[id]")?.id;
  if (!written) return;
  const id = written.startsWith("{") ? JSON.parse(written) : written;
  const kind = id.type ?? id;
  if (document.querySelector("#presses")?.dataset.kinds.split(" ").includes(kind)) {
    dash_clientside.set_props(`pressed-${kind}`, { data: id });
  }
});
