// One centre to drag over the contours of its cost.

import { interactive, number } from "./app.js";
import { costAt, minus } from "./geometry.js";
import { Plot } from "./plot.js";

export default interactive("The cost of one centre", (app) => {
  app.toggle("Cost", "squared", { "Squared distance": true, "Euclidean distance": false });
  const added = () => app.get("added");
  app.button("Undo point", () => app.set({ added: added().slice(0, -1) }), { enabled: () => added().length > 0 });
  app.button("Go to the minimum", () => app.set({ center: app.scene.best }));
  const [status, showCost, showRatio] = [app.status(), app.stat("cost"), app.stat("cost ÷ minimum")];
  const plot = new Plot(app, "The points, and contours of the cost");
  plot.onPick((position) => app.set({ added: [...added(), position] }));
  app.hint.append("Drag the cross; its arrow points downhill. Click to add a point. Keys: Tab, arrows, Enter.");

  return (scene) => {
    const { points, lowest, mean, median, n } = scene;
    const { color, ink, paper } = app.theme;
    const [center, squared] = [app.get("center"), scene.inputs.squared];
    plot.map(scene, { include: [center, ...added()] });
    for (const { outline } of scene.contours) plot.line(outline, { fill: color(0), fillAlpha: 0.055, color: color(0), alpha: 0.55, width: 1 });
    plot.spokes(points, new Int16Array(points.length / 2).fill(-1), { "-1": center });
    plot.points(points);
    scene.contours.forEach(({ level, outline }, i) => {
      plot.tag(`×${level}`, outline[i % 2 ? 30 : 66], [0, 0], { alpha: 0.75, size: 10.5 });
    });
    for (const [name, at, shape, side] of [["mean", mean, "D", 1], ["median", median, "s", -1]]) {
      plot.mark(at, shape, 4, { color: ink, fill: (name === "mean") === squared ? ink : paper });
      plot.tag(name, at, [0, (mean[1] >= median[1] ? -15 : 15) * side], { bold: true });
    }

    const here = costAt(points, center, squared);
    const cost = points.length / 2 === n ? here.cost : scene.cost;
    // On the screen the arrow is stretched as the axes are.
    const unit = (axis) => Math.abs(axis.invert(100) - axis.invert(0));
    const [gx, gy] = [here.gradient[0] / unit(plot.x), here.gradient[1] / unit(plot.y)];
    const length = 48 * Math.min(1, 3 * Math.sqrt(Math.max(0, cost / lowest - 1)));
    if (length > 14) {
      const [[x, y], angle] = [plot.pixel(center), Math.atan2(gy, -gx)];
      const along = (r, turn = 0) => plot.position([x + r * Math.cos(angle + turn), y + r * Math.sin(angle + turn)]);
      plot.line([center, along(length - 4)], { width: 2 });
      plot.line([along(length), along(length - 8, 4.5 / length), along(length - 8, -4.5 / length)], { fill: ink });
    }
    plot.crosses([center], { color: () => color(1) });
    plot.handles("Centre", [center], (_, position) => app.set({ center: position }));

    showCost(number(cost));
    showRatio(`×${(cost / lowest).toFixed(3)}`);
    const offset = Math.hypot(...minus(center, mean)) ** 2;
    if (squared) status("J = J(mean) + nₖ‖μ − mean‖²", `${number(cost)} = ${number(lowest)} + ${number(n)} × ${number(offset)}`);
    else status("The sum of the distances", `It is lowest at the geometric median: ${number(lowest)}.`);
  };
});
