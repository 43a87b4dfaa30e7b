// One canvas with axes: marks in the data's own units, and things on it that can be grabbed.

import { clamp, element, number, range, write } from "./app.js";
import { pointAt, voronoiCells } from "./geometry.js";

const TURN = 2 * Math.PI;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const regular = (sides, turned, size) =>
  range(sides).map((i) => [Math.sin, Math.cos].map((f) => size * f(TURN * (i / sides + turned))));
// Outlines for matplotlib's marker names, of about equal area.
const OUTLINES = {
  o: regular(20, 0, 1),
  s: regular(4, 1 / 8, 1.25),
  "^": regular(3, 1 / 2, 1.45),
  D: regular(4, 0, 1.3),
  v: regular(3, 0, 1.45),
  p: regular(5, 1 / 2, 1.15),
  "<": regular(3, 3 / 4, 1.45),
  ">": regular(3, 1 / 4, 1.45),
  X: quarters([[0, 0.45], [0.5, 0.95], [0.95, 0.5]]),
};

const shrinkage = (count) => clamp(Math.sqrt(4 / count), 0.6, 1);

function quarters(arm) {
  const turned = (corners) => corners.map(([x, y]) => [y, -x]);
  return [arm, turned(arm), turned(turned(arm)), turned(turned(turned(arm)))].flat();
}

function trace(context, corners, closed) {
  context.beginPath();
  for (const [x, y] of corners) context.lineTo(x, y);
  if (closed) context.closePath();
}

/** Lay a square of RGBA pixels over an image. */
function paste(square, side, { data, width }, left, top) {
  for (let row = 0, from = 0; row < side; row++) {
    for (let column = 0, to = 4 * ((top + row) * width + left); column < side; column++, from += 4, to += 4) {
      const over = square[from + 3];
      if (!over) continue;
      const alpha = over + data[to + 3] * (1 - over / 255);
      for (let c = 0; c < 3; c++) data[to + c] += ((square[from + c] - data[to + c]) * over) / alpha;
      data[to + 3] = alpha;
    }
  }
}

/** A linear or logarithmic map from [low, high] to the pixels [from, to], with round ticks. */
function scale([low, high], [from, to], { log, whole, spacing }) {
  const [forth, back] = log ? [Math.log10, (v) => 10 ** v] : [(v) => v, (v) => v];
  const [a, b] = [forth(low), forth(high)];
  const map = (value) => from + ((forth(value) - a) / (b - a)) * (to - from);
  map.invert = (pixel) => back(a + ((pixel - from) / (to - from)) * (b - a));
  const most = Math.max(2, Math.abs(to - from) / spacing);
  const multiples = (first, last, least, round) => {
    const rough = Math.max(least, (last - first) / most);
    const power = 10 ** Math.floor(Math.log10(rough));
    const step = power * round.find((m) => m * power >= 0.85 * rough);
    const start = Math.ceil(first / step);
    return range(Math.floor(last / step) - start + 1, start).map((i) => i * step);
  };
  const decades = log && b - a > 1.5;
  map.ticks = decades ? multiples(a, b, 1, [1, 3, 6, 10]).map(back) : multiples(low, high, whole ? 1 : 0, [1, 2, 5, 10]);
  return map;
}

function tickText(value, ticks) {
  const size = Math.abs(value);
  // Far from the origin, neighbouring ticks differ only in their late digits.
  const crowded = size > 500 * Math.abs(ticks[1] - ticks[0]);
  const tiny = size > 0 && size < 1e-4;
  if (crowded) return String(Number(value.toPrecision(14)));
  return size >= 1e6 || tiny ? Number(value.toPrecision(3)).toExponential().replace("+", "") : number(value);
}

export class Plot {
  #handles = new Map();
  #layers = [];
  #sprites = new Map();
  #held = null; // the limits when a drag began, which must not shift under the pointer
  #density = 1; // of the canvas, in its own pixels to a CSS pixel
  #limits;
  cursor = null; // the pixel under the pointer, or where the arrow keys have led
  active = null; // the index of the handle that is hovered over or has the focus

  /** `kind` is a class of the style sheet that sets the size: "map", "chart" or "strip". */
  constructor(app, label, { kind = "map", titled = false } = {}) {
    this.app = app;
    this.canvas = element("canvas", { role: "img", "aria-label": label });
    this.context = this.canvas.getContext("2d");
    this.stage = element("div", { class: "km-stage" }, this.canvas);
    this.title = element("strong", {}, titled ? label : "");
    this.caption = element("div", { class: "km-caption" }, this.title);
    this.pane = element("div", { class: `km-pane km-${kind}` }, ...(titled ? [this.caption] : []), this.stage);
    app.panes.append(this.pane);
  }

  setTitle(text) {
    write(this.title, text);
  }

  /** Start a frame of a map of the data, wide enough to show the positions in `include` too. */
  map({ bounds: [low, high], names, equal = true }, { include = [] } = {}) {
    const margin = (j) => 0.08 * (high[j] - low[j] || high[1 - j] - low[1 - j] || 1);
    const [x, y] = [0, 1].map((j) => [low[j] - margin(j), high[j] + margin(j)]);
    this.axes({ x, y, names, equal, include, grid: false });
  }

  /** Start a frame: clear the canvas, and draw axes over the limits `x` and `y`. */
  axes({ x, y, names, equal, include = [], grid = true, log = [], whole = [], formats = [], bare }) {
    const { canvas, context, app } = this;
    // A notebook gives no size to the cells that are out of view.
    const [width, height] = [Math.max(120, this.stage.clientWidth), Math.max(80, this.stage.clientHeight)];
    this.#density = devicePixelRatio * this.#zoom;
    const sharp = [width, height].map((length) => Math.round(length * this.#density));
    context.restore();
    if (canvas.width !== sharp[0] || canvas.height !== sharp[1]) [canvas.width, canvas.height] = sharp;
    context.setTransform(this.#density, 0, 0, this.#density, 0, 0);
    context.clearRect(0, 0, width, height);
    context.lineJoin = context.lineCap = "round";
    const box = (this.box = { left: bare ? 12 : 54, right: width - 8, top: 6, bottom: height - 36 });
    const spans = [box.right - box.left, box.bottom - box.top];

    const fitted = (limits) => {
      const unit = Math.max(...limits.map(([a, b], j) => (b - a) / spans[j]));
      return limits.map(([a, b], j) => (equal ? [-1, 1].map((s) => (a + b + s * unit * spans[j]) / 2) : [a, b]));
    };
    const shown = fitted([x, y]);
    const widened = [x, y].map(([a, b], j) => {
      const outside = include.map((p) => p[j]).filter((v) => v < shown[j][0] || v > shown[j][1]);
      const room = 0.05 * (Math.max(b, ...outside) - Math.min(a, ...outside));
      return [Math.min(a, ...outside.map((v) => v - room)), Math.max(b, ...outside.map((v) => v + room))];
    });
    this.#limits = this.#held ?? fitted(widened);
    this.x = scale(this.#limits[0], [box.left, box.right], { log: log[0], whole: whole[0], spacing: whole[0] ? 34 : 75 });
    this.y = scale(this.#limits[1], [box.bottom, box.top], { log: log[1], whole: whole[1], spacing: Math.min(45, spans[1] / 4) });

    const quiet = { alpha: 0.65, size: 10.5 };
    const rule = (ends) => this.#stroke(ends, { alpha: grid ? 0.09 : 0.05, width: 1 });
    for (const tick of this.x.ticks) {
      const at = Math.round(this.x(tick)) + 0.5;
      rule([[at, box.top], [at, box.bottom]]);
      this.label((formats[0] ?? tickText)(tick, this.x.ticks), [at, box.bottom + 11], quiet);
    }
    for (const tick of bare ? [] : this.y.ticks) {
      const at = Math.round(this.y(tick)) + 0.5;
      rule([[box.left, at], [box.right, at]]);
      this.label((formats[1] ?? tickText)(tick, this.y.ticks), [box.left - 5, at], { ...quiet, align: "right", most: 36 });
    }
    this.#stroke([[box.left, box.bottom + 0.5], [box.right, box.bottom + 0.5]], { alpha: 0.3, width: 1 });
    this.label(names[0], [box.left + spans[0] / 2, height - 9], { alpha: 0.75 });
    context.save();
    context.rotate(-TURN / 4);
    this.label(names[1] ?? "", [-box.top - spans[1] / 2, 7], { alpha: 0.75 });
    context.restore();

    context.save();
    context.beginPath();
    context.rect(box.left, box.top, ...spans);
    context.clip();
    this.view = [width, height, this.#density, this.#limits, app.theme.dark].join();
  }

  pixel = ([x, y]) => [this.x(x), this.y(y)];
  position = ([x, y]) => [this.x.invert(x), this.y.invert(y)];

  #stroke(pixels, { color = this.app.theme.ink, width = 1.5, alpha = 1, dash = [], fill, fillAlpha = alpha, closed }) {
    const context = this.context;
    trace(context, pixels, closed || fill);
    if (fill) Object.assign(context, { fillStyle: fill, globalAlpha: fillAlpha }).fill();
    context.setLineDash(dash);
    if (width) Object.assign(context, { strokeStyle: color, lineWidth: width, globalAlpha: alpha }).stroke();
    context.globalAlpha = 1;
  }

  /** A line through positions, or a polygon if `style` has `fill` or `closed`. */
  line(positions, style = {}) {
    this.#stroke(positions.map(this.pixel), style);
  }

  /** Text at a pixel. With `halo` it can be read over other marks. */
  label(text, [x, y], { color = this.app.theme.ink, alpha = 1, size = 11.5, align = "center", bold, halo, most } = {}) {
    const { font, paper } = this.app.theme;
    const context = Object.assign(this.context, { textAlign: align, textBaseline: "middle", fillStyle: color });
    context.font = `${bold ? 600 : 400} ${size}px ${font}`;
    context.setLineDash([]);
    if (halo) Object.assign(context, { strokeStyle: paper, lineWidth: 3.5 }).strokeText(text, x, y, most);
    Object.assign(context, { globalAlpha: alpha }).fillText(text, x, y, most);
    context.globalAlpha = 1;
  }

  /** Text beside a position. */
  tag(text, position, [dx, dy], style = {}) {
    const [x, y] = this.pixel(position);
    this.label(text, [x + dx, y + dy], { halo: true, ...style });
  }

  /** One marker, `size` pixels from its middle to its edge. */
  mark(position, shape, size, style) {
    const [x, y] = this.pixel(position);
    const corners = OUTLINES[shape].map(([dx, dy]) => [x + size * dx, y + size * dy]);
    this.#stroke(corners, { closed: true, width: style.color ? 1.5 : 0, ...style });
  }

  /** A circle whose radius is in the data's units. */
  circle([x, y], radius, style) {
    this.line(regular(72, 0, radius).map(([dx, dy]) => [x + dx, y + dy]), { closed: true, ...style });
  }

  /** Points in their clusters' colours and shapes, or grey. The mask `only` picks some of them. */
  points(X, labels, { alpha = 1, only } = {}) {
    // An animation shows the same few pictures of the points again and again, so they are kept.
    const key = [X, labels, only, this.view];
    let layer = this.#layers.find((kept) => kept.key.every((part, i) => part === key[i]));
    if (layer) this.#layers.splice(this.#layers.indexOf(layer), 1);
    else {
      layer = this.#layers.length > 2 ? this.#layers.shift() : { canvas: element("canvas") };
      layer.key = key;
      this.#stamp(layer.canvas, X, labels, only);
    }
    this.#layers.push(layer);
    this.context.globalAlpha = alpha;
    this.context.drawImage(layer.canvas, 0, 0, ...[layer.canvas.width, layer.canvas.height].map((v) => v / this.#density));
    this.context.globalAlpha = 1;
  }

  /** Draw each marker once, and copy its pixels: thousands of calls to the canvas take too long. */
  #stamp(canvas, X, labels, only) {
    const { theme } = this.app;
    const [n, room, ratio] = [X.length / 2, this.box.right - this.box.left, this.#density];
    const size = ratio * clamp(Math.sqrt((6.5 * room) / n), 1.7, Math.min(room / 85, n > 30 ? 3.8 : 5));
    const half = Math.ceil(1.5 * size);
    const sprite = (k) => {
      const key = [theme.shape(k), theme.color(k), size].join();
      if (!this.#sprites.has(key)) {
        const context = element("canvas", { width: 2 * half, height: 2 * half }).getContext("2d", { willReadFrequently: true });
        trace(context, OUTLINES[theme.shape(k)].map((corner) => corner.map((v) => half + size * v)));
        Object.assign(context, { fillStyle: theme.color(k), globalAlpha: 0.9 }).fill();
        this.#sprites.set(key, context.getImageData(0, 0, 2 * half, 2 * half).data);
      }
      return this.#sprites.get(key);
    };
    const { width, height } = this.canvas;
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const [image, byLabel] = [new ImageData(width, height), []];
    for (let i = 0; i < n; i++) {
      if (only && !only[i]) continue;
      const k = labels ? labels[i] : -1;
      const left = Math.round(ratio * this.x(X[2 * i])) - half;
      const top = Math.round(ratio * this.y(X[2 * i + 1])) - half;
      if (left < 0 || top < 0 || left + 2 * half > width || top + 2 * half > height) continue;
      paste((byLabel[k + 1] ??= sprite(k)), 2 * half, image, left, top);
    }
    canvas.getContext("2d").putImageData(image, 0, 0);
  }

  /** A line from each point to its centre, unless there are too many to make out. */
  spokes(X, labels, centers, alpha = 1) {
    if (labels.length > 400) return;
    labels.forEach((k, i) => {
      this.line([pointAt(X, i), centers[k]], { color: this.app.theme.color(k), width: 0.8, alpha: 0.4 * alpha });
    });
  }

  cells(centers, alpha = 1) {
    const { left, right, top, bottom } = this.box;
    const [low, high] = [[left - 5, bottom + 5], [right + 5, top - 5]].map(this.position);
    voronoiCells(centers, low, high).forEach((cell, k) => {
      this.line(cell, { fill: this.app.theme.color(k), fillAlpha: 0.11 * alpha, width: 1, alpha: 0.2 * alpha });
    });
  }

  /** A cross at each centre. Many crosses are drawn smaller, so that their clusters stay in view. */
  crosses(centers, { size = 9.5, numbered = false, color = this.app.theme.color } = {}) {
    const { ink, paper } = this.app.theme;
    const shrink = shrinkage(centers.length);
    centers.forEach((center, k) => {
      this.mark(center, "X", shrink * size, { color: paper, width: 5 * shrink ** 2 });
      this.mark(center, "X", shrink * size, { color: ink, width: 1.5 * shrink, fill: color(k) });
    });
    if (numbered) centers.forEach((center, k) => this.tag(String(k), center, [16, -12], { bold: true }));
  }

  /** Each centre's path through `stops`, a list of sets of centres, from a ring at its start. */
  trails(stops, starts = stops[0]) {
    const { paper, color } = this.app.theme;
    stops[0].forEach((_, k) => this.line(stops.map((centers) => centers[k]), { alpha: 0.75, width: 1.3 }));
    const shrink = shrinkage(starts.length);
    starts.forEach((start, k) => this.mark(start, "o", 5 * shrink, { fill: paper, color: color(k), width: 2.5 * shrink }));
  }

  /** Lay a button over each position, which the pointer and the arrow keys can move. */
  handles(name, positions, move, remove) {
    if (!this.#handles.has(name)) this.#handles.set(name, { nodes: [] });
    const group = Object.assign(this.#handles.get(name), { positions: [...positions], move, remove });
    while (group.nodes.length > positions.length) {
      const node = group.nodes.pop();
      if (node === document.activeElement) (group.nodes.at(-1) ?? this.canvas).focus();
      node.remove();
    }
    positions.forEach((position, k) => {
      const node = (group.nodes[k] ??= this.stage.appendChild(this.#handle(group, k)));
      const [x, y] = this.pixel(position);
      node.style.translate = `${x}px ${y}px`;
      node.setAttribute("aria-label", `${name} ${k}, at ${position.map(number).join(" and ")}`);
    });
  }

  #handle(group, k) {
    let grip = null; // from the pointer to the middle of the handle, so that grabbing moves nothing
    const moveTo = (pixel) => group.move(k, (group.positions[k] = this.position(this.#inside(pixel))));
    const attend = (index) => () => {
      this.active = index;
      this.app.redraw();
    };
    const node = element("button", {
      type: "button",
      class: "km-handle",
      onpointerdown: (event) => {
        if (event.button) return;
        const [pointer, middle] = [this.#pointer(event), this.pixel(group.positions[k])];
        [grip, this.#held] = [middle.map((v, j) => v - pointer[j]), this.#limits];
        node.setPointerCapture(event.pointerId);
      },
      onpointermove: (event) => grip && moveTo(this.#pointer(event).map((v, j) => v + grip[j])),
      onlostpointercapture: () => {
        grip = this.#held = null;
        this.app.redraw();
      },
      onkeydown: (event) => {
        if (["Delete", "Backspace"].includes(event.key)) group.remove?.(k);
        const pixel = this.#nudged(event, this.pixel(group.positions[k]));
        if (pixel) moveTo(pixel);
      },
      ondblclick: () => group.remove?.(k),
      onpointerenter: attend(k),
      onfocus: attend(k),
      onpointerleave: attend(null),
      onblur: attend(null),
    });
    return node;
  }

  /** Call `pick(position)` on a click, or on Enter once the arrow keys have moved a cross-hair. */
  onPick(pick) {
    const { canvas } = this;
    const hair = this.stage.appendChild(element("div", { class: "km-hair" }));
    const middle = () => [(this.box.left + this.box.right) / 2, (this.box.top + this.box.bottom) / 2];
    const point = (pixel) => {
      this.cursor = pixel;
      if (pixel) hair.style.translate = `${pixel[0]}px ${pixel[1]}px`;
      this.app.redraw();
    };
    const within = (pixel) => (String(this.#inside(pixel, 0)) === String(pixel) ? pixel : null);
    Object.assign(canvas, { tabIndex: 0, className: "km-pick", role: "application" });
    canvas.addEventListener("pointermove", (event) => point(within(this.#pointer(event))));
    canvas.addEventListener("pointerleave", () => point(null));
    canvas.addEventListener("focus", () => point(this.cursor ?? middle()));
    canvas.addEventListener("blur", () => point(null));
    canvas.addEventListener("click", (event) => {
      if (within(this.#pointer(event))) pick(this.position(this.#pointer(event)));
    });
    canvas.addEventListener("keydown", (event) => {
      const here = this.cursor ?? middle();
      const pixel = this.#nudged(event, here);
      if (pixel) point(this.#inside(pixel));
      if (event.key === "Enter" && !event.shiftKey && !event.ctrlKey) pick(this.position(here));
    });
  }

  /** Call `scrub(x)` while the pointer is pressed. A slider must offer the same to the keyboard. */
  onScrub(scrub) {
    const { canvas } = this;
    const follow = (event) => canvas.hasPointerCapture(event.pointerId) && scrub(this.x.invert(this.#pointer(event)[0]));
    canvas.className = "km-scrub";
    canvas.addEventListener("pointerdown", (event) => {
      if (!event.button) canvas.setPointerCapture(event.pointerId);
      follow(event);
    });
    canvas.addEventListener("pointermove", follow);
  }

  /** How much a slide enlarges the plot. Rounding hides the fractions of a pixel in its width. */
  get #zoom() {
    const [shown, width] = [this.stage.getBoundingClientRect().width, this.stage.clientWidth];
    return Math.abs(shown - width) > 1 ? shown / width : 1;
  }

  #pointer(event) {
    const { left, top } = this.canvas.getBoundingClientRect();
    return [(event.clientX - left) / this.#zoom, (event.clientY - top) / this.#zoom];
  }

  #inside([x, y], margin = 11) {
    const { left, right, top, bottom } = this.box;
    return [clamp(x, left + margin, right - margin), clamp(y, top + margin, bottom - margin)];
  }

  #nudged(event, pixel) {
    if (!(event.key in ARROWS)) return null;
    event.preventDefault();
    return pixel.map((v, j) => v + ARROWS[event.key][j] * (event.shiftKey ? 25 : 5));
  }
}
