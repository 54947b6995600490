// The pictures of one file at a time: its views, its map, and the settings to choose from.

const viewer = { name: null, figure: null, views: [], closeUp: null };

function setUpPictures() {
  const drawable = rows.filter((row) => row.isDrawable).length;
  const note = `${whole.format(figures.size)} of ${plural(drawable, "file")} are pictured, those most worth a look.`;
  Object.assign(find("#picture-note"), { textContent: note, hidden: figures.size === drawable });
  find("#jump-pictures").hidden = figures.size === 0;
  find("#thumbnails").hidden = figures.size < 2;
  for (const { row: index, pictures } of page.figures) {
    const row = rows[index];
    const image = pictures ? [element("img", { src: pictures.images[pictures.sides[0].pictures[2]], alt: "" })] : [];
    const label = element("span", {}, row.name.slice(row.name.lastIndexOf("/") + 1));
    find("#thumbnails").append(linkTo(row, "thumbnail", { title: row.name }, ...image, label));
  }
  // The strip is one stop for Tab, and the arrow keys move along it.
  find("#thumbnails").onkeydown = (event) => {
    const next = { ArrowLeft: event.target.previousSibling, ArrowRight: event.target.nextSibling }[event.key];
    if (!next || event.altKey) return;
    amend({ file: next.title });
    lead(next, false);
    event.preventDefault();
  };
  find("#map-caption").textContent = page.captions.map;
  find("#guide").append(...page.captions.guide.map((text) => element("li", {}, text)));
  find("#enlarge").onclick = () => amend({ map: address().map ? "" : "large" });
  connectSlider();
}

/** The range input serves the keyboard. The pointer may grab the picture anywhere. */
function connectSlider() {
  const [frame, slider] = [find("#frame"), find("#slider")];
  const split = (percent) => {
    slider.value = percent;
    frame.style.setProperty("--split", `${Math.min(Math.max(percent, 0), 100)}%`);
  };
  const follow = (event) => {
    const { left, width } = frame.getBoundingClientRect();
    if (frame.hasPointerCapture(event.pointerId)) split((100 * (event.clientX - left)) / width);
  };
  slider.oninput = () => split(slider.value);
  frame.onpointerdown = (event) => frame.setPointerCapture(event.pointerId);
  frame.onpointermove = frame.onpointerup = follow;
  frame.onclick = () => slider.focus({ preventScroll: true, focusVisible: false });
}

function showPictures(state) {
  const name = state.file || rows[page.figures[0]?.row]?.name;
  find("#pictures").hidden = name === undefined;
  if (name === undefined) return;
  if (name !== viewer.name) showFile(name);
  if (viewer.figure?.pictures) showView(state);
}

function showFile(name) {
  const row = rows.find((row) => row.name === name);
  const figure = figures.get(row?.index);
  Object.assign(viewer, { name, figure, closeUp: null });
  showInStrip(figure);
  Object.assign(find("#figure-name"), { textContent: name, href: hashOf({ file: name }) });
  find("#figure-facts").textContent = row ? facts(row, figure ?? {}) : "";
  find("#figure-messages").replaceChildren(...(row ? messagesOf(row) : []), ...wayToPictures(row, figure));
  find("#drawn").hidden = !figure?.pictures;
  if (!figure?.pictures) return;

  const { sides, close_ups: closeUps, images } = figure.pictures;
  viewer.views = [
    ...sides.map((side, index) => ({ ...side, key: `side-${index + 1}`, label: `Side ${index + 1}` })),
    ...closeUps.map((view, index) => ({ ...view, key: `close-up-${index + 1}`, label: `Close-up ${index + 1}` })),
  ];
  const button = ({ key, label, pictures }) =>
    option("view", key, images[pictures[2]], label, () => amend({ view: key, choice: "" }));
  find("#views").replaceChildren(...viewer.views.map(button));
  find("#choices").replaceChildren(...figure.choices.map((choice) => choiceCard(row, choice)));
  showMeasures(row, figure);
}

function showInStrip(figure) {
  const [strip, place] = [find("#thumbnails"), page.figures.indexOf(figure)];
  [...strip.children].forEach((link, index) => {
    link.setAttribute("aria-current", index === place);
    link.tabIndex = index === Math.max(place, 0) ? 0 : -1;
  });
  if (place === -1) return;
  const { offsetLeft, offsetWidth } = strip.children[place];
  strip.scrollLeft = Math.min(offsetLeft - 2, Math.max(strip.scrollLeft, offsetLeft + offsetWidth + 2 - strip.clientWidth));
}

/** Says why a file has no pictures or only small ones, and how to get them. */
function wayToPictures(row, figure) {
  const hint = (...parts) => [element("div", { className: "message hint" }, ...parts)];
  if (!row) return hint("This page has no file of that name.");
  if (figure?.problem) return hint(`No pictures: ${figure.problem}`);
  if (figure?.pictures.is_large) return [];
  if (figure) return hint("These pictures are small, to save room. For large ones, add ", picturesFlag(row));
  return row.isDrawable ? hint("No pictures. To get them, add ", picturesFlag(row)) : hint("This file has no pictures.");
}

/** A radio button that looks like a picture with a label. */
function option(name, value, src, label, onchange) {
  const input = element("input", { type: "radio", autocomplete: "off", name, value, onchange });
  const image = element("img", { alt: "", ...(src && { src }) });
  return element("label", { className: "option" }, input, image, element("span", {}, label));
}

const keyOf = ({ strength }) => `${strength ?? "input"}`;
const labelOf = ({ strength }) => (strength === null ? "Input" : `Strength ${strength}`);

function choiceCard(row, choice) {
  const label = `${labelOf(choice)}${choice.is_current ? " · as it is now" : ""}`;
  const preview = () => amend({ view: viewer.closeUp.key, choice: keyOf(choice) });
  return element("div", {}, option("choice", keyOf(choice), null, label, preview), ruleFor(row, choice.rule));
}

function showView(state) {
  const { views, figure } = viewer;
  const { images } = figure.pictures;
  const view = views.find(({ key }) => key === state.view) ?? views[0];
  const closeUp = (viewer.closeUp = view.trials ? view : views.find(({ trials }) => trials));
  const choice = view.trials && figure.choices.find((choice) => keyOf(choice) === state.choice);
  const pictureOf = ({ strength, trial }) => images[closeUp.trials[trial] ?? closeUp.pictures[strength === null ? 0 : 1]];

  const captions = [...page.captions.meshes, page.captions.map];
  const sources = view.pictures.map((picture) => images[picture]);
  if (choice) [captions[1], sources[1]] = [labelOf(choice), pictureOf(choice)];
  ["#first", "#second", "#map"].forEach((image, index) => {
    Object.assign(find(image), { src: sources[index], alt: captions[index] });
  });
  findAll("#frame .tag").forEach((tag, index) => (tag.textContent = captions[index]));
  find("#marks").replaceChildren(...(view.marks ?? []).flatMap((mark, index) => (mark ? markOf(mark, index + 1) : [])));
  for (const input of findAll("#views input")) input.checked = input.value === view.key;
  find("#figure").classList.toggle("large-map", Boolean(state.map));
  find("#enlarge").textContent = state.map ? "Shrink" : "Enlarge";

  find("#choose").hidden = !closeUp || figure.choices.length === 0;
  if (!closeUp) return;
  find("#choose-place").textContent = `${closeUp.label}, magnified ${closeUp.zoom.toFixed(1)} times`;
  findAll("#choices .option").forEach(({ children: [input, image] }, index) => {
    input.checked = figure.choices[index] === choice;
    image.src = pictureOf(figure.choices[index]);
  });
}

/** The frame on the map that shows where a close-up lies. */
function markOf([x, y, size], number) {
  const onclick = () => amend({ view: `close-up-${number}`, choice: "" });
  const frame = element("div", { className: "window", title: `Close-up ${number}`, onclick }, element("span", {}, number));
  const gaps = [y, 1 - x, 1 - y, x].map((toMiddle) => `${100 * Math.max(toMiddle - size / 2, 0)}%`);
  frame.style.inset = gaps.join(" ");
  return frame;
}
