// The figures beside a file's pictures: its facts, the whole move, the legend and the histogram.

const STATISTICS = ["RMS", "95th percentile", "Largest"];
const NOISE = "Input noise";

const lengthIn = (row, value) => quantity(row, value, { kind: "real", unit: FILE_UNITS });
const valueIn = (row, label) => row.values[page.columns.findIndex((column) => column.label === label)] ?? null;

/** The row's figures, but for those that stand beside the pictures. */
function facts(row, { pictures }) {
  const shownElsewhere = pictures ? [...page.captions.whole, NOISE] : [];
  const all = page.columns.flatMap((column, index) => {
    if (row.values[index] === null || shownElsewhere.includes(column.label)) return [];
    return `${column.label} ${quantity(row, row.values[index], column)}`.replaceAll(" ", "\u00a0");
  });
  if (pictures?.is_coarse) all.push("drawn coarsely, as very many long or large faces overlap");
  return all.join(" · ");
}

/** A list of terms. One with a `stroke` is marked as it is in the histogram. */
function terms(entries) {
  const parts = ({ label, text, stroke }) => [stroked(element("dt", {}, label), stroke), element("dd", {}, text)];
  return element("dl", {}, ...entries.flatMap(parts));
}

function stroked(node, stroke) {
  node.classList.add("mark");
  if (stroke) node.style.setProperty("--stroke", stroke);
  return node;
}

/** The moves as the table has them, and the noise in both its units. */
function wholeMove(row, { noise_level: level, is_level_given: isGiven }) {
  if (page.captions.whole.length === 0) return [];
  const entry = (column, index) => ({ label: STATISTICS[index], text: lengthIn(row, valueIn(row, column)) });
  const moves = [element("h4", {}, "Whole move"), terms(page.captions.whole.map(entry))];
  if (level === null) return moves;
  const inEdges = quantity(row, valueIn(row, NOISE), { kind: "real", unit: "edges" });
  const noise = isGiven
    ? [{ label: "Given noise level", text: lengthIn(row, level), stroke: "dashed" }, { label: NOISE, text: inEdges }]
    : [{ label: NOISE, text: `${lengthIn(row, level)}\nor ${inEdges}`, stroke: "dashed" }];
  return [...moves, terms(noise)];
}

function ticks(end) {
  const labels = [`−${real(end)} inwards`, "0", `outwards +${real(end)}`];
  return element("div", { className: "ticks" }, ...labels.map((text) => element("span", {}, text)));
}

function legend(row, { legend: colours, limit }) {
  if (limit === 0) return ["Zero everywhere"];
  const ramp = element("div", { className: "ramp" });
  ramp.style.background = `linear-gradient(to right, ${colours.join(", ")})`;
  return [ramp, ticks(limit), `The colours end at ${lengthIn(row, limit)}, the 98th percentile of all that is not zero.`];
}

function histogram(row, { bins, reach, zeros, rms, p95, largest }, noiseLevel) {
  if (reach === 0) return [];
  const strokes = ["solid", "dotted"];
  const marks = [rms, p95, largest].map((value, index) => ({
    label: STATISTICS[index],
    text: lengthIn(row, value),
    stroke: strokes[index],
    value,
  }));
  const [tallest, counted] = [Math.max(...bins), bins.reduce((sum, count) => sum + count)];
  const plot = element("div", { className: "plot", role: "img", ariaLabel: `Histogram: ${page.captions.map}` });
  bins.forEach((count, index) => {
    const bar = element("div", { className: index < bins.length / 2 ? "bin inwards" : "bin" });
    // One spike must show beside a million vertices.
    bar.style.height = count === 0 ? "0" : `max(1px, ${(100 * count) / tallest}%)`;
    plot.append(bar);
  });
  for (const { value, stroke } of [...marks, { value: noiseLevel, stroke: "dashed" }]) {
    for (const side of stroke && value > 0 && value <= reach ? [-1, 1] : []) {
      const line = stroked(element("div", {}), stroke);
      line.style.left = `${50 + (50 * side * value) / reach}%`;
      plot.append(line);
    }
  }
  const heading = page.captions.whole.length > 0 ? "Only the part along the normal" : page.captions.map;
  const still = ` They leave out the ${whole.format(zeros)} of ${whole.format(zeros + counted)} at exactly 0.`;
  const key = `These count the vertices that are drawn, and the outer bars hold all beyond them.${zeros > 0 ? still : ""}`;
  return [element("h4", {}, heading), plot, ticks(reach), terms(marks), key];
}

function foldKey(count, index) {
  const swatch = count === 0 ? [] : [element("span", { className: "swatch" })];
  const text = count === 0 ? "no folded faces" : plural(count, "folded face");
  return element("span", {}, ...swatch, `${page.captions.meshes[index]}: ${text}`);
}

function showMeasures(row, figure) {
  const { pictures } = figure;
  find("#folds").replaceChildren(...pictures.folded.map(foldKey));
  find("#whole").replaceChildren(...wholeMove(row, figure));
  find("#legend").replaceChildren(...legend(row, pictures));
  find("#histogram").replaceChildren(...histogram(row, pictures.histogram, figure.noise_level));
}
