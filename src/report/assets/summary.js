// The top of the page: totals, failures, warnings and rankings.

const TROUBLES_SHOWN = 8;

function showHeader() {
  document.title = `${page.headline} · hlo-batch`;
  find("#headline").textContent = page.headline;
  find("#subject").textContent = page.subject;
  find("#options").hidden = page.options === "";
  find("#options code").textContent = page.options;
  find("header").append(...page.notes.map((note) => element("p", { className: "message note" }, `Note: ${note}`)));
  find("#version").textContent = page.version;
  find("#made").textContent = new Date(page.made * 1000).toLocaleString([], { dateStyle: "full", timeStyle: "short" });
  for (const { label, value, kind, note, alarm } of page.totals) {
    const parts = [element("dt", {}, label), element("dd", {}, format(value, kind))];
    if (note) parts[1].append(" ", element("small", { className: "muted" }, note));
    find("#totals").append(element("div", { className: alarm ? "card alarm" : "card" }, ...parts));
  }
}

/** The first few `listed` rows with their messages, and a way to the rest. */
function showTrouble(section, listed, noun, filters) {
  find(`#${section}`).hidden = listed.length === 0;
  for (const row of listed.slice(0, TROUBLES_SHOWN)) {
    find(`#${section} ul`).append(element("li", {}, nameOf(row, section), element("div", {}, ...messagesOf(row))));
  }
  Object.assign(find(`#${section} > button`), {
    id: `${section}-all`,
    hidden: listed.length <= TROUBLES_SHOWN,
    textContent: `List all ${plural(listed.length, noun)} in the table`,
    onclick: ({ target }) => go({ filter: "", status: "", warning: "", ...filters }, target, find("#files-heading")),
  });
}

function showRankings() {
  find("#rankings").hidden = page.rankings.every((ranking) => ranking.rows.length === 0);
  for (const ranking of page.rankings) {
    const { kind, hint } = page.columns[ranking.column];
    const valueOf = (index) => rows[index].values[ranking.column];
    const items = ranking.rows.map((index) => {
      const name = nameOf(rows[index], `ranking-${ranking.column}`);
      const item = element("li", {}, name, element("span", {}, format(valueOf(index), kind)));
      item.style.setProperty("--share", `${(100 * valueOf(index)) / valueOf(ranking.rows[0])}%`);
      return item;
    });
    const measured = rows.some((row) => row.values[ranking.column] !== null);
    const list = items.length > 0 ? element("ol", {}, ...items) : measured ? "None in any file." : "Not measured.";
    const heading = [element("h3", {}, ranking.title), element("p", { className: "muted" }, hint)];
    find("#rankings .columns").append(element("div", { className: "card" }, ...heading, list));
  }
}

function showSummary() {
  const having = (status) => rows.filter((row) => row.status === status);
  showHeader();
  showTrouble("failures", having("failed"), "failure", { status: "failed" });
  showTrouble("warnings", warned, "file", { warning: ANY_WARNING });
  showTrouble("skipped", having("skipped"), "file", { status: "skipped" });
  showRankings();
}
