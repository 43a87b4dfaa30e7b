// A table's clusters. Whatever comes from the file goes into text nodes, and never into markup.

import { element, interactive, number, plural, write } from "./app.js";
import { Plot } from "./plot.js";
import { uploadButton } from "./upload.js";

function profileRows({ noun, sizes, stability, profiles }, { color }) {
  const row = (name, values) =>
    element("tr", {}, element("th", { scope: "row" }, name), ...values.map((value) => element("td", {}, number(value))));
  const heads = sizes.map((_, k) => element("th", { scope: "col", style: `border-bottom-color: ${color(k)}` }, String(k)));
  return [
    element("tr", {}, element("th", { scope: "row" }, noun), ...heads),
    row("rows", sizes),
    ...(stability ? [row("stability", stability)] : []),
    ...profiles.map(([name, means]) => row(name, means)),
  ];
}

function columnBoxes(app) {
  const boxes = element("div", { class: "km-columns", role: "group", "aria-label": "Columns to use" });
  app.toolbar.append(boxes);
  let listed;
  app.painters.push(({ columns, used }) => {
    // The boxes are kept while the columns are the same, so that the keyboard keeps its place.
    if (listed !== JSON.stringify(columns)) {
      listed = JSON.stringify(columns);
      const onchange = () => app.set({ ignore: columns.filter((_, j) => !boxes.children[j].control.checked) });
      boxes.replaceChildren(...columns.map((name) => element("label", {}, element("input", { type: "checkbox", onchange }), name)));
    }
    const ticked = (name) => (app.fresh && used ? used.includes(name) : !app.get("ignore").includes(name));
    columns.forEach((name, j) => (boxes.children[j].control.checked = ticked(name)));
  });
}

export default interactive("Your own table", (app) => {
  uploadButton(app, "Upload a table", ".csv,.tsv,.tab,.txt,.dat,.data,.arff,.xlsx");
  app.menu("Scale", "scale", () => app.scene.scales);
  app.slider("K", "k", () => app.scene.ks, { format: (k) => String(k ?? "auto") }).classList.add("km-grow");
  columnBoxes(app);
  const [headline, verdict] = [element("strong"), element("span")];
  app.header.append(element("div", { class: "km-status km-verdict", role: "status" }, headline, verdict));
  const map = new Plot(app, "A PCA view of the rows", { titled: true });
  const table = element("table");
  const caption = element("div", { class: "km-caption" }, element("strong", {}, "Means, in the table's own units"));
  const scroller = element("div", { class: "km-profiles", role: "region", "aria-label": "Profiles", tabindex: 0 }, table);
  app.panes.append(element("div", { class: "km-pane" }, caption, scroller));
  const remarks = app.footer.appendChild(element("ul", { class: "km-remarks", "aria-label": "Remarks", tabindex: 0 }));
  app.hint.append("Upload or drop a CSV, text, ARFF or xlsx file. It goes only to the Python that runs this page.");

  let shown = [];
  return (scene) => {
    const { sizes, name, noun } = scene;
    app.panes.hidden = app.footer.hidden = !sizes;
    write(verdict, scene.verdict ?? "");
    if (!sizes) return write(headline, name);
    write(headline, `${name}: ${plural(sizes.reduce((a, b) => a + b), "row")} in ${plural(sizes.length, noun)}`);
    map.map(scene);
    map.points(scene.points, scene.labels);
    scene.drawn.forEach((k, i) => map.tag(String(k), scene.middles[i], [0, 0], { bold: true, size: 16 }));
    if (shown[0] === scene && shown[1] === app.theme.dark) return;
    shown = [scene, app.theme.dark];
    table.replaceChildren(...profileRows(scene, app.theme));
    remarks.replaceChildren(
      ...scene.warnings.map(([heading, text]) => element("li", {}, element("strong", {}, `${heading}. `), text)),
      ...scene.remarks.map((text) => element("li", {}, text)),
    );
  };
});
