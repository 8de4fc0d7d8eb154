// The SQL box, with its examples and columns.

import { addressWith, go } from "./address.js";
import { ask } from "./ask.js";
import { byId, element } from "./elements.js";

const box = byId("query");
const run = () => go(addressWith({ q: box.value.trim() && box.value }));

byId("run").addEventListener("click", run);
box.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) run();
});

// On a phone these stand between the box and its answer.
for (const help of byId("editor").querySelectorAll("details")) help.open = matchMedia("(min-width: 761px)").matches;

function column([name, type]) {
  const button = element("button", { type: "button" }, name, element("small", {}, type));
  button.addEventListener("click", () => {
    const quoted = /^[a-z_]\w*$/i.test(name) ? name : `"${name.replaceAll('"', '""')}"`;
    box.setRangeText(quoted, box.selectionStart, box.selectionEnd, "end");
    box.focus();
  });
  return element("li", {}, button);
}

export async function showHelp(signal) {
  const { columns, examples } = await ask("columns", "", { signal });
  const example = ([title, q]) => element("li", {}, element("a", { href: addressWith({ q }) }, title));
  const focused = [...byId("examples").querySelectorAll("a")].indexOf(document.activeElement);
  byId("examples").replaceChildren(...examples.map(example));
  byId("examples").querySelectorAll("a")[focused]?.focus();
  byId("columns").replaceChildren(...columns.map(column));
}

// Selects the word that an error is about, and gives its line with the word marked. Null if it names no place.
export function pointAt(message) {
  const lines = box.value.split("\n");
  const end = message.endsWith("found the end") && [null, lines.length, Number.POSITIVE_INFINITY];
  const [, line, column] = /^line (\d+), column (\d+):/.exec(message) ?? (end || []);
  if (lines[line - 1] === undefined) return null;
  // The server counts characters, where a string counts halves of some.
  const before = [...lines[line - 1]].slice(0, column - 1).join("");
  const rest = lines[line - 1].slice(before.length);
  const [word] = /^[\p{L}\p{N}_]+|^.?/u.exec(rest);
  const start = [...lines.slice(0, line - 1), before].join("\n").length;
  box.focus();
  box.setSelectionRange(start, start + word.length);
  return element("pre", {}, before, element("mark", {}, word || " "), rest.slice(word.length));
}
