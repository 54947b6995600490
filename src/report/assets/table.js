// The table of all files, with its filters and its order.

const FILTERS = ["filter", "status", "warning"];
const ANY_WARNING = "any";
const ROWS_AT_A_TIME = 200;

const collator = new Intl.Collator("en", { numeric: true });
const headings = [
  { label: "File", hint: "", key: (row) => row.name },
  { label: "Status", hint: "", key: (row) => row.status },
  ...page.columns.map((column, index) => ({ ...column, key: (row) => row.values[index] })),
];
const table = { sorted: rows, matching: rows, sort: null, filters: null, shown: 0 };

/** `sort` is a heading's label, after a minus sign for the largest first. Gaps always go last. */
function sortRows(sort) {
  const descending = sort.startsWith("-");
  const heading = headings.find(({ label }) => label === sort.replace(/^-/, "")) ?? headings[0];
  const compare = "kind" in heading ? (a, b) => a - b : collator.compare;
  table.sorted = [...rows].sort((first, second) => {
    const [a, b] = [heading.key(first), heading.key(second)];
    if (a === null || b === null) return (a === null) - (b === null);
    return descending ? compare(b, a) : compare(a, b);
  });
  find("th[aria-sort]")?.removeAttribute("aria-sort");
  heading.cell.setAttribute("aria-sort", descending ? "descending" : "ascending");
}

/** Numbers sort largest first and text from A, until the same heading is chosen again. */
function sortBy(heading) {
  const order = heading.cell.getAttribute("aria-sort");
  const descending = order ? order === "ascending" : "kind" in heading;
  amend({ sort: `${descending ? "-" : ""}${heading.label}` });
}

function showTable(state) {
  for (const name of FILTERS) {
    const control = find(`#${name}`);
    if (control.value !== (state[name] ?? "")) control.value = state[name] ?? "";
    // An address from an earlier page may name a choice that this one lacks.
    if (control.selectedIndex === -1) control.value = "";
  }
  const [sort, filters] = [state.sort ?? "", FILTERS.map((name) => find(`#${name}`).value).join("\n")];
  if (sort !== table.sort) sortRows(sort);
  if (sort !== table.sort || filters !== table.filters) refreshTable();
  Object.assign(table, { sort, filters });
}

function refreshTable() {
  const [text, status, warning] = FILTERS.map((name) => find(`#${name}`).value);
  const words = text.toLowerCase().split(/\s+/);
  table.matching = table.sorted.filter((row) => {
    row.text ??= [row.name, row.status, ...row.codes, ...row.messages.map(({ text }) => text)].join("\n").toLowerCase();
    const hasWarning = warning === "" || row.codes.some((code) => warning === ANY_WARNING || warning === code);
    return hasWarning && (status === "" || row.status === status) && words.every((word) => row.text.includes(word));
  });
  for (const body of [...find("table").tBodies]) body.remove();
  table.shown = 0;
  showMoreRows();
}

function showMoreRows() {
  const added = table.matching.slice(table.shown, table.shown + ROWS_AT_A_TIME);
  find("table").append(...added.map(tableRow));
  table.shown += added.length;
  const matching = table.matching.length;
  const share = matching < rows.length ? `${whole.format(matching)} of ` : "";
  const first = table.shown < matching ? `, the first ${whole.format(table.shown)} shown` : "";
  find("#count").textContent = `${share}${plural(rows.length, "file")}${first}`;
  find("#more").hidden = table.shown === matching;
}

/** A cell names its unit only where that is not the heading's. */
function tableCell(row, column, index) {
  const [value, hasOwnUnit] = [row.values[index], unitIn(row, column.unit) !== column.unit];
  return element("td", {}, hasOwnUnit ? quantity(row, value, column) : format(value, column.kind));
}

/** A file's figures, and its messages on a line of their own. */
function tableRow(row) {
  const status = element("td", {}, row.status);
  status.dataset.status = row.status;
  const values = page.columns.map((column, index) => tableCell(row, column, index));
  const lines = [element("tr", {}, element("th", { scope: "row" }, nameOf(row, "row")), status, ...values)];
  const remarks = messagesOf(row);
  if (row.isDrawable && !figures.has(row.index)) remarks.push(...wayToPictures(row));
  if (remarks.length > 0) {
    const cell = element("td", { colSpan: headings.length }, element("div", { className: "remarks" }, ...remarks));
    lines.push(element("tr", {}, cell));
  }
  return element("tbody", {}, ...lines);
}

function setUpTable() {
  for (const heading of headings) {
    const button = element("button", { type: "button" }, heading.label);
    heading.cell = element("th", { scope: "col", title: heading.hint, onclick: () => sortBy(heading) }, button);
    heading.cell.append(element("small", {}, heading.unit ?? ""));
    find("thead tr").append(heading.cell);
  }
  const addChoices = (select, values) => {
    const counts = new Map();
    for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
    for (const value of [...counts.keys()].sort()) {
      find(select).append(element("option", { value }, `${value} (${whole.format(counts.get(value))})`));
    }
  };
  addChoices("#status", rows.map((row) => row.status));
  find("#warning").hidden = warned.length === 0;
  if (warned.length > 0) {
    find("#warning").append(element("option", { value: ANY_WARNING }, `any warning (${whole.format(warned.length)})`));
  }
  addChoices("#warning", rows.flatMap((row) => [...new Set(row.codes)]));
  for (const name of FILTERS) find(`#${name}`).oninput = ({ target }) => amend({ [name]: target.value });
  find("#more").onclick = showMoreRows;
}
