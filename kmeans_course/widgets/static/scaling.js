// The work and memory of an iteration, as n, K and d grow.

import { interactive, number, range } from "./app.js";
import { Plot } from "./plot.js";

const ladder = (low, high) =>
  range(30).map((i) => [1, 2, 5][i % 3] * 10 ** Math.floor(i / 3)).filter((value) => value >= low && value <= high);

const inUnits = (units, first = 0) => (value) => {
  const power = Math.min(units.length - 1, Math.max(0, Math.floor(Math.log10(value) / 3 - first + 1e-9)));
  return number(Number((value / 1000 ** (power + first)).toPrecision(3))) + units[power];
};
const bytes = inUnits([" B", " kB", " MB", " GB", " TB", " PB"]);
const seconds = inUnits([" µs", " ms", " s"], -2);
const power = (value) => `10${[...String(Math.round(Math.log10(value)))].map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit]).join("")}`;

export default interactive("Cost against n, K and d", (app) => {
  const NAMES = { n: "n", k: "K", d: "d" };
  for (const [name, label] of Object.entries(NAMES)) {
    app.slider(label, name, () => ladder(...app.scene.limits[name]), { into: app.footer }).classList.add("km-grow", "km-long");
  }
  app.toggle("Horizontal axis", "against", { "Against n": "n", "Against K": "k", "Against d": "d" });
  const timeable = () => app.scene.timeable;
  app.button("Time an assignment", () => app.set({ _timing_presses: app.get("_timing_presses") + 1 }), { primary: true, enabled: timeable });
  const status = app.status();
  const [showWork, showMemory] = [app.stat("operations"), app.stat("to broadcast")];
  const charts = [
    { title: "Work", unit: "operations", format: power, lines: { lloyd: "one assignment", pairs: "every pair" } },
    { title: "Memory", unit: "bytes held", format: bytes, lines: { data: "the data", table: "every pair", broadcast: "broadcasting" } },
  ].map((chart) => ({ ...chart, plot: new Plot(app, chart.title, { titled: true }) }));
  for (const { plot } of charts) {
    plot.onScrub((x) => {
      const name = app.get("against");
      const miss = (value) => Math.abs(Math.log(value / x));
      app.set({ [name]: ladder(...app.scene.limits[name]).reduce((a, b) => (miss(a) < miss(b) ? a : b)) });
    });
  }
  app.hint.append("Move a slider, or drag along a chart. Both axes are logarithmic, so a slope is an exponent.");

  return ({ inputs, sizes, curves, counts, timed }) => {
    const { color, shape } = app.theme;
    const here = inputs[inputs.against];
    for (const { plot, unit, format, lines } of charts) {
      const y = [1, 5e17];
      plot.axes({ x: [sizes[0] / 1.3, sizes.at(-1) * 1.3], y, names: [NAMES[inputs.against], unit], log: [true, true], formats: [power, format] });
      plot.line(y.map((value) => [here, value]), { alpha: 0.3, width: 1 });
      Object.entries(lines).forEach(([name, caption], i) => {
        plot.line(sizes.map((size, j) => [size, curves[name][j]]), { color: color(i), width: 2, dash: [[], [6, 5], [1, 4]][i] });
        plot.mark([here, counts[name]], shape(i), 4.5, { fill: color(i) });
        const key = plot.position([plot.box.left + 14, plot.box.top + 12 + 17 * i]);
        plot.mark(key, shape(i), 4, { fill: color(i) });
        plot.tag(`${caption}: ${(format === bytes ? bytes : number)(counts[name])}`, key, [10, 0], { align: "left" });
      });
    }
    showWork(number(counts.lloyd));
    showMemory(bytes(counts.broadcast));
    if (timed) status(`Measured: ${seconds(timed)}`, `That is ${number(Number((1e9 * timed / counts.lloyd).toPrecision(2)))} ns an operation, on this computer.`);
    else status(`At 10⁹ operations a second: ${seconds(counts.lloyd / 1e9)}`, timeable() ? "Press the button to time it for real." : "That is too large to time here.");
  };
});
