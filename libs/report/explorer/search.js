// A box that finds the files' airlines and airports by name.

import { addressWith, FILTERS, go, learn } from "./address.js";
import { ask } from "./ask.js";
import { element } from "./elements.js";

const MAX_SHOWN = 10;

function words(text) {
  const plain = text.normalize("NFD").toLowerCase().replace(/\p{M}/gu, "");
  return plain.split(/[^\p{L}\p{N}]+/u).filter(Boolean);
}

// A code comes first, then a word's start, and then words run together, so that "la guardia" finds LaGuardia.
function find(names, filters, text) {
  const wanted = words(text);
  const found = filters.flatMap((filter) =>
    names[filter].map(([value, label, ...others], place) => {
      const own = words([label, ...others].join(" "));
      const fits = [
        value.toLowerCase() === text.trim().toLowerCase(),
        wanted.every((start) => own.some((word) => word.startsWith(start))),
        own.some((_, at) => own.slice(at).join("").startsWith(wanted.join(""))),
      ];
      return { filter, value, label, fit: fits.indexOf(true), place };
    }),
  );
  return found.filter(({ fit }) => fit >= 0).sort((a, b) => a.fit - b.fit || a.place - b.place);
}

export function makeSearch(input, filters) {
  const list = element("ul", { id: `${input.id}-list`, role: "listbox", "aria-label": "Matches", tabindex: -1 });
  const attributes = { role: "combobox", "aria-controls": list.id, "aria-expanded": false, autocomplete: "off" };
  for (const [name, value] of Object.entries(attributes)) input.setAttribute(name, value);
  input.after(list);
  let names;
  let found = [];
  let active = 0;
  let listing;

  function show(matches, message) {
    found = matches.slice(0, MAX_SHOWN);
    const option = ({ filter, label }, at) =>
      element(
        "li",
        { id: `${list.id}-${at}`, role: "option", "aria-selected": at === active },
        filters.length > 1 ? `${FILTERS[filter]}: ${label}` : label,
      );
    list.replaceChildren(...found.map(option));
    if (message) list.append(element("li", { role: "option", "aria-disabled": true }, message));
    input.setAttribute("aria-expanded", list.hasChildNodes());
    input.setAttribute("aria-activedescendant", found.length ? list.children[active].id : "");
    list.children[active]?.scrollIntoView({ block: "nearest" });
  }

  async function search() {
    active = 0;
    if (!input.value.trim()) return show([]);
    show([], "Reading the names\u2026");
    const { failure, ...all } = await names;
    if (document.activeElement !== input || !input.value.trim()) return;
    const matches = failure ? [] : find(all, filters, input.value);
    show(matches, failure ?? (matches.length ? "" : "Nothing in the files has this name."));
  }

  function choose(match) {
    if (!match) return;
    show([]);
    learn(match.filter, match.value, match.label);
    input.value = "";
    go(addressWith({ [match.filter]: match.value }));
  }

  input.addEventListener("focus", () => {
    names = ask("names", "").catch((error) => ({ failure: error.message }));
    input.select();
  });
  input.addEventListener("input", () => {
    listing = search();
  });
  input.addEventListener("blur", () => show([]));
  input.addEventListener("keydown", async (event) => {
    if (event.key === "Escape") show([]);
    if (event.key === "Enter") choose(await listing?.then(() => found[active]));
    if (found.length && ["ArrowDown", "ArrowUp"].includes(event.key)) {
      event.preventDefault();
      active = (active + (event.key === "ArrowUp" ? found.length - 1 : 1)) % found.length;
      show(found);
    }
  });
  // The box keeps the focus, or the list would close before the click.
  list.addEventListener("mousedown", (event) => event.preventDefault());
  list.addEventListener("click", (event) => choose(found[[...list.children].indexOf(event.target)]));
}
