// A box that turns what is typed into filters.

import { addressWith, FILTERS, go, learn, state } from "./address.js";
import { ask } from "./ask.js";
import { element } from "./elements.js";
import { index, readings } from "./readings.js";

const NOTHING = {
  origin: "The files have no flights from an airport of this name.",
  dest: "The files have no flights to an airport of this name.",
  flight: "Give an airline of the files and a number, as in DL 443.",
};

const pairsOf = ({ filter, value }) =>
  filter === "dates"
    ? [
        ["from", value[0]],
        ["to", value[1]],
      ]
    : [[filter, value]];

// A value joins those of its filter. A route, a flight, dates and a comparison replace what was chosen.
function changesOf(terms, only) {
  const [own, other] = [false, true].map((side) => terms.filter(({ isVersus }) => isVersus === side).flatMap(pairsOf));
  const has = (filter, pairs = own) => pairs.some(([name]) => name === filter);
  const replaced = [only, "flight", "from", "to", ...(has("origin") && has("dest") ? ["origin", "dest"] : [])];
  const changes = has("flight") ? { view: "flight" } : {};
  for (const [filter, value] of own) {
    changes[filter] ??= replaced.includes(filter) || has(filter, other) ? [] : state().getAll(filter);
    changes[filter].push(value);
  }
  if (other.length) changes.versus = other.map((pair) => pair.join("="));
  return changes;
}

function describe(terms, only) {
  const text = ({ filter, label, isVersus }) => `${isVersus ? "Versus" : (FILTERS[filter] ?? "Dates")}: ${label}`;
  return only ? terms[0].label : terms.map(text).join(" \u00b7 ");
}

let loading = null;

// The boxes share a load that is under way, so the names take one scan, and choices apply in the order of typing.
function loadFinder() {
  loading ??= Promise.all([ask("names", ""), ask("lacks", "")])
    .then(([names, { lacks }]) => index(names, lacks))
    .finally(() => {
      loading = null;
    });
  return loading;
}

// With `only`, the box holds the value of that one filter. It is marked invalid while its text is not that value.
export function makeSearch(input, only) {
  const list = element("ul", { id: `${input.id}-list`, role: "listbox", "aria-label": "Matches", tabindex: -1 });
  const attributes = { role: "combobox", "aria-controls": list.id, "aria-expanded": false, autocomplete: "off" };
  for (const [name, value] of Object.entries(attributes)) input.setAttribute(name, value);
  input.after(list);
  let finder;
  let found = [];
  let active = 0;
  // The readings of what has been typed and not yet chosen.
  let typed = null;

  function show(matches, message) {
    found = matches;
    const option = (terms, at) =>
      element("li", { id: `${list.id}-${at}`, role: "option", "aria-selected": at === active }, describe(terms, only));
    list.replaceChildren(...found.map(option));
    if (message) list.append(element("li", { role: "option", "aria-disabled": true }, message));
    input.setAttribute("aria-expanded", list.hasChildNodes());
    input.setAttribute("aria-activedescendant", found.length ? list.children[active].id : "");
    // Only the list may scroll, and not the page behind it.
    const item = list.children[active];
    list.scrollTop = item ? item.offsetTop + item.offsetHeight - list.clientHeight : 0;
  }

  async function search() {
    const text = input.value.trim();
    active = 0;
    input.ariaInvalid = only ? "true" : null;
    finder ??= loadFinder();
    typed = text ? finder.then((termsOf) => readings(termsOf, text, only)) : null;
    if (!typed) return show([]);
    const own = typed;
    show([], "Reading the names\u2026");
    const [matches, message] = await own.then(
      (all) => [all, all.length ? "" : (NOTHING[only] ?? "Nothing in the files fits this.")],
      (error) => [[], error.message],
    );
    if (typed === own && document.activeElement === input) show(matches, message);
  }

  // It waits for the names, since a quick hand is on the next box by then.
  async function choose(at) {
    const own = typed;
    const terms = (await own?.catch(() => []))?.[at];
    if (!terms || typed !== own) return;
    // The files may have other names by the next search.
    [typed, finder] = [null, null];
    show([]);
    for (const { filter, value, label } of terms) learn(filter, value, label);
    Object.assign(input, { value: "", ariaInvalid: null });
    go(addressWith(changesOf(terms, only)));
  }

  input.addEventListener("focus", () => {
    finder = loadFinder();
    // A failure is shown once something is typed.
    finder.catch(() => {});
    input.select();
  });
  input.addEventListener("input", search);
  input.addEventListener("blur", (event) => {
    if (only && event.relatedTarget) choose(active);
    show([]);
  });
  input.addEventListener("keydown", (event) => {
    if (event.key === "Escape") {
      typed = null;
      show([]);
    }
    if (event.key === "Enter" || event.key === "Tab") choose(active);
    if (found.length && ["ArrowDown", "ArrowUp"].includes(event.key)) {
      event.preventDefault();
      active = (active + (event.key === "ArrowUp" ? found.length - 1 : 1)) % found.length;
      show(found);
    }
  });
  // The box keeps the focus, or the list would close before the click.
  list.addEventListener("mousedown", (event) => event.preventDefault());
  list.addEventListener("click", (event) => choose([...list.children].indexOf(event.target)));
}
