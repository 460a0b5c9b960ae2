"use strict";

const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const collator = new Intl.Collator(undefined, { numeric: true });

function sortBy(header, body) {
  const column = header.cellIndex;
  const words = header.classList.contains("l");
  const was = header.getAttribute("aria-sort");
  const rising = was ? was === "descending" : words;
  for (const other of header.parentElement.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", rising ? "ascending" : "descending");
  const keyOf = (cell) => {
    if (words) return cell.textContent || null;
    return "key" in cell.dataset ? Number(cell.dataset.key.replace("inf", "Infinity")) : null;
  };
  const rows = Array.from(body.rows, (row) => [keyOf(row.cells[column]), row]);
  rows.sort(([a], [b]) => {
    if (a === null || b === null) return (a === null) - (b === null); // blanks last, either way
    return (words ? collator.compare(a, b) : a - b) * (rising ? 1 : -1);
  });
  body.replaceChildren(...rows.map(([, row]) => row));
}

for (const box of document.querySelectorAll(".sortable")) {
  const body = box.querySelector("tbody");
  const input = box.querySelector("input");
  const count = box.querySelector("output");
  // Only words are searched, so that a year does not match the digits of an amount.
  const texts = Array.from(body.rows, (row) => [
    row,
    folded(Array.from(row.querySelectorAll(".l"), (cell) => cell.textContent).join(" ")),
  ]);
  const search = () => {
    const words = folded(input.value).split(/\s+/);
    for (const [row, text] of texts) row.hidden = !words.every((word) => text.includes(word));
    const shown = texts.filter(([row]) => !row.hidden).length;
    count.textContent = `${shown.toLocaleString("en")} of ${texts.length.toLocaleString("en")} rows`;
  };
  input.addEventListener("input", search);
  for (const header of box.querySelectorAll("th")) {
    const button = document.createElement("button");
    button.append(...header.childNodes);
    header.append(button);
    header.addEventListener("click", () => sortBy(header, body));
  }
  search();
  box.querySelector(".tools").hidden = false;
}

for (const link of document.querySelectorAll("td a")) {
  link.addEventListener("click", () => {
    let fold = document.querySelector(link.hash);
    for (; fold; fold = fold.parentElement.closest("details")) fold.open = true;
  });
}

let openedToPrint = [];
addEventListener("beforeprint", () => {
  openedToPrint = Array.from(document.querySelectorAll("details:not([open], .unprinted)"));
  for (const fold of openedToPrint) fold.open = true;
});
addEventListener("afterprint", () => {
  for (const fold of openedToPrint) fold.open = false;
});
