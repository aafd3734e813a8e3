/** Passing messages at the foot of the window. */
(window.leakmap ??= {}).toast = (lines, tone = "danger", undo = null) => {
  const { element, icon, iconButton } = leakmap;
  const holder = document.querySelector(".toasts") ?? document.body.appendChild(element("div", { className: "toasts" }));
  const text = lines.length > 1 ? element("ul", { tabIndex: 0 }, ...lines.map((line) => element("li", {}, line))) : lines[0];
  const restore = () => {
    dash_clientside.set_props("undo", { data: { item: undo, panel: new URLSearchParams(location.search).get("panel") } });
    toast.remove();
  };
  const toast = element(
    "div",
    { className: `notice toast tone-${tone}`, role: tone === "danger" ? "alert" : "status" },
    icon({ good: "circle-check", warning: "triangle-alert", danger: "circle-alert" }[tone] ?? "info"),
    element("div", {}, text),
    ...(undo ? [element("button", { className: "link-button", onclick: restore }, "Undo")] : []),
    iconButton("x", "Close the message", () => toast.remove()),
  );
  holder.replaceChildren(toast);
  if (tone !== "danger") setTimeout(() => toast.remove(), tone === "warning" || undo ? 15000 : 5000);
};

leakmap.fetchJson = async (url) => {
  const response = await fetch(url).catch(() => null);
  if (response?.ok) return response.json().catch(() => null);
  leakmap.toast([response ? await response.text() : "The server did not answer. Reload the page."]);
  return null;
};

// Dash tells only the console of a callback that failed, which would leave the user waiting.
new PerformanceObserver((entries) => {
  for (const { name, responseStatus: status } of entries.getEntries()) {
    if (!name.includes("/_dash-update-component")) continue;
    if (status === 0) leakmap.toast(["The server does not answer. What was saved is kept."], "warning");
    else if (status === 401) leakmap.toast(["You have been signed out. Reload the page to sign in."]);
    else if (status >= 500) leakmap.toast(["That did not work, through a fault in Leakmap. The server's log has the details."]);
    else if (status >= 400) leakmap.toast(["The server refused that. Reload the page."]);
  }
}).observe({ type: "resource" });

Object.assign(((window.dash_clientside ??= {}).leakmap ??= {}), {
  show_toast: ({ lines, tone, undo }) => void leakmap.toast(lines, tone, undo),
});
