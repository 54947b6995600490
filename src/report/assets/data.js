"use strict";
// The page's data, from the JSON in #data.

const page = JSON.parse(document.getElementById("data").textContent);
const rows = page.rows.map(([name, status, said, values, isDrawable, rulesFile], index) => {
  const messages = said.map((message) => page.messages[message]);
  const codes = messages.flatMap(({ code }) => code ?? []);
  return { name, status, messages, codes, values, isDrawable, rulesFile, index };
});
const figures = new Map(page.figures.map((figure) => [figure.row, figure]));
const warned = rows.filter((row) => row.codes.length > 0);

const FILE_UNITS = "file units";

/** Of all formats, only glTF says what its unit of length is. */
const unitIn = (row, unit) => (unit === FILE_UNITS && /\.gl(b|tf)$/i.test(row.name) ? "m" : unit);
