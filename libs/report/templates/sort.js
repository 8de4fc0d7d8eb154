document.addEventListener("click", (event) => {
  const heading = event.target.closest("th");
  if (!heading) return;
  const numeric = heading.classList.contains("n");
  const last = heading.getAttribute("aria-sort");
  const descending = last ? last === "ascending" : numeric;
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
  const value = (row) => row.cells[heading.cellIndex].dataset.value ?? row.cells[heading.cellIndex].textContent;
  const compare = (a, b) => (descending ? -1 : 1) * (numeric ? a - b : a.localeCompare(b));
  const body = heading.closest("table").tBodies[0];
  // Missing values stay last in both directions.
  body.append(...[...body.rows].sort((a, b) => (value(a) === "") - (value(b) === "") || compare(value(a), value(b))));
});
