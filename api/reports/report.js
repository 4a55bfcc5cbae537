// Draws a report's figures, and saves them with no service to ask.

const figureOf = (element) => JSON.parse(element.closest("figure").querySelector("script").textContent);
const isSimulated = ({ meta }) => !["hardware", "imported"].includes(meta.mode);
const plain = (text) => text.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");

// A closed run has no width to draw in, so each figure is drawn when it first shows.
function draw() {
  for (const plot of document.querySelectorAll("main > .figures .plot:empty, details[open] > .figures .plot:empty")) {
    const { data, layout } = figureOf(plot);
    Plotly.newPlot(plot, data, layout, { responsive: true, displayModeBar: false });
  }
}

async function asSvg({ data, layout }) {
  const mark = { text: "simulated", xref: "paper", yref: "paper", x: 1, y: 0, yshift: -46, showarrow: false };
  const look = { font: { size: 12, color: "black" }, annotations: isSimulated(layout) ? [mark] : [] };
  const address = await Plotly.toImage({ data, layout: { ...layout, ...look } }, { format: "svg", width: 567, height: 360 });
  return decodeURIComponent(address.slice(address.indexOf(",") + 1));
}

function asCsv({ data, layout }) {
  const heading = (name, axis) => plain([name, axis.title.text.replace(/ \((.*)\)$/, " [$1]")].filter(Boolean).join(": "));
  const xs = data.map(({ x }) => String(x));
  const columns = data.flatMap((trace, place) => {
    const axis = trace.yaxis === "y2" ? layout.yaxis2 : layout.yaxis;
    return [
      xs[place] !== xs[place - 1] && [heading(new Set(xs).size > 1 && trace.name, layout.xaxis), trace.x],
      [heading(trace.name, axis), trace.y],
      trace.error_y && [heading(`${trace.name} u95`, axis), trace.error_y.array],
    ].filter(Boolean);
  });
  if (isSimulated(layout)) columns.push(["origin", ["simulated"]]);
  // A spreadsheet would take a name that begins with one of these for a formula.
  const rows = [columns.map(([name]) => `"${name.replace(/^\s*[=+\-@]/, "'$&").replaceAll('"', '""')}"`)];
  const length = Math.max(...columns.map(([, values]) => values.length));
  for (let row = 0; row < length; row++) rows.push(columns.map(([, values]) => values[row]));
  return `\ufeff${rows.map((row) => row.join(",")).join("\r\n")}\r\n`;
}

async function save(button) {
  const [figure, form] = [figureOf(button), button.dataset.save];
  const file = form === "svg" ? new Blob([await asSvg(figure)], { type: "image/svg+xml" }) : new Blob([asCsv(figure)], { type: "text/csv" });
  const download = `${button.closest("figure").dataset.stem}.${form}`;
  Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download }).click();
}

function openLinkedRun() {
  document.getElementById(location.hash.slice(1))?.setAttribute("open", "");
}

document.addEventListener("click", ({ target }) => target.dataset?.save && save(target));
document.addEventListener("toggle", draw, true);
addEventListener("hashchange", openLinkedRun);
for (const link of document.querySelectorAll("[data-served]")) link.hidden = location.protocol === "file:";
openLinkedRun();
draw();
