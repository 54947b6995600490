"use strict";
// Builds the page from the JSON in #data. File names and messages only ever become text nodes.

const page = JSON.parse(document.getElementById("data").textContent);
const rows = page.rows.map(([name, status, said, values], index) => {
  const messages = said.map((message) => page.messages[message]);
  return { name, status, messages, values, index };
});
const figures = new Map(page.figures.map((figure) => [figure.row, figure]));

const warned = new Set(page.warned);
const WARNED = "with a warning";

const TROUBLES_SHOWN = 8;
const ROWS_AT_A_TIME = 200;

const find = (selector) => document.querySelector(selector);

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

// Numbers

const whole = new Intl.NumberFormat("en");
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

function real(value) {
  const size = Math.abs(value);
  if (size === 0) return "0";
  if (size < 1e-4 || size >= 1e9) return value.toExponential(2);
  return size >= 999.5 ? whole.format(Math.round(value)) : value.toPrecision(3);
}

function duration(seconds) {
  if (seconds < 60) return `${real(seconds)} s`;
  const minutes = Math.floor(seconds / 60);
  if (minutes < 60) return `${minutes} min ${Math.floor(seconds % 60)} s`;
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

const formats = { count: whole.format, compact: compact.format, real, duration, ratio: (value) => value.toFixed(4) };
const format = (value, kind) => (value === null ? "–" : formats[kind](value));
const plural = (count, noun) => `${whole.format(count)} ${noun}${count === 1 ? "" : "s"}`;

// The top of the page

function showHeader() {
  document.title = `${page.headline} · hlo-batch`;
  find("#headline").textContent = page.headline;
  find("#subject").textContent = page.subject;
  find("#version").textContent = page.version;
  find("#made").textContent = new Date(page.made * 1000).toLocaleString([], { dateStyle: "full", timeStyle: "short" });
  for (const { label, value, kind, note, alarm } of page.totals) {
    const parts = [element("dt", {}, label), element("dd", {}, format(value, kind))];
    if (note) parts[1].append(" ", element("small", { className: "muted" }, note));
    find("#totals").append(element("div", { className: alarm ? "card alarm" : "card" }, ...parts));
  }
}

/** A file's name, which leads to its pictures if it has any. */
function nameOf(row) {
  if (!figures.has(row.index)) return element("span", { className: "name" }, row.name);
  const onclick = () => {
    showFigure(figures.get(row.index));
    find("#pictures > .card").scrollIntoView();
  };
  return element("button", { type: "button", className: "name link", title: "Show the pictures", onclick }, row.name);
}

const messagesOf = (row) => row.messages.map((text) => element("div", { className: "message" }, text));

/** The first few `listed` rows with their messages, and a way to the rest. */
function showTrouble(section, listed, noun, status) {
  find(section).hidden = listed.length === 0;
  for (const row of listed.slice(0, TROUBLES_SHOWN)) {
    find(`${section} ul`).append(element("li", {}, nameOf(row), element("div", {}, ...messagesOf(row))));
  }
  Object.assign(find(`${section} > button`), {
    hidden: listed.length <= TROUBLES_SHOWN,
    textContent: `List all ${plural(listed.length, noun)} in the table`,
    onclick() {
      find("#filter").value = "";
      find("#status").value = status;
      refreshTable();
      find("#files").scrollIntoView();
    },
  });
}

function showRankings() {
  find("#rankings").hidden = page.rankings.every((ranking) => ranking.rows.length === 0);
  for (const ranking of page.rankings) {
    const { kind, hint } = page.columns[ranking.column];
    const valueOf = (index) => rows[index].values[ranking.column];
    const items = ranking.rows.map((index) => {
      const item = element("li", {}, nameOf(rows[index]), element("span", {}, format(valueOf(index), kind)));
      item.style.setProperty("--share", `${(100 * valueOf(index)) / valueOf(ranking.rows[0])}%`);
      return item;
    });
    const measured = rows.some((row) => row.values[ranking.column] !== null);
    const list = items.length > 0 ? element("ol", {}, ...items) : measured ? "None in any file." : "Not measured.";
    const heading = [element("h3", {}, ranking.title), element("p", { className: "muted" }, hint)];
    find("#rankings .columns").append(element("div", { className: "card" }, ...heading, list));
  }
}

// Pictures

function showPictures() {
  if (page.figures.length === 0) return;
  find("#pictures").hidden = false;
  find("#picture-note").textContent = page.picture_note;
  find("#thumbnails").hidden = page.figures.length === 1;
  for (const figure of page.figures) {
    const { name } = rows[figure.row];
    const image = figure.pictures ? [element("img", { src: figure.pictures.overviews[1], alt: "" })] : [];
    const label = element("span", {}, name.slice(name.lastIndexOf("/") + 1));
    const onclick = () => showFigure(figure);
    find("#thumbnails").append(element("button", { type: "button", title: name, onclick }, ...image, label));
  }
  showFigure(page.figures[0]);
}

function showFigure(figure) {
  const row = rows[figure.row];
  [...find("#thumbnails").children].forEach((button, index) => {
    button.setAttribute("aria-current", page.figures[index] === figure);
  });
  const facts = page.columns.flatMap(({ label, kind }, column) =>
    row.values[column] === null ? [] : [`${label} ${format(row.values[column], kind)}`.replaceAll(" ", "\u00a0")],
  );
  if (figure.pictures?.is_coarse) facts.push("drawn coarsely, as very many long or large faces overlap");
  find("#figure-name").textContent = row.name;
  find("#figure-facts").textContent = facts.join(" · ");
  const parts = figure.pictures
    ? page.captions.map((caption, index) => panel(figure.pictures, caption, index))
    : [element("p", { className: "message" }, `No pictures: ${figure.problem}`)];
  find("#figure").replaceChildren(...parts);
}

/** One column of a figure: the overview with the close-up's window on it, the close-up, and a key. */
function panel(pictures, caption, index) {
  const [width, height] = pictures.size;
  const { centre, zoom } = pictures.window;
  const picture = (src, alt, overlay) =>
    element("div", { className: "picture" }, element("img", { src, alt, width, height }), overlay);
  const frame = element("div", { className: "window" });
  Object.assign(frame.style, {
    left: `${(100 * centre[0]) / width}%`,
    top: `${(100 * centre[1]) / height}%`,
    width: `${100 / zoom}%`,
    height: `${100 / zoom}%`,
  });
  const magnification = element("span", { className: "zoom" }, `${zoom.toFixed(zoom < 10 ? 1 : 0)}×`);
  return element(
    "figure",
    {},
    element("figcaption", {}, caption),
    picture(pictures.overviews[index], caption, frame),
    picture(pictures.close_ups[index], `${caption}, close up`, magnification),
    index < pictures.folded.length ? foldKey(pictures.folded[index]) : legend(pictures),
  );
}

function foldKey(count) {
  const parts = count === 0 ? ["No folded faces"] : [element("span", { className: "swatch" }), plural(count, "folded face")];
  return element("div", { className: "key" }, ...parts);
}

function legend({ legend: colours, limit }) {
  if (limit === 0) return element("div", { className: "key legend" }, "Zero everywhere");
  const ramp = element("div", { className: "ramp" });
  ramp.style.background = `linear-gradient(to right, ${colours.join(", ")})`;
  const ticks = [`−${real(limit)} inwards`, "0", `outwards +${real(limit)}`].map((text) => element("span", {}, text));
  return element("div", { className: "key legend" }, ramp, element("div", { className: "ticks" }, ...ticks));
}

// The table

const collator = new Intl.Collator("en", { numeric: true });
const headings = [
  { label: "File", hint: "", key: (row) => row.name },
  { label: "Status", hint: "", key: (row) => row.status },
  ...page.columns.map((column, index) => ({ ...column, key: (row) => row.values[index] })),
];
const table = { sorted: rows, matching: rows, heading: null, descending: false };

/** Numbers sort largest first and text from A, until the same heading is chosen again. Gaps always go last. */
function sortBy(heading) {
  table.descending = table.heading === heading ? !table.descending : "kind" in heading;
  table.heading = heading;
  const compare = "kind" in heading ? (a, b) => a - b : collator.compare;
  table.sorted = [...rows].sort((first, second) => {
    const [a, b] = [heading.key(first), heading.key(second)];
    if (a === null || b === null) return (a === null) - (b === null);
    return table.descending ? compare(b, a) : compare(a, b);
  });
  find("th[aria-sort]")?.removeAttribute("aria-sort");
  heading.cell.setAttribute("aria-sort", table.descending ? "descending" : "ascending");
  refreshTable();
}

function refreshTable() {
  const words = find("#filter").value.toLowerCase().split(/\s+/);
  const status = find("#status").value;
  table.matching = table.sorted.filter((row) => {
    row.text ??= [row.name, row.status, ...row.messages].join("\n").toLowerCase();
    const hasStatus = status === WARNED ? warned.has(row.index) : status === "" || row.status === status;
    return hasStatus && words.every((word) => row.text.includes(word));
  });
  find("tbody").replaceChildren();
  showMoreRows();
}

function showMoreRows() {
  const body = find("tbody");
  body.append(...table.matching.slice(body.rows.length, body.rows.length + ROWS_AT_A_TIME).map(tableRow));
  const [shown, matching] = [body.rows.length, table.matching.length];
  const share = matching < rows.length ? `${whole.format(matching)} of ` : "";
  const first = shown < matching ? `, the first ${whole.format(shown)} shown` : "";
  find("#count").textContent = `${share}${plural(rows.length, "file")}${first}`;
  find("#more").hidden = shown === matching;
}

function tableRow(row) {
  const status = element("td", {}, row.status);
  status.dataset.status = row.status;
  const values = page.columns.map(({ kind }, column) => element("td", {}, format(row.values[column], kind)));
  return element("tr", {}, element("td", {}, nameOf(row), ...messagesOf(row)), status, ...values);
}

function showTable() {
  for (const heading of headings) {
    const button = element("button", { type: "button" }, heading.label);
    heading.cell = element("th", { scope: "col", title: heading.hint, onclick: () => sortBy(heading) }, button);
    find("thead tr").append(heading.cell);
  }
  for (const status of [...new Set(rows.map((row) => row.status))].sort().concat(warned.size > 0 ? [WARNED] : [])) {
    find("#status").append(element("option", { value: status }, status));
  }
  find("#filter").oninput = refreshTable;
  find("#status").onchange = refreshTable;
  find("#more").onclick = showMoreRows;
  sortBy(headings[0]);
}

showHeader();
showTrouble("#failures", rows.filter((row) => row.status === "failed"), "failure", "failed");
showTrouble("#warnings", page.warned.map((index) => rows[index]), "file", WARNED);
showRankings();
showPictures();
showTable();
