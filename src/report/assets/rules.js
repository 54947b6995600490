// Rules and flags for single files, and the rules that the reader picks.

/** Characters that do not survive being shown and copied. */
const UNSHOWABLE = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}\u00a0]/gu;

/** A pattern that matches just this file. */
const patternOf = ({ name }) => `/${name.replace(/[\\*?[\]{}]/g, "\\$&")}`;

function ruleText(row, settings) {
  const escape = (character) => `\\U${character.codePointAt(0).toString(16).padStart(8, "0")}`;
  const pattern = patternOf(row).replace(/["\\]/g, "\\$&").replace(UNSHOWABLE, escape);
  return `[[rule]]\nfiles = "${pattern}"\n${settings}\n`;
}

/** The flag that would picture a file, quoted for a shell. */
function picturesFlag(row) {
  const pattern = patternOf(row).replace(UNSHOWABLE, "*").replaceAll("'", "'\\''");
  return element("code", {}, `--pictures '.${pattern}'`);
}

// The picks outlast a reload, where the browser lets a page store them.

const PICKS_KEY = `picks ${page.made} ${page.subject}`;
/** Each is the index of a row, and the settings for it. */
let picks = [];

const isPicked = (index, settings) => picks.some((pick) => pick.index === index && pick.settings === settings);

/** Two rules for one file are at odds if they set the same key, or if one keeps the file. */
function areAtOdds(one, other) {
  const keysOf = (settings) => settings.split("\n").map((line) => line.split(" ")[0]);
  return [one, other].includes("keep = true") || keysOf(one).some((key) => keysOf(other).includes(key));
}

function setPicks(wanted) {
  picks = wanted;
  try {
    sessionStorage.setItem(PICKS_KEY, JSON.stringify(picks));
  } catch {}
  for (const box of findAll(".pick input")) box.checked = isPicked(box.pick.index, box.pick.settings);
  find("#jump-rules").textContent = picks.length > 0 ? `Your rules (${picks.length})` : "Your rules";
  find("#unpick").hidden = picks.length === 0;
  const blocks = page.rules_files.flatMap((path, file) => {
    const own = picks.filter(({ index }) => rows[index].rulesFile === file);
    if (own.length === 0) return [];
    const block = element("pre", {}, own.map(({ index, settings }) => ruleText(rows[index], settings)).join("\n"));
    const name = element("code", { className: "name" }, path);
    const heading = element("p", {}, "Add this to the end of ", name, ", and run again. ", copyButton(block));
    return element("div", { className: "card" }, heading, block);
  });
  find("#picked").replaceChildren(...blocks);
}

function setUpRules() {
  const hasRules = page.messages.some(({ rule }) => rule) || page.figures.some(({ choices }) => choices.length > 0);
  find("#rules").hidden = find("#jump-rules").hidden = !hasRules;
  find("#unpick").onclick = () => {
    setPicks([]);
    lead(find("#rules-heading"), false);
  };
  try {
    picks = JSON.parse(sessionStorage.getItem(PICKS_KEY)) ?? [];
  } catch {}
  setPicks(picks);
}

/** Where a page may not write to the clipboard, the text is at least selected. */
function copyButton(source) {
  const button = element("button", { type: "button", className: "link copy", ariaLive: "polite" }, "Copy");
  button.onclick = () => {
    getSelection().selectAllChildren(source);
    navigator.clipboard?.writeText(source.textContent).then(() => (button.textContent = "Copied"), () => {});
  };
  button.onblur = () => (button.textContent = "Copy");
  return button;
}

/** A rule for one file, to copy or to pick. */
function ruleFor(row, settings) {
  const [text, pick] = [element("pre", {}, ruleText(row, settings)), { index: row.index, settings }];
  const box = element("input", { type: "checkbox", autocomplete: "off", checked: isPicked(row.index, settings), pick });
  box.onchange = () => {
    const others = picks.filter((other) => other.index !== row.index || !areAtOdds(other.settings, settings));
    setPicks(box.checked ? [...others, pick] : others);
  };
  const label = element("label", { className: "pick" }, box, " Pick");
  const actions = element("div", { className: "actions" }, label, copyButton(text));
  return element("div", { className: "rule" }, text, actions);
}

/** A row's messages, each with the rule that it recommends. */
function messagesOf(row) {
  return row.messages.map(({ text, code, rule }) => {
    if (!code) return element("div", { className: "message" }, text);
    const message = element("div", { className: "message warning" }, element("code", { className: "code" }, code), text);
    const summary = element("summary", { className: "link" }, "The rule");
    if (rule) message.append(element("details", {}, summary, ruleFor(row, rule)));
    return message;
  });
}
