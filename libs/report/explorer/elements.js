export const byId = (id) => document.getElementById(id);

// Children that are strings stay text.
export function element(tag, attributes, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

// Replaces the items of a list. If one of its links had the focus, the link in that place gets it, or else `other`.
export function refill(list, items, other) {
  const focused = [...list.querySelectorAll("a")].indexOf(document.activeElement);
  list.replaceChildren(...items.map((item) => element("li", {}, item)));
  if (focused >= 0) (list.querySelectorAll("a")[focused] ?? other).focus({ preventScroll: true });
}
