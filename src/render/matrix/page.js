// Filters the table and shows what lies behind a cell. `details.rs` describes the data.
// Text from a snapshot reaches the document only as text nodes.
"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const table = byId("matrix");
const headings = table.tHead.rows[0];
const choices = [...byId("choices").querySelectorAll("input")];
const columnHider = document.head.appendChild(document.createElement("style"));
const rows = [...table.querySelectorAll("tbody tr:not(.group)")].map((line, at) => ({
  ...data.rows[at],
  line,
  id: line.querySelector("code").textContent,
  title: line.querySelector("small").textContent,
  searched: `${line.cells[0].textContent} ${line.parentNode.rows[0].textContent}`.toLowerCase(),
}));

/** The one cell that Tab stops at. */
let current = headings.cells[0];
let wordsWereChosen = false;

// Filtering

const chosenTerminals = () => choices.flatMap((choice, at) => (choice.checked ? [at] : []));

function differs(row, terminals) {
  const given = new Set(terminals.map((terminal) => row.given[terminal]));
  return [...given].some((answer) => row.conflicts[answer].some((other) => given.has(other)));
}

function showColumns() {
  const shown = chosenTerminals().length;
  const hide = (choice, at) => (choice.checked ? "" : `#matrix tr > :nth-child(${at + 2}) { display: none }`);
  columnHider.textContent = choices.map(hide).join("");
  table.style.setProperty("--terminals", shown);
  if (!wordsWereChosen) byId("words").checked = shown <= Number(byId("words").dataset.most);
  table.classList.toggle("marks", !byId("words").checked);
  byId("chooser").firstChild.textContent = `Terminals: ${shown} of ${choices.length}`;
  showRows();
}

function showRows() {
  const terminals = chosenTerminals();
  const terms = byId("filter").value.toLowerCase().split(/\s+/);
  let [shown, differing] = [0, 0];
  for (const row of rows) {
    const isDifferent = differs(row, terminals);
    const matches = terms.every((term) => row.searched.includes(term));
    const isShown = matches && (isDifferent || !byId("differences").checked);
    row.line.classList.toggle("differs", isDifferent);
    row.line.toggleAttribute("hidden", !isShown);
    shown += isShown;
    differing += isShown && isDifferent;
  }
  for (const group of table.tBodies) {
    group.toggleAttribute("hidden", !group.querySelector("tr:not(.group, [hidden])"));
  }
  byId("nothing").hidden = shown > 0;
  byId("count").value = `${shown} of ${rows.length} rows` + (terminals.length > 1 ? `, ${differing} differing` : "");
  if (current.parentNode.hidden || choices[current.cellIndex - 1]?.checked === false) {
    closeDetails();
    makeCurrent(headings.cells[0]);
  }
}

function chooseAll(isChosen) {
  for (const choice of choices) choice.checked = isChosen;
  showColumns();
}

// Details

/** `content` is a node, or a string that stays text. */
function element(tag, content) {
  const created = document.createElement(tag);
  created.append(content);
  return created;
}

function factList(indices) {
  const list = document.createElement("dl");
  for (const [label, text] of indices.map((index) => data.facts[index])) {
    const description = element("dd", text);
    description.classList.toggle("bytes", ["Sent", "Received", "Reply form"].includes(label));
    list.append(element("dt", label), description);
  }
  return list;
}

function describe(cell) {
  const row = rows.find((row) => row.line === cell.parentNode);
  const terminal = cell.cellIndex - 1;
  const name = () => headings.cells[cell.cellIndex].firstChild.cloneNode(true);
  if (!row) return terminal < 0 ? [] : [element("h2", name()), factList(data.terminals[terminal])];
  const question = [element("h2", row.id), element("small", row.title)];
  if (terminal < 0) return [...question, factList(row.about)];
  const answer = (row) => factList(row.answers[row.given[terminal]]);
  const evidence = (row.evidence?.[row.given[terminal]] ?? []).map((at) => rows[at]);
  return [
    ...question,
    element("p", name()),
    answer(row),
    ...evidence.flatMap((probe) => [element("h3", `Evidence: ${probe.id}`), answer(probe)]),
  ];
}

function openDetails() {
  const parts = describe(current);
  byId("facts").replaceChildren(...parts);
  byId("details").hidden = parts.length === 0;
  current.classList.toggle("current", parts.length > 0);
}

function closeDetails() {
  const hadFocus = byId("details").contains(document.activeElement);
  byId("details").hidden = true;
  current.classList.remove("current");
  if (hadFocus) current.focus({ preventScroll: true });
}

// Moving about

function makeCurrent(cell) {
  current.removeAttribute("tabindex");
  current.classList.remove("current");
  current = cell;
  current.tabIndex = 0;
}

function goTo(cell, opensDetails) {
  makeCurrent(cell);
  if (opensDetails) openDetails();
  cell.focus({ preventScroll: true });
  pointAt(cell);
  // The browser would be content with a cell that lies under the sticky heading or column.
  const corner = headings.cells[0];
  byId("scroller").style.scrollPadding = `${corner.offsetHeight}px 0 0 ${corner.offsetWidth}px`;
  const { scrollTop, scrollLeft } = byId("scroller");
  cell.scrollIntoView({ block: "nearest", inline: "nearest" });
  if (cell.parentNode === headings) byId("scroller").scrollTop = scrollTop;
  if (cell.cellIndex === 0) byId("scroller").scrollLeft = scrollLeft;
}

function pointAt(cell) {
  headings.querySelector(".pointed")?.classList.remove("pointed");
  if (cell?.cellIndex > 0) headings.cells[cell.cellIndex].classList.add("pointed");
}

/** The cell that a key leads to, if it is one that moves. */
function destination(key) {
  const page = 10;
  const [down, right] = {
    ArrowUp: [-1, 0], ArrowDown: [1, 0], PageUp: [-page, 0], PageDown: [page, 0],
    ArrowLeft: [0, -1], ArrowRight: [0, 1], Home: [0, -Infinity], End: [0, Infinity],
  }[key] ?? [];
  if (down === undefined) return null;
  const step = (items, from, by) => items[Math.max(0, Math.min(items.length - 1, items.indexOf(from) + by))];
  const lines = [headings, ...rows.map((row) => row.line).filter((line) => !line.hidden)];
  const columns = [0, ...chosenTerminals().map((terminal) => terminal + 1)];
  return step(lines, current.parentNode, down).cells[step(columns, current.cellIndex, right)];
}

const cellOf = (event) => event.target.closest("tr:not(.group) > *");
const hasModifier = (event) => event.ctrlKey || event.altKey || event.metaKey;

table.addEventListener("click", (event) => cellOf(event) && goTo(cellOf(event), true));
table.addEventListener("pointerover", (event) => pointAt(cellOf(event)));
table.addEventListener("pointerleave", () => pointAt(null));
table.addEventListener("keydown", (event) => {
  const opens = event.key === "Enter" || event.key === " ";
  const cell = opens ? current : destination(event.key);
  if (!cell || hasModifier(event)) return;
  event.preventDefault();
  goTo(cell, opens || !byId("details").hidden);
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape" && byId("chooser").open) {
    byId("chooser").open = false;
    byId("chooser").firstChild.focus();
  } else if (event.key === "Escape") {
    closeDetails();
  } else if (event.key === "/" && event.target !== byId("filter") && !hasModifier(event)) {
    event.preventDefault();
    byId("filter").focus();
  }
});

for (const type of ["click", "focusin"]) {
  document.addEventListener(type, (event) => (byId("chooser").open &&= byId("chooser").contains(event.target)));
}

byId("controls").addEventListener("submit", (event) => event.preventDefault());
byId("filter").addEventListener("input", showRows);
byId("differences").addEventListener("change", showRows);
byId("choices").addEventListener("change", showColumns);
byId("all").addEventListener("click", () => chooseAll(true));
byId("none").addEventListener("click", () => chooseAll(false));
byId("close").addEventListener("click", closeDetails);
byId("words").addEventListener("change", () => {
  wordsWereChosen = true;
  showColumns();
});

table.setAttribute("role", "grid");
byId("controls").hidden = byId("hint").hidden = false;
makeCurrent(current);
showColumns();
