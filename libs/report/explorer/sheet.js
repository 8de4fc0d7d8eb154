// Puts new figures in place of the old, and keeps the reader's place.

import { byId } from "./elements.js";
import { linkMarks } from "./marks.js";

const sheet = byId("sheet");
const figuresOf = (parent) => [...parent.querySelectorAll("figure")];
const titleOf = (figure) => figure.querySelector("h3").textContent;
const twinOf = (figure) => figuresOf(sheet).find((other) => titleOf(other) === titleOf(figure));

// The one with the focus, or else the first that is in view.
export function watchedFigure() {
  const top = byId("controls").getBoundingClientRect().bottom;
  const isInView = (figure) => figure.getBoundingClientRect().bottom > top + 80;
  return document.activeElement.closest("figure") ?? figuresOf(sheet).find(isInView);
}

export function clearSheet() {
  sheet.replaceChildren();
}

// The server has escaped all text in `html`. A `partial` one has only some figures.
export function showSheet({ html, partial }, isLinked) {
  const fresh = document.createElement("template");
  fresh.innerHTML = html;
  const watched = watchedFigure();
  const top = watched?.getBoundingClientRect().top;
  const focused = sheet.contains(document.activeElement) && document.activeElement;
  const figures = figuresOf(fresh.content);
  for (const figure of figures) {
    if (isLinked) linkMarks(figure);
    figure.classList.toggle("fresh", Boolean(partial));
    figure.querySelector("details").open ||= twinOf(figure)?.querySelector("details").open;
  }
  if (partial && watched) for (const figure of figures) twinOf(figure)?.replaceWith(figure);
  else sheet.replaceChildren(fresh.content);

  const twin = watched && twinOf(watched);
  if (twin && scrollY > 0) scrollBy(0, twin.getBoundingClientRect().top - top);
  if (focused && !focused.isConnected) {
    const links = [...(twin?.querySelectorAll("a, summary") ?? [])];
    const same = links.find((link) => link.dataset.pick === focused.dataset.pick);
    (same ?? links[0] ?? sheet).focus({ preventScroll: true });
  }
}
