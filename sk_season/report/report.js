"use strict";
// Every row is in the page, so it reads without scripts. Only one page of rows stays attached.
const PAGE = 200; // also in report.css
const byId = (id) => document.getElementById(id);
const body = document.querySelector("tbody");
const headings = [...document.querySelectorAll("thead th")];
const collator = new Intl.Collator(undefined, { numeric: true });
const inFileOrder = [...body.rows];
let sorted = inFileOrder;
let first = 0;

function show(pageSize = PAGE) {
  const words = byId("search").value.trim().toLowerCase();
  const verdict = byId("verdict").value;
  const matching = sorted.filter(
    (row) =>
      (!verdict || row.dataset.verdict === verdict) &&
      row.cells[0].textContent.toLowerCase().includes(words),
  );
  const last = Math.min(first + pageSize, matching.length);
  body.replaceChildren();
  for (const row of matching.slice(first, last)) body.append(row);
  const [from, to, all] = [first + 1, last, matching.length].map((n) => n.toLocaleString("en"));
  byId("status").textContent = matching.length ? `${from} to ${to} of ${all}` : "No series matches";
  byId("previous").disabled = first === 0;
  byId("next").disabled = last === matching.length;
  byId("previous").hidden = byId("next").hidden = matching.length <= PAGE;
}

function goTo(row) {
  first = row;
  show();
  document.querySelector(".scroll").scrollTop = 0;
}

function sortBy(heading, column) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of headings) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const numeric = heading.classList.contains("number");
  const compare = numeric ? (a, b) => a - b : collator.compare;
  const keyed = inFileOrder.map((row) => {
    const cell = row.cells[column];
    return { row, key: numeric ? cell.dataset.value : cell.textContent };
  });
  // Blanks go last in either direction.
  keyed.sort((a, b) => (a.key && b.key ? sign * compare(a.key, b.key) : !a.key - !b.key));
  sorted = keyed.map((entry) => entry.row);
  goTo(0);
}

headings.forEach((heading, column) => {
  heading.addEventListener("click", () => sortBy(heading, column));
});
byId("search").addEventListener("input", () => goTo(0));
byId("verdict").addEventListener("change", () => goTo(0));
byId("previous").addEventListener("click", () => goTo(first - PAGE));
byId("next").addEventListener("click", () => goTo(first + PAGE));
addEventListener("beforeprint", () => {
  first = 0;
  show(Infinity);
});
addEventListener("afterprint", () => show());
document.querySelector(".controls").hidden = false;
show();
