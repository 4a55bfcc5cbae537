// @ts-check
// Draws a report's figures, and saves them with no service to ask.

/** @typedef {{data: Record<string, any>[], layout: Record<string, any>}} ReportFigure */

const plotly = /** @type {any} */ (globalThis).Plotly;

/** @type {(element: Element) => ReportFigure} */
const figureOf = (element) => JSON.parse(element.closest("figure")?.querySelector("script")?.textContent ?? "");
/** @type {(figure: ReportFigure) => boolean} */
const isSimulated = ({ layout }) => !["hardware", "imported"].includes(layout.meta.mode);

// A closed run has no width to draw in, so each figure is drawn when it first shows.
function drawOpenFigures() {
  for (const plot of document.querySelectorAll(":is(main, details[open]) > .figures .plot:empty")) {
    const { data, layout } = figureOf(plot);
    plotly.newPlot(plot, data, layout, { responsive: true, displayModeBar: false });
  }
}

/** @param {ReportFigure} figure */
async function asSvg(figure) {
  const mark = { text: "simulated", xref: "paper", yref: "paper", x: 1, y: 0, yshift: -46, showarrow: false };
  const layout = { ...figure.layout, font: { color: "black" }, annotations: isSimulated(figure) ? [mark] : [] };
  const address = await plotly.toImage({ data: figure.data, layout }, { format: "svg", width: 567, height: 360 });
  return new Blob([decodeURIComponent(address.slice(address.indexOf(",") + 1))], { type: "image/svg+xml" });
}

/** @type {(name: string, axis: {title: {text: string}}) => string} */
function columnHeading(name, axis) {
  const text = [name, axis.title.text.replace(/ \((.*)\)$/, " [$1]")].filter(Boolean).join(": ");
  const plain = text.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");
  // A spreadsheet would take a name that begins with one of these for a formula.
  return `"${plain.replace(/^\s*[=+\-@]/, "'$&").replaceAll("\"", "\"\"")}"`;
}

/** @param {ReportFigure} figure */
function asCsv(figure) {
  const { data, layout } = figure, xs = data.map(({ x }) => String(x)), isShared = new Set(xs).size === 1;
  /** @type {unknown[][]} */
  const columns = [];
  for (const [place, { name, x, y, yaxis, error_y: bars }] of data.entries()) {
    const axis = yaxis === "y2" ? layout.yaxis2 : layout.yaxis;
    if (xs[place] !== xs[place - 1]) columns.push([columnHeading(isShared ? "" : name, layout.xaxis), ...x]);
    columns.push([columnHeading(name, axis), ...y]);
    if (bars) columns.push([columnHeading(`${name} u95`, axis), ...bars.array]);
  }
  if (isSimulated(figure)) columns.push(["origin", "simulated"]);
  const length = Math.max(...columns.map((column) => column.length));
  const rows = Array.from({ length }, (_, row) => `${columns.map((column) => column[row]).join(",")}\r\n`);
  return new Blob(["\ufeff", ...rows], { type: "text/csv" });
}

/** @param {HTMLElement} button */
async function saveFigure(button) {
  const figure = figureOf(button), form = button.dataset.save;
  const href = URL.createObjectURL(form === "svg" ? await asSvg(figure) : asCsv(figure));
  const download = `${button.closest("figure")?.dataset.stem}.${form}`;
  Object.assign(document.createElement("a"), { href, download }).click();
}

function openLinkedRun() {
  document.getElementById(location.hash.slice(1))?.closest("details")?.setAttribute("open", "");
}

document.addEventListener("click", ({ target }) => {
  if (target instanceof HTMLElement && target.dataset.save) saveFigure(target);
});
document.addEventListener("toggle", drawOpenFigures, true);
addEventListener("hashchange", openLinkedRun);
if (location.protocol === "file:") for (const link of document.querySelectorAll("[data-served]")) link.remove();
openLinkedRun();
drawOpenFigures();
