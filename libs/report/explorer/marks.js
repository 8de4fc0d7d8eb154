// Makes a chart's bars, columns and circles links. Tab stops once in each chart, and the arrow keys go on from there.

import { addressWith, isCompared, state, valuesWithout } from "./address.js";

const STEPS = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };

// The filter and the value of a mark that stands for just one.
export function choiceOf(mark) {
  const [choice, more] = Object.entries(JSON.parse(mark.dataset.pick));
  return more ? [] : choice;
}

// A single value is added to its filter, or taken out again. A route, a day or a flight replaces what was chosen.
function target(mark) {
  const [filter, value] = choiceOf(mark);
  if (!filter) {
    const changes = JSON.parse(mark.dataset.pick);
    // Each side's day or flight is a way out of their comparison.
    return addressWith({ ...changes, ...(Object.keys(changes).some(isCompared) && { versus: "" }) });
  }
  if (isCompared(filter)) return addressWith({ [filter]: value, versus: "" });
  const others = valuesWithout(filter, value);
  return addressWith({ [filter]: state().has(filter, value) ? others : [...others, value] });
}

// Points the links at where they lead from the present address, and shows which are chosen.
export function aimMarks(parent) {
  for (const link of parent.querySelectorAll("a[data-pick]")) {
    const [filter, value] = choiceOf(link);
    link.setAttribute("href", target(link));
    link.ariaCurrent = filter && state().has(filter, value) && !isCompared(filter) ? "true" : null;
  }
}

export function linkMarks(figure) {
  figure.querySelectorAll("g[data-pick]").forEach((mark, at) => {
    const link = document.createElementNS(mark.namespaceURI, "a");
    link.dataset.pick = mark.dataset.pick;
    link.setAttribute("aria-label", mark.querySelector("title").textContent);
    link.setAttribute("tabindex", at ? "-1" : "0");
    link.append(...mark.childNodes);
    // An image would hide its links from a screen reader.
    mark.ownerSVGElement.setAttribute("role", "group");
    mark.replaceWith(link);
  });
  aimMarks(figure);
}

// The only link of its chart that Tab stops at.
export function focusMark(link, options) {
  link.ownerSVGElement.querySelector('a[tabindex="0"]').setAttribute("tabindex", "-1");
  link.setAttribute("tabindex", "0");
  link.focus(options);
}

document.addEventListener("keydown", (event) => {
  if (!event.target.matches("a[data-pick]") || !(event.key in STEPS) || event.altKey || event.metaKey) return;
  const links = [...event.target.ownerSVGElement.querySelectorAll("a")];
  if (STEPS[event.key] < 0) links.reverse();
  const at = links.indexOf(event.target);
  const later = [...links.slice(at + 1), ...links.slice(0, at)];
  // In a calendar, up and down keep to the day of the month.
  const isInLine = (link) => /Up|Down/.test(event.key) && link.getBBox().x === event.target.getBBox().x;
  event.preventDefault();
  focusMark(later.find(isInLine) ?? later[0] ?? event.target);
});
