// The filters as chips, the comparisons that they invite, and the boxes that show them.

import { addressWith, FILTERS, go, labelOf, labelOfDates, state, valuesWithout, versus } from "./address.js";
import { byId, element, refill } from "./elements.js";

const WHOLES = { airline: "airlines", origin: "airports" };

function versusLabel() {
  const { from, to, ...others } = Object.groupBy(versus(), ([filter]) => filter);
  const label = ([filter, value]) => (value ? labelOf(filter, value) : `all ${WHOLES[filter] ?? "flights"}`);
  const days = [from, to].map((day) => day?.[0][1]);
  const dates = from || to ? [days.some(Boolean) ? labelOfDates(...days) : "all dates"] : [];
  return [...Object.values(others).flat().map(label), ...dates].join(", ");
}

// Each with its text, and the changes that remove it.
function chips() {
  const [from, to] = [state().get("from"), state().get("to")];
  const chip = (filter, value) => [
    `${FILTERS[filter]}: ${labelOf(filter, value)}`,
    { [filter]: valuesWithout(filter, value) },
  ];
  const view = state().get("view") === "story" ? { view: "" } : {};
  return [
    ...Object.keys(FILTERS).flatMap((filter) =>
      state()
        .getAll(filter)
        .map((value) => chip(filter, value)),
    ),
    ...(from || to ? [[`Dates: ${labelOfDates(from, to)}`, { from: "", to: "", ...view }]] : []),
    ...(state().has("versus") ? [[`Versus: ${versusLabel()}`, { versus: "" }]] : []),
  ];
}

// A filter's last value can be set against its others, and a single airline or airport against all.
function comparisons() {
  if (state().has("versus")) return [];
  return Object.keys(FILTERS).flatMap((filter) => {
    const values = state().getAll(filter);
    const last = values.pop();
    const own = values.map((value) => labelOf(filter, value)).join(", ");
    if (own)
      return [[`Compare ${own} with ${labelOf(filter, last)}`, { [filter]: values, versus: `${filter}=${last}` }]];
    const canLift = last && filter in WHOLES && !(filter === "origin" && state().get("view") === "trip");
    return canLift ? [[`Compare with all ${WHOLES[filter]}`, { versus: `${filter}=` }]] : [];
  });
}

// What was typed into a box stays there until its filter changes.
function showBox(box) {
  const values = state().getAll(box.id);
  if (box.dataset.values !== `${values}`) box.ariaInvalid = null;
  else if (box.ariaInvalid) return;
  box.dataset.values = values;
  box.value = values.map((value) => labelOf(box.id, value)).join(", ");
}

function showDates() {
  const other = Object.fromEntries(versus());
  const days = { from: state().get("from"), to: state().get("to"), "versus-from": other.from, "versus-to": other.to };
  if (byId("dates").dataset.days === JSON.stringify(days)) return;
  byId("dates").dataset.days = JSON.stringify(days);
  for (const [id, day] of Object.entries(days)) byId(id).value = day ?? "";
}

export function showFilters() {
  const chip = ([text, changes]) =>
    element(
      "a",
      { href: addressWith(changes), "aria-label": `Remove ${text}`, title: text },
      element("span", {}, text),
    );
  refill(byId("chips"), chips().map(chip), byId("sheet"));
  const offer = ([text, changes]) => element("a", { href: addressWith(changes) }, text);
  refill(byId("comparisons"), comparisons().map(offer), byId("sheet"));
  for (const id of ["origin", "dest", "flight"]) showBox(byId(id));
  showDates();
}

byId("apply").addEventListener("click", () => {
  const [from, to, ...other] = ["from", "to", "versus-from", "versus-to"].map((id) => byId(id).value);
  const kept = state()
    .getAll("versus")
    .filter((text) => !/^(from|to)=/.test(text));
  go(addressWith({ from, to, versus: other.some(Boolean) ? [`from=${other[0]}`, `to=${other[1]}`] : kept }));
});
byId("dates").addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.matches("input")) byId("apply").click();
});
byId("swap").addEventListener("click", () => {
  const swapped = versus().map(([filter, value]) => `${{ origin: "dest", dest: "origin" }[filter] ?? filter}=${value}`);
  go(addressWith({ origin: state().getAll("dest"), dest: state().getAll("origin"), versus: swapped }));
});
