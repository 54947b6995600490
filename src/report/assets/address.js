// The address holds the filters, the order, the pictured file and its view, so that links, reloading and Back all show
// the same. An entry of the history also remembers where the focus was.

const TABLE_KEYS = ["filter", "status", "warning", "sort"];

const address = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
const hashOf = (state) => `#${new URLSearchParams(Object.entries(state).filter(([, value]) => value))}`;

function show(state) {
  showTable(state);
  showPictures(state);
}

/** Changes what is shown, without a step that Back would undo. */
function amend(changes) {
  const state = { ...address(), ...changes };
  show(state);
  history.replaceState(history.state, "", hashOf(state));
}

/** Takes a step from one element to another, both of which have an id. */
function go(changes, from, to, { scroll = true } = {}) {
  history.replaceState({ focus: from.id }, "");
  history.pushState({ focus: to.id }, "");
  amend(changes);
  lead(to, scroll);
}

/** Takes the keyboard to an element, and perhaps the eye. */
function lead(target, scroll = true) {
  if (scroll) target.scrollIntoView();
  target.focus({ preventScroll: true });
}

/** On the way back the browser scrolls to where the reader was. Only a new address leads to what it names. */
function arrive() {
  const state = address();
  show(state);
  if (history.state !== null) return document.getElementById(history.state.focus)?.focus({ preventScroll: true });
  if (state.file) lead(find("#figure-heading"));
  else if (TABLE_KEYS.some((key) => state[key])) lead(find("#files-heading"));
  history.replaceState({}, "");
}

/** A link to a file's pictures, in the part of the page that is called `place`. A plain click keeps the filters. */
function linkTo(row, place, properties, ...children) {
  const onclick = (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    go({ file: row.name }, event.currentTarget, find("#figure-heading"), { scroll: place !== "thumbnail" });
  };
  const link = { id: `${place}-${row.index}`, href: hashOf({ file: row.name }), onclick };
  return element("a", { ...link, ...properties }, ...children);
}

/** A file's name, which leads to its pictures if it has any. */
function nameOf(row, place) {
  if (!figures.has(row.index)) return element("span", { className: "name" }, row.name);
  return linkTo(row, place, { className: "name link", title: "Show the pictures" }, row.name);
}

function setUpJumps() {
  for (const button of findAll("[data-jump]")) button.onclick = () => go({}, button, find(button.dataset.jump));
}
