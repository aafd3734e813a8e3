/** The crew page: the list of targets or one of them, by the address, under the state of the link to the office. */
import { byId, element, fill } from "./dom.js";
import { shutText, standingOf } from "./night.js";
import { keepPage } from "./offline.js";
import * as outbox from "./outbox.js";
import { searchOf } from "./search.js";
import { StepScreen } from "./steps.js";
import { refused, sendAgain, start, store, sync, waiting } from "./sync.js";
import { TargetScreen } from "./target.js";
import { actionText, capitalised, dueOf, leftText } from "./words.js";

let screen = null;
let stepScreen = null;
let worksOffline = null;

function draw() {
  const details = store.details[store.wanted];
  const nights = store.nights.map((one) => standingOf(one, waiting()));
  const night = nights.find(({ id }) => id === new URLSearchParams(location.search).get("steps"));
  byId("list").hidden = byId("logo").hidden = Boolean(details ?? night);
  byId("to-list").hidden = !(details ?? night);
  byId("target").hidden = !details;
  byId("steps").hidden = !night;
  byId("title").textContent = night ? night.zone : details ? `Target ${details.id}, ${details.zone}` : store.isManager ? "All targets" : "My targets";
  drawLink();
  drawBanners(details ?? night, nights.filter((one) => one !== night && one.shut.size));
  if (night) {
    stepScreen ??= new StepScreen(JSON.parse(document.body.dataset.basemap));
    return stepScreen.show(night);
  }
  if (!details) return drawList(nights);
  screen ??= new TargetScreen(JSON.parse(document.body.dataset.basemap));
  screen.show(searchOf(details, waiting()));
}

function drawLink() {
  const count = waiting().length;
  const isUp = store.link === "up";
  const idle = { unknown: "", up: worksOffline === null ? "Loading…" : "Up to date", down: "No signal", "server-fault": "Server fault", "signed-out": "Signed out" }[store.link];
  const words = count ? (isUp ? "Sending…" : `${count} to send`) : idle;
  if (byId("link-state").textContent !== words) byId("link-state").textContent = words;
  byId("link-state").className = `chip tone-${isUp && !count ? "good" : "warning"}`;
}

function drawBanners(details, unfinished) {
  const banner = (tone, ...parts) => element("p", { className: `banner ${tone}` }, ...parts);
  const signIn = { className: "button", href: `/login?${new URLSearchParams({ next: location.pathname + location.search })}` };
  const button = (label, entry, onclick) => element("button", { className: "button", onclick, dataset: { key: label + entry.key } }, label);
  const discard = (entry) => {
    outbox.remove(entry);
    draw();
  };
  const choices = (entry) => [button("Send again", entry, () => sendAgain(entry)), button("Discard", entry, () => discard(entry))];
  const unopened = store.wanted && !details && (store.problems[store.wanted] ?? (store.link === "down" && "That target is not on this phone yet."));
  fill(
    byId("banners"),
    unfinished.map((night) => banner("danger", `${night.zone}: ${shutText(night)}.`, element("a", { className: "button", href: `/crew?steps=${night.id}`, onclick: open }, "Show"))),
    store.link === "signed-out" && banner("warning", "Sign in again. Your entries are kept.", element("a", signIn, "Sign in")),
    store.link === "server-fault" && waiting().length && banner("warning", "The server cannot save just now. Your entries are kept, and will be sent."),
    refused().map((entry) =>
      banner("danger", `Not accepted: ${actionText(entry.action)}. ${entry.refusal} Tell your manager.`, element("span", { className: "choices" }, choices(entry))),
    ),
    unopened && !refused().some((entry) => entry.refusal === unopened) && banner("warning", unopened),
    details?.simulated && banner("warning thin", "Simulated data"),
    !details && worksOffline === false && banner("warning", "Without signal, keep this page open: it cannot be reloaded."),
  );
}

function drawList(nights) {
  fill(byId("cards"), nights.map(nightCard), store.targets.map(card));
  byId("nothing").hidden = store.targets.length + nights.length > 0;
  const none = store.isManager ? "No open targets. Make one in the dashboard." : "Nothing is assigned to you.";
  byId("nothing").textContent = store.account ? none : store.link === "unknown" ? "Loading…" : "Your targets need signal to load.";
  byId("to-office").hidden = !store.isManager;
  byId("sign-out").hidden = !store.hasLogin;
  byId("sign-out").firstChild.textContent = `Sign out ${store.account}`;
}

function nightCard({ id, zone, step, shut, simulated }) {
  const state = shut.size ? `${shut.size} shut` : (step?.stop ?? (step ? `Next: ${step.valves.map((valve) => valve.id).join(", ")}` : "Waiting for the next step"));
  const tags = simulated && element("span", { className: "tags" }, element("span", { className: "chip tone-muted" }, "Simulated"));
  const link = { className: "card", href: `/crew?steps=${id}`, onclick: open, dataset: { key: `steps ${id}` } };
  return element("li", {}, element("a", link, element("strong", {}, `Step test, ${zone}`), element("span", {}, state), tags));
}

function card(target) {
  const search = store.details[target.id] && searchOf(store.details[target.id], waiting());
  const isFound = search ? Boolean(search.leak) : target.state === "found";
  const left = search ? leftText(search) : `${target.searchLength} to search`;
  const state = isFound ? { text: "Found", tone: "good" } : { text: capitalised(target.state), tone: "accent" };
  const others = [target.workOrder, store.isManager && target.crew, target.simulated && "Simulated"];
  const tags = [state, dueOf(target), ...others.map((text) => text && { text, tone: "muted" })];
  const link = element(
    "a",
    { className: "card", href: `/crew?target=${target.id}`, onclick: open, dataset: { key: target.id } },
    element("strong", {}, `Target ${target.id}, ${target.zone}`),
    element("span", {}, [target.street, target.flow && `About ${(search ?? target).flow}`, isFound ? "to repair" : left].filter(Boolean).join(" · ")),
    element("span", { className: "tags" }, tags.filter(Boolean).map(({ text, tone }) => element("span", { className: `chip tone-${tone}` }, text))),
  );
  return element("li", {}, link);
}

function open(event) {
  event.preventDefault();
  history.pushState(null, "", event.currentTarget.href);
  followAddress();
  byId("title").focus();
}

function readAddress() {
  const id = new URLSearchParams(location.search).get("target");
  store.wanted = /^\d{1,15}$/.test(id) ? Number(id) : null;
}

function followAddress() {
  readAddress();
  draw();
  sync();
}

byId("to-list").onclick = open;
byId("sign-out").onsubmit = () => !waiting().length || confirm("Entries not yet sent will wait until you sign in again. Sign out?");
addEventListener("popstate", followAddress);
readAddress();
[worksOffline] = await Promise.all([keepPage(JSON.parse(document.body.dataset.files)), start(draw)]);
draw();
