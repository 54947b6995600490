// Elements and numbers. File names and messages only ever become text nodes.

const find = (selector) => document.querySelector(selector);
const findAll = (selector) => [...document.querySelectorAll(selector)];

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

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

const percent = new Intl.NumberFormat("en", { style: "percent", minimumFractionDigits: 2, signDisplay: "exceptZero" });
const ratio = (value) => value.toFixed(4);
const formats = { count: whole.format, compact: compact.format, percent: percent.format, real, duration, ratio };
const format = (value, kind) => (value === null ? "–" : formats[kind](value));
const plural = (count, noun) => `${whole.format(count)} ${noun}${count === 1 ? "" : "s"}`;

/** One of a row's figures, with its unit. */
function quantity(row, value, { kind, unit }) {
  return value === null || !unit ? format(value, kind) : `${format(value, kind)} ${unitIn(row, unit)}`;
}
