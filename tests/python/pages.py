"""What to ask of a page in the browser."""

LISTINGS = """() => [...document.querySelectorAll(".listing")].map((listing) => [
    listing.querySelector("pre").textContent,
    [...listing.querySelectorAll("tbody tr")].map((row) =>
        [...row.querySelectorAll("[data-value]")].map((cell) => cell.dataset.value)),
])"""

CLASHES = """() => [...document.querySelectorAll("svg")].flatMap((svg) => {
    const frame = svg.getBoundingClientRect();
    const labels = [...svg.querySelectorAll("text")]
        .map((text) => [text.textContent, text.getBoundingClientRect()])
        .filter(([, box]) => box.width);
    const isCut = (box) => box.left < frame.left - 1 || box.right > frame.right + 1
        || box.top < frame.top - 1 || box.bottom > frame.bottom + 1;
    const touch = (a, b) => a.left < b.right - 1 && b.left < a.right - 1
        && a.top < b.bottom - 2 && b.top < a.bottom - 2;
    return labels
        .filter(([, box], at) => isCut(box) || labels.slice(at + 1).some(([, other]) => touch(box, other)))
        .map(([text]) => text);
})"""
