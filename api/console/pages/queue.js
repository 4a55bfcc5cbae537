// Campaigns, and the runs that wait.

import { feed, get, post, request, upload, url } from "../api.js";
import { action, card, fill, h, settled, status, table, warnings } from "../dom.js";
import { finishExperiment, startCampaign } from "../moving.js";
import { runLink } from "../summaries.js";
import { duration, moment } from "../units.js";

export async function queue(page, { signal }) {
  const [now, waiting, experiments, checked] = [h("p"), h("div"), h("div"), h("div")];
  const files = h("input", { type: "file", multiple: true, "aria-label": "Campaign files", onchange: check });
  const small = (label, act) => action(label, async () => (await act(), refresh()), "button.small");
  let most = 10, queued = 0;
  const refresh = settled(async (isLatest) => {
    const [line, list] = await Promise.all([get("/queue"), get("/experiments", { limit: most })]);
    if (!isLatest()) return;
    queued = line.remaining - (feed.state?.progress?.remaining ?? 0);
    fill(waiting, waitingTable(line), line.count > line.runs.length && h("p.quiet", {}, `And ${line.count - line.runs.length} more.`));
    fill(experiments, experimentTable(list), list.total > most && small("Show more", () => (most += 50)));
    showNow(feed.state);
  }, 50);
  fill(
    page,
    card("Load a campaign", h("p.quiet", {}, "Choose a campaign file with any files that it names, or a test matrix in CSV or xlsx."), files, checked),
    card(null, h("div.row.spread", {}, h("h1", {}, "Queue"), small("Pause after this run", () => post("/queue/pause"))), now, waiting),
    card("Experiments", experiments),
  );

  function showNow(state) {
    const progress = state?.progress, left = queued + (progress?.remaining ?? 0);
    fill(now, progress ? `Run ${progress.run}: ${progress.phase}, ${Math.round(100 * progress.fraction)} %. ` : "Nothing is running. ", left >= 1 && `${duration(left)} of tank time left.`);
  }

  async function check() {
    if (!files.files.length) return;
    fill(checked, h("p.quiet", {}, "Checking every run…"));
    try {
      const found = await upload("/experiments/check", files.files);
      const go = action("Run campaign", async () => (await startCampaign(found.campaign)) && (fill(checked), refresh()), "button.primary");
      fill(checked, h("p", {}, h("b", {}, found.campaign.name), `: ${found.runs} runs, ${duration(found.duration)} of tank time.`), warnings(found.warnings.slice(0, 5)), go);
    } catch (error) {
      fill(checked, h("p.error", { role: "alert" }, error.message));
    }
    files.value = ""; // so that the same file can be chosen again once it is mended
  }

  function waitingTable({ runs }) {
    const ids = runs.map((run) => run.id), put = (first) => request("PUT", "/queue", { body: { first } });
    const rows = runs.map((run, place) => [
      String(run.id), runLink(run), h("span.number", {}, duration(run.plan.duration)),
      h("div.row", {},
        small("Cancel", () => post(`/runs/${run.id}/cancel`)),
        place > 0 && [small("Up", () => put([...ids.slice(0, place - 1), run.id])), small("First", () => put([run.id]))]),
    ]);
    return table(["Run", "Name", "Takes", "Order"], rows, "No run is waiting.");
  }

  function experimentTable(list) {
    const rows = list.map(({ id, name, status: state, counts, created }) => {
      const total = Object.values(counts).reduce((sum, count) => sum + count, 0), done = counts.completed ?? 0;
      const isOpen = ["queued", "running"].includes(state);
      return [
        h("a", { href: `#/results/${id}` }, `${id}: ${name}`), status(state),
        [h("span.number", {}, `${done} of ${total}`), h("progress", { max: total, value: done, "aria-label": "Runs completed" })], moment(created),
        h("div.row", {},
          done > 0 && h("a.button.small", { href: `#/experiment/${id}` }, "Compare"),
          h("a.button.small", { href: url(`/experiments/${id}/report`), target: "_blank" }, "Report"),
          h("a.button.small", { href: url(`/experiments/${id}/results`, { format: "csv" }), download: "" }, "Table"),
          counts.queued > 0 && small("Cancel", () => post(`/experiments/${id}/cancel`)),
          !isOpen && done < total && small("Finish", () => finishExperiment(id))),
      ];
    });
    return table(["Experiment", "Status", "Completed", "Submitted", "Open"], rows);
  }

  feed.watch(showNow, signal);
  feed.watchRuns(refresh, signal);
  const timer = setInterval(() => document.body.matches(".offline") || refresh(), 5000); // scripts add runs too
  signal.onabort = () => clearInterval(timer);
}
