// Puts new figures in place of the old, and keeps the reader's place.

import { isCompared, state, stateWith } from "./address.js";
import { ask } from "./ask.js";
import { byId, element } from "./elements.js";
import { choiceOf, focusMark, linkMarks } from "./marks.js";

// These take about as long as a whole view.
const SLOW = /adjusted|alternatives|backlog|changes|routings/;

const sheet = byId("sheet");
const figuresOf = (parent) => [...parent.querySelectorAll("figure")];
const twinOf = (figure, parent = sheet) =>
  figuresOf(parent).find((other) => other.dataset.name === figure.dataset.name);

// Whether it is the figure of a filter that is set, and so would have only the chosen values.
function isChooser({ dataset: { chooses } }) {
  return state().has(chooses) && !isCompared(chooses);
}

function figuresFromTop() {
  const top = byId("controls").getBoundingClientRect().bottom;
  return figuresOf(sheet).filter((figure) => figure.getBoundingClientRect().bottom > top + 80);
}

// The one with the focus, or else the first that is in view.
const watchedFigure = () => document.activeElement.closest("figure") ?? figuresFromTop()[0];

// The results of the figure that the reader will see change first.
export function firstSources() {
  const figures = [document.activeElement.closest("figure"), ...figuresFromTop(), ...figuresOf(sheet)];
  return figures.find((figure) => figure && !isChooser(figure) && !SLOW.test(figure.dataset.sources))?.dataset.sources;
}

export function clearSheet() {
  if (sheet.contains(document.activeElement)) sheet.focus({ preventScroll: true });
  sheet.replaceChildren();
}

// The server has escaped all text in `html`. Each figure remembers what its downloads have to agree with.
function parse({ html, stamp }, parameters) {
  const template = document.createElement("template");
  template.innerHTML = html;
  for (const { dataset } of figuresOf(template.content)) dataset.address = `${parameters}&shown=${stamp}`;
  return template.content;
}

// The same figure without its own filter, so that other values can still be seen and added. A click has mostly just
// left that view, which is then kept.
async function widen(figure, signal) {
  const { chooses, sources } = figure.dataset;
  const wider = stateWith({ [chooses]: "" });
  const twin = twinOf(figure, parse(await ask("view", wider, { signal, first: sources }), wider));
  const values = [...(twin?.querySelectorAll("[data-pick]") ?? [])].map((mark) => choiceOf(mark)[1]);
  if (
    !state()
      .getAll(chooses)
      .every((value) => values.includes(value))
  )
    return;
  const note = "This chart also shows what its own filter leaves out. Click to add or remove a value.";
  twin.querySelector("details").before(element("p", { class: "note" }, note));
  twin.classList.add("wider");
  figure.replaceWith(twin);
}

// A `partial` answer has only some figures.
export async function showSheet(answer, isLinked, signal) {
  const fresh = parse(answer, state());
  const choosers = figuresOf(fresh).filter(isChooser);
  if (answer.partial) for (const figure of choosers) figure.remove();
  // If that fails, the figure with the chosen values is right too.
  else await Promise.allSettled(choosers.map((figure) => widen(figure, signal)));
  signal.throwIfAborted();

  const watched = watchedFigure();
  const top = watched?.getBoundingClientRect().top;
  const focused = sheet.contains(document.activeElement) && document.activeElement;
  const figures = figuresOf(fresh);
  for (const figure of figures) {
    if (isLinked) linkMarks(figure);
    figure.classList.toggle("fresh", Boolean(answer.partial));
    figure.querySelector("details").open ||= twinOf(figure)?.querySelector("details").open;
  }
  if (answer.partial && watched) for (const figure of figures) twinOf(figure)?.replaceWith(figure);
  else sheet.replaceChildren(fresh);

  const twin = watched && twinOf(watched);
  if (twin && scrollY > 0) scrollBy(0, twin.getBoundingClientRect().top - top);
  if (focused && !focused.isConnected) {
    const links = [...(twin?.querySelectorAll("a, summary") ?? [])];
    const next = links.find((link) => link.dataset.pick === focused.dataset.pick) ?? links[0] ?? sheet;
    if (next.dataset.pick) focusMark(next, { preventScroll: true });
    else next.focus({ preventScroll: true });
  }
}
