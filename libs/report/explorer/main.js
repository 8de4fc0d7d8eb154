// Shows what the address says, whenever it changes.

import { addressWith, FILTERS, go, labelOf, learn, state } from "./address.js";
import { ask, download, prefetch, stopPrefetchUnless } from "./ask.js";
import { byId, element } from "./elements.js";
import { pointAt, showHelp } from "./query.js";
import { makeSearch } from "./search.js";
import { clearSheet, showSheet, watchedFigure } from "./sheet.js";
import "./sort.js";

// Milliseconds. On files that take longer, no scan is spent on a guess.
const QUICK = 2000;

const shown = { search: null, view: null, query: null, source: "" };
let work = new AbortController();

function showFilters() {
  const chosen = Object.keys(FILTERS).filter((filter) => state().has(filter));
  const texts = chosen.map((filter) => `${FILTERS[filter]}: ${labelOf(filter, state().get(filter))}`);
  const chip = (filter, at) => {
    const attributes = { href: addressWith({ [filter]: "" }), "aria-label": `Remove ${texts[at]}` };
    return element("li", {}, element("a", attributes, element("span", {}, texts[at])));
  };
  const focused = [...byId("chips").querySelectorAll("a")].indexOf(document.activeElement);
  byId("chips").replaceChildren(...chosen.map(chip));
  if (focused >= 0) (byId("chips").querySelectorAll("a")[focused] ?? byId("sheet")).focus({ preventScroll: true });
  // It names a bookmark, and each step of the history.
  document.title = [...texts, `Flight delays${shown.source && `: ${shown.source}`}`].join(" \u00b7 ");
}

function showEnds(isTyping) {
  for (const end of ["origin", "dest"].filter((end) => !isTyping || byId(end) !== document.activeElement)) {
    byId(end).value = labelOf(end, state().get(end) ?? "");
  }
}

function showControls(view, query) {
  if (view !== shown.view || view === "sql") clearSheet();
  if (query !== shown.query && view === "sql") byId("query").value = query;
  Object.assign(shown, { search: location.search, view, query: view === "sql" ? query : shown.query });
  for (const part of document.querySelectorAll("[data-only]")) part.hidden = part.dataset.only !== view;
  for (const tab of document.querySelectorAll("[data-view]")) {
    tab.href = addressWith({ view: tab.dataset.view, q: tab.dataset.view === "sql" && shown.query });
    tab.ariaCurrent = tab.dataset.view === view ? "page" : null;
  }
  byId("refusal").replaceChildren();
  byId("failure").replaceChildren();
  showFilters();
  showEnds(false);
}

function showAbout({ source, filters, labels }) {
  shown.source = source;
  byId("source").replaceChildren(`From ${source}`, ...(filters ? [", with ", element("code", {}, filters)] : []));
  for (const label of labels) learn(...label);
  showFilters();
  showEnds(true);
}

// One figure comes first, since its scan is the quickest. The whole view follows.
async function showAnswer(view, signal) {
  const first = watchedFigure()?.dataset.sources ?? (view === "trip" ? "airlines" : "airports");
  const hasFirst = view !== "sql" && !/changes|routings/.test(first);
  const started = performance.now();
  let answer = await ask("view", state(), { signal, extra: hasFirst && { first } });
  if (answer.partial) {
    const whole = ask("view", state(), { signal });
    showSheet(answer, true);
    showAbout(answer);
    answer = await whole;
  }
  showSheet(answer, view !== "sql");
  showAbout(answer);
  byId("command").textContent = answer.commands.join("\n");
  byId("actions").hidden = false;
  // All flights take the longest, and after a bookmark they have not been seen.
  if (view === "" && performance.now() - started < QUICK) prefetch("view", "");
}

function setBusy(isBusy) {
  byId("sheet").ariaBusy = isBusy;
  byId("status").textContent = isBusy ? "Reading the flights\u2026" : "";
}

async function show() {
  work.abort();
  stopPrefetchUnless("view", state());
  work = new AbortController();
  const { signal } = work;
  const [view, query] = ["view", "q"].map((name) => state().get(name) ?? "");
  const isAsked = { trip: state().has("origin") && state().has("dest"), sql: query !== "" }[view] ?? true;
  showControls(view, query);
  if (!isAsked) clearSheet();
  byId("actions").hidden ||= !byId("sheet").hasChildNodes();
  for (const figure of document.querySelectorAll(".fresh")) figure.classList.remove("fresh");
  setBusy(true);
  const main = isAsked ? showAnswer(view, signal) : ask("about", state(), { signal }).then(showAbout);
  const results = await Promise.allSettled([main, view === "sql" && showHelp(signal)]);
  if (signal.aborted) return;
  const error = results.find(({ reason }) => reason)?.reason;
  if (error) {
    clearSheet();
    byId("actions").hidden = true;
    byId("refusal").replaceChildren(error.message, (view === "sql" && pointAt(error.message)) || "");
    // The chips still need their names. Why that may fail is on the page already.
    await ask("about", state(), { signal }).then(showAbout, () => {});
  }
  if (!signal.aborted) setBusy(false);
}

async function save(button, address, fileName) {
  button.ariaBusy = true;
  byId("failure").replaceChildren();
  byId("status").textContent = "Making the file\u2026";
  await download(address, fileName).catch((error) => byId("failure").replaceChildren(error.message));
  byId("status").textContent = "";
  button.ariaBusy = false;
}

document.addEventListener("click", (event) => {
  const link = event.target.closest('a[href^="?"], a[href="./"]');
  if (link && !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey)) {
    event.preventDefault();
    link.focus({ preventScroll: true });
    // A faded chart's links are of the address before.
    go(link.dataset.pick ? addressWith(JSON.parse(link.dataset.pick)) : link.getAttribute("href"));
  }
  const button = event.target.closest("[data-table], #download");
  if (button && button.ariaBusy !== "true") {
    const { table } = button.dataset;
    if (table) save(button, `csv?${state()}&${table}`, `${new URLSearchParams(table).get("table")}.csv`);
    else save(button, `report?${state()}`, `${shown.view || "report"}.html`);
  }
});
byId("swap").addEventListener("click", () => {
  go(addressWith({ origin: state().get("dest"), dest: state().get("origin") }));
});
addEventListener("moved", show);
// A link to a section changes only what follows the #.
addEventListener("popstate", () => location.search !== shown.search && show());
makeSearch(byId("search"), ["airline", "origin", "dest"]);
makeSearch(byId("origin"), ["origin"]);
makeSearch(byId("dest"), ["dest"]);
show();
