// Finding runs.

import { feed, get, url } from "../api.js";
import { action, card, fill, h, settled } from "../dom.js";
import { runTable } from "../summaries.js";

const PAGE = 25;

export async function results(page, { argument: experiment, signal }) {
  const [list, pages, chosen] = [h("div"), h("div.row"), new Set()];
  let offset = 0;
  const search = h("input", { type: "search", placeholder: "Search names, notes and tags", "aria-label": "Search", size: 30, maxlength: 200, oninput: () => turn(0) });
  const compare = h("button", { disabled: true, onclick: () => (location.hash = `#/compare/${[...chosen]}`) }, "Compare");
  const tick = (run) => h("input", {
    type: "checkbox", checked: chosen.has(run.id), disabled: !run.checksum, "aria-label": `Compare run ${run.id}`,
    onchange: () => {
      chosen.delete(run.id) || chosen.add(run.id);
      compare.disabled = chosen.size < 2;
    },
  });
  const refresh = settled(async (isLatest) => {
    const runs = await get("/runs", { search: search.value, experiment, limit: PAGE, offset });
    if (!isLatest()) return;
    fill(list, runTable(runs, { before: tick, empty: "No run matches." }));
    fill(pages,
      h("p.quiet", {}, runs.length ? `${offset + 1} to ${offset + runs.length} of ${runs.total}` : ""),
      offset > 0 && action("Newer", () => turn(offset - PAGE), "button.small"),
      offset + PAGE < runs.total && action("Older", () => turn(offset + PAGE), "button.small"));
  }, 120);
  function turn(to) {
    offset = to;
    refresh();
  }
  const about = experiment && (await get(`/experiments/${Number(experiment)}`, { runs: false }));
  const links = about && [["Report", "report"], ["Report and tables (zip)", "report.zip"]].map(([label, path]) =>
    h("a.button", { href: url(`/experiments/${about.id}/${path}`), target: "_blank" }, label));
  fill(page, card(null, h("div.row.spread", {}, h("h1", {}, about ? about.name : "Results"), h("div.row", {}, links, about && h("a.button", { href: `#/experiment/${about.id}` }, "Compare all"), search, compare)), list, pages));
  feed.watchRuns(refresh, signal);
}
