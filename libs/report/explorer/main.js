// Shows what the address says, whenever it changes.

import { addressWith, go, learn, state } from "./address.js";
import { ask, download, prefetch, stopPrefetchUnless } from "./ask.js";
import { byId, element } from "./elements.js";
import { showFilters } from "./filters.js";
import { aimMarks } from "./marks.js";
import { lastQuery, pointAt, showHelp, showQuery } from "./query.js";
import { makeSearch } from "./search.js";
import { clearSheet, firstSources, showSheet } from "./sheet.js";
import "./sort.js";

// Milliseconds. On files that take longer, no scan is spent on a guess.
const QUICK = 2000;

// What each view cannot do without, and the results of its first figure.
const VIEWS = {
  "": { needs: [], first: "overall,days" },
  trip: { needs: ["origin", "dest"], first: "flights" },
  flight: { needs: ["flight"], first: "overall" },
  story: { needs: [], first: "overall" },
  sql: { needs: ["q"] },
};

const shown = { search: null, view: null, stamp: null, file: "" };
let work = new AbortController();

function showControls(view) {
  if (view !== shown.view || view === "sql") clearSheet();
  Object.assign(shown, { search: location.search, view });
  for (const part of document.querySelectorAll("[data-only]")) part.hidden = part.dataset.only !== view;
  showQuery(view === "sql" ? (state().get("q") ?? "") : null);
  for (const tab of document.querySelectorAll("[data-view]")) {
    tab.href = addressWith({ view: tab.dataset.view, q: tab.dataset.view === "sql" && lastQuery() });
    tab.ariaCurrent = tab.dataset.view === view ? "page" : null;
  }
  byId("refusal").replaceChildren();
  byId("failure").replaceChildren();
  showFilters();
  aimMarks(byId("sheet"));
}

// Hides the views and boxes that the files cannot serve.
async function showOffers() {
  const { lacks, stamp } = await ask("lacks", "");
  for (const part of document.querySelectorAll("[data-needs]")) {
    part.hidden = part.dataset.needs.split(" ").some((column) => lacks.includes(column));
  }
  return stamp;
}

function showAbout({ title, file, source, filters, labels, stamp }) {
  // If that fails, the next answer says why.
  if (stamp !== shown.stamp) showOffers().catch(() => {});
  Object.assign(shown, { stamp, file });
  byId("title").textContent = title;
  // It names a bookmark, and each step of the history.
  document.title = `${title} \u00b7 ${source}`;
  byId("source").replaceChildren(`From ${source}`, ...(filters ? [", with ", element("code", {}, filters)] : []));
  for (const label of labels) learn(...label);
  showFilters();
}

// One figure comes first, since its scan is the quickest. The whole view follows.
async function showAnswer(view, signal) {
  const started = performance.now();
  let answer = await ask("view", state(), { signal, first: firstSources() ?? VIEWS[view]?.first });
  if (answer.partial) {
    const whole = ask("view", state(), { signal });
    showAbout(answer);
    [answer] = await Promise.all([whole, showSheet(answer, true, signal)]);
  }
  showAbout(answer);
  await showSheet(answer, view !== "sql", signal);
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
  const view = state().get("view") ?? "";
  const isAsked = VIEWS[view]?.needs.every((name) => state().get(name)) ?? true;
  const showOnlyAbout = () => ask("about", state(), { signal }).then(showAbout);
  showControls(view);
  if (!isAsked) clearSheet();
  byId("actions").hidden ||= !byId("sheet").hasChildNodes();
  for (const figure of document.querySelectorAll(".fresh")) figure.classList.remove("fresh");
  setBusy(true);
  const main = isAsked ? showAnswer(view, signal) : showOnlyAbout();
  const results = await Promise.allSettled([main, view === "sql" && showHelp(signal)]);
  if (signal.aborted) return;
  const error = results.find(({ reason }) => reason)?.reason;
  if (error) {
    clearSheet();
    byId("actions").hidden = true;
    byId("title").textContent = "Flight delays";
    byId("refusal").replaceChildren(error.message, (view === "sql" && pointAt(error.message)) || "");
    shown.stamp = null;
    // The chips still need their names. Why that may fail is on the page already.
    await showOnlyAbout().catch(() => {});
  }
  if (!signal.aborted) setBusy(false);
}

async function save(button, address, fileName) {
  button.ariaBusy = true;
  byId("failure").replaceChildren();
  byId("status").textContent = "Making the file\u2026";
  await download(address, fileName).catch(async ({ message, isStale }) => {
    if (isStale) await show();
    byId("failure").replaceChildren(
      isStale ? `Nothing was saved, because ${message}. These are the new figures.` : message,
    );
  });
  byId("status").textContent = "";
  button.ariaBusy = false;
}

// The files may have changed, or the server may have been started anew, while the reader was elsewhere.
async function showIfStale() {
  if (document.hidden || byId("sheet").ariaBusy === "true") return;
  const stamp = await showOffers().catch(() => shown.stamp);
  if (stamp !== shown.stamp) show();
}

document.addEventListener("click", (event) => {
  const link = event.target.closest('a[href^="?"], a[href="./"]');
  if (link && !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey)) {
    event.preventDefault();
    link.focus({ preventScroll: true });
    go(link.getAttribute("href"));
  }
  const button = event.target.closest("[data-table], #download");
  if (button && button.ariaBusy !== "true") {
    const { table, file } = button.dataset;
    if (table) save(button, `csv?${button.closest("figure").dataset.address}&${table}`, file);
    else if (byId("sheet").ariaBusy !== "true") save(button, `report?${state()}&shown=${shown.stamp}`, shown.file);
  }
});
addEventListener("moved", show);
// A link to a section changes only what follows the #.
addEventListener("popstate", () => location.search !== shown.search && show());
addEventListener("focus", showIfStale);
document.addEventListener("visibilitychange", showIfStale);
makeSearch(byId("search"));
for (const filter of ["origin", "dest", "flight"]) makeSearch(byId(filter), filter);
show();
