// Makes a chart's bars, columns and circles links. Tab stops once in each chart, and the arrow keys go on from there.

import { addressWith } from "./address.js";

const STEPS = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };

export function linkMarks(figure) {
  figure.querySelectorAll("g[data-pick]").forEach((mark, at) => {
    const link = document.createElementNS(mark.namespaceURI, "a");
    link.dataset.pick = mark.dataset.pick;
    link.setAttribute("href", addressWith(JSON.parse(mark.dataset.pick)));
    link.setAttribute("aria-label", mark.querySelector("title").textContent);
    link.setAttribute("tabindex", at ? "-1" : "0");
    link.append(...mark.childNodes);
    // An image would hide its links from a screen reader.
    mark.ownerSVGElement.setAttribute("role", "group");
    mark.replaceWith(link);
  });
}

document.addEventListener("keydown", (event) => {
  if (!event.target.matches("a[data-pick]") || !(event.key in STEPS) || event.altKey || event.metaKey) return;
  const links = [...event.target.ownerSVGElement.querySelectorAll("a")];
  const next = links.at((links.indexOf(event.target) + STEPS[event.key]) % links.length);
  event.preventDefault();
  event.target.setAttribute("tabindex", "-1");
  next.setAttribute("tabindex", "0");
  next.focus();
});
