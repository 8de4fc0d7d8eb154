// The SQL box, with its examples and tables.

import { addressWith, go, state } from "./address.js";
import { ask } from "./ask.js";
import { byId, element, refill } from "./elements.js";

const box = byId("query");
// The text that was last run or put into the box.
let known = "";

const drafts = () => JSON.parse(sessionStorage.getItem("drafts") ?? "[]");

function setDrafts(texts) {
  sessionStorage.setItem("drafts", JSON.stringify([...new Set(texts)]));
  const button = (text) => {
    const made = element("button", { type: "button" }, text);
    made.addEventListener("click", () => restore(text));
    return made;
  };
  refill(byId("drafts"), drafts().map(button));
  byId("unrun").hidden = !texts.length;
}

// A query that was run is in the history. Any other is kept before it leaves the box.
function keepDraft() {
  if (box.value.trim() && box.value !== known) setDrafts([box.value, ...drafts()]);
}

function restore(text) {
  keepDraft();
  setDrafts(drafts().filter((other) => other !== text));
  box.value = text;
  box.focus();
  showWhetherEdited();
}

// The result below the box must not pass for that of another query.
function showWhetherEdited() {
  const asked = state().get("q") ?? "";
  byId("edited").hidden = box.value === asked || !asked || byId("editor").hidden;
  byId("asked").textContent = asked;
}

// An edit outlasts a change of filters, but not a change of query.
export function showQuery(query) {
  if (query !== null && query !== known) {
    keepDraft();
    box.value = known = query;
  }
  showWhetherEdited();
}

export const lastQuery = () => known;

function run() {
  box.value = known = box.value.trim() && box.value;
  go(addressWith({ q: known }));
}

byId("run").addEventListener("click", run);
box.addEventListener("input", showWhetherEdited);
box.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) run();
});
// An example takes the box even if it is the query that was last run.
byId("examples").addEventListener("click", (event) => {
  if (!event.target.matches("a")) return;
  keepDraft();
  box.value = known;
});
addEventListener("pagehide", keepDraft);
setDrafts(drafts());

// On a phone these stand between the box and its answer.
for (const help of byId("editor").querySelectorAll("details")) help.open = matchMedia("(min-width: 761px)").matches;

function column([name, type]) {
  const button = element("button", { type: "button" }, name, element("small", {}, type));
  button.addEventListener("click", () => {
    const quoted = /^[a-z_]\w*$/i.test(name) ? name : `"${name.replaceAll('"', '""')}"`;
    box.setRangeText(quoted, box.selectionStart, box.selectionEnd, "end");
    box.focus();
    showWhetherEdited();
  });
  return element("li", {}, button);
}

function table([name, columns]) {
  const list = element("ul", { class: "columns" }, ...columns.map(column));
  return element(
    "details",
    name === "flights" ? { open: "" } : {},
    element("summary", {}, element("code", {}, name)),
    list,
  );
}

export async function showHelp(signal) {
  const { tables, examples, stamp } = await ask("tables", "", { signal });
  const example = ([title, q]) => element("a", { href: addressWith({ q }) }, title);
  refill(byId("examples"), examples.map(example), box);
  // Tables that the reader has opened stay open.
  if (byId("tables").dataset.stamp === stamp) return;
  byId("tables").dataset.stamp = stamp;
  byId("tables").replaceChildren(...tables.map(table));
  byId("no-weather").hidden = tables.some(([name]) => name === "weather");
}

// Selects the word that an error is about, and gives its line with the word marked. Null if it names no place.
export function pointAt(message) {
  const lines = box.value.split("\n");
  const end = message.endsWith("found the end") && [null, lines.length, Number.POSITIVE_INFINITY];
  const [, line, column] = /^line (\d+), column (\d+):/.exec(message) ?? (end || []);
  if (lines[line - 1] === undefined || box.value !== state().get("q")) return null;
  // The server counts characters, where a string counts halves of some.
  const before = [...lines[line - 1]].slice(0, column - 1).join("");
  const rest = lines[line - 1].slice(before.length);
  const [word] = /^[\p{L}\p{N}_]+|^.?/u.exec(rest);
  const start = [...lines.slice(0, line - 1), before].join("\n").length;
  box.focus();
  box.setSelectionRange(start, start + word.length);
  return element("pre", {}, before, element("mark", {}, word || " "), rest.slice(word.length));
}
