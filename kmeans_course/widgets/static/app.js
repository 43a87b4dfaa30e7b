// The card round every interactive: its link to Python, its controls and its read-outs.

export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}

export const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
export const range = (count, first = 0) => Array.from({ length: count }, (_, i) => first + i);
export const percent = (share) => `${(100 * share).toFixed(share > 0 && share < 0.1 ? 1 : 0)}%`;
export const plural = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

const SMALL = new Intl.NumberFormat("en-GB", { maximumSignificantDigits: 4 });
const LARGE = new Intl.NumberFormat("en-GB", { maximumFractionDigits: 0 });

/** 18,204 or 12.35 or 1.20e-7, and a dash for no value. */
export function number(value) {
  const size = Math.abs(value);
  if (!Number.isFinite(value)) return "–";
  if (size >= 1e9 || (size > 0 && size < 1e-4)) return value.toExponential(2);
  return (size < 1000 ? SMALL : LARGE).format(value);
}

/** Leave equal text alone, so that a screen reader does not repeat it. */
export function write(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** Turn the bytes from Python's `typed_array` into typed arrays. */
function unpack(value) {
  if (Array.isArray(value)) return value.map(unpack);
  if (value === null || typeof value !== "object") return value;
  if (value.bytes instanceof DataView) {
    const { buffer, byteOffset, byteLength } = value.bytes;
    const Type = value.whole ? Int16Array : Float64Array;
    return new Type(buffer.slice(byteOffset, byteOffset + byteLength));
  }
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, unpack(item)]));
}

/** Make a module's default export. `build(app)` adds the parts, and returns what draws a frame. */
export function interactive(title, build) {
  return {
    render({ model, el }) {
      const app = new App(model, title);
      app.painters.push(build(app));
      el.append(app.root);
      return app.watch();
    },
  };
}

class App {
  painters = [];
  #frame = 0;
  #patience = 0; // a timer, which says so if the kernel is busy or gone
  #rawScene;

  constructor(model, title) {
    this.model = model;
    this.root = element("div", { class: "km", role: "group", "aria-label": title, "aria-busy": true });
    for (const part of ["toolbar", "header", "panes", "footer", "error", "note", "hint"]) {
      this[part] = this.root.appendChild(element(part === "error" ? "pre" : "div", { class: `km-${part}` }));
    }
    this.error.setAttribute("role", "alert");
    // Keep single keys from the notebook, where D deletes a cell, but let Shift+Enter and Ctrl+S by.
    this.root.addEventListener("keydown", (event) => {
      const theirs = event.ctrlKey || event.metaKey || (event.shiftKey && event.key === "Enter");
      if (!theirs && event.key !== "Escape") event.stopPropagation();
    });
  }

  get(name) {
    return this.model.get(name);
  }

  set(changes, { send = true } = {}) {
    for (const [name, value] of Object.entries(changes)) this.model.set(name, value);
    if (send) this.model.save_changes();
    this.redraw();
  }

  /** Whether the scene that Python sent last is the one for the present inputs. */
  get fresh() {
    return Object.entries(this.scene.inputs).every(
      ([name, value]) => JSON.stringify(value) === JSON.stringify(this.get(name)),
    );
  }

  /** Ask for a frame. However often it is called, one is drawn. */
  redraw = () => {
    this.root.setAttribute("aria-busy", true);
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      const arrived = this.#rawScene !== this.get("_scene");
      if (arrived) this.scene = unpack((this.#rawScene = this.get("_scene")));
      this.theme ??= this.#readTheme();
      write(this.error, this.scene.error ?? "");
      write(this.note, this.scene.note ?? "");
      for (const paint of this.painters) paint(this.scene);
      if (arrived || this.fresh) this.#stopWaiting();
      if (!this.fresh) this.#patience ||= setTimeout(() => this.root.classList.add("km-waiting"), 700);
      this.root.setAttribute("aria-busy", !this.fresh || this.#frame !== 0);
    });
  };

  #stopWaiting() {
    clearTimeout(this.#patience);
    this.#patience = 0;
    this.root.classList.remove("km-waiting");
  }

  /** Follow the model, the pane's width and the theme. Returns what stops all three. */
  watch() {
    const restyle = () => {
      this.theme = undefined;
      this.redraw();
    };
    const [sizes, themes] = [new ResizeObserver(restyle), new MutationObserver(restyle)];
    sizes.observe(this.panes);
    themes.observe(document.body, { attributeFilter: ["data-jp-theme-name", "data-vscode-theme-kind"] });
    themes.observe(document.documentElement, { attributeFilter: ["data-theme"] }); // the book's
    this.model.on("change", this.redraw);
    this.redraw();
    return () => {
      sizes.disconnect();
      themes.disconnect();
      this.model.off("change", this.redraw);
      cancelAnimationFrame(this.#frame);
    };
  }

  #readTheme() {
    const { color: ink, backgroundColor: paper, fontFamily: font } = getComputedStyle(this.root);
    const dark = Number(ink.match(/[\d.]+/)?.[0]) > 128;
    const lighter = (hex) => `rgb(${[1, 3, 5].map((i) => Math.round(56 + 0.78 * parseInt(hex.substr(i, 2), 16)))})`;
    const { colors, markers } = this.get("_style");
    const shades = dark ? colors.map(lighter) : colors;
    this.root.classList.toggle("km-dark", dark);
    return {
      ink,
      paper,
      font,
      dark,
      color: (k) => (k < 0 ? "#8a8a8a" : shades[k % shades.length]),
      shape: (k) => (k < 0 ? "o" : markers[k % markers.length]),
    };
  }

  button(label, onclick, { into = this.toolbar, primary = false, enabled = () => true } = {}) {
    const node = element("button", { type: "button", class: primary ? "km-primary" : "" }, label);
    // aria-disabled, unlike disabled, lets a button keep the keyboard's focus.
    node.addEventListener("click", () => enabled() && onclick());
    this.painters.push(() => node.setAttribute("aria-disabled", !enabled()));
    return into.appendChild(node);
  }

  /** A slider over `values()` for the trait `name`. */
  slider(label, name, values, { into = this.toolbar, format = number, set } = {}) {
    const input = element("input", { type: "range", min: 0, "aria-label": label });
    const output = element("span", { class: "km-value" });
    input.addEventListener("input", () => {
      const value = values()[input.valueAsNumber];
      if (set) set(value);
      else this.set({ [name]: value });
    });
    this.painters.push(() => {
      const [all, value] = [values(), this.get(name)];
      input.max = all.length - 1;
      input.value = Math.max(0, all.findLastIndex((candidate) => candidate <= value));
      input.setAttribute("aria-valuetext", format(value));
      write(output, format(value));
    });
    return into.appendChild(element("label", { class: "km-field" }, element("span", {}, label), input, output));
  }

  /** A drop-down list for the trait `name`. A list of one is not shown. */
  menu(label, name, options) {
    const select = element("select", { "aria-label": label, onchange: () => this.set({ [name]: select.value }) });
    const field = element("label", { class: "km-field" }, element("span", {}, label), select);
    this.painters.push(() => {
      if (!select.length) select.append(...options().map((option) => new Option(option)));
      if (select.value !== this.get(name)) select.value = this.get(name);
      field.hidden = select.length < 2;
    });
    return this.toolbar.appendChild(field);
  }

  /** A row of buttons for the trait `name`, from an object of captions and values. */
  toggle(label, name, options) {
    const into = element("div", { class: "km-toggle", role: "group", "aria-label": label });
    for (const [caption, value] of Object.entries(options)) {
      const node = this.button(caption, () => this.set({ [name]: value }), { into });
      this.painters.push(() => node.setAttribute("aria-pressed", this.get(name) === value));
    }
    return this.toolbar.appendChild(into);
  }

  /** A headline with a sentence under it. Returns the function that sets both. */
  status() {
    const [headline, detail] = [element("strong"), element("span")];
    this.header.append(element("div", { class: "km-status", role: "status" }, headline, detail));
    return (first, second) => {
      write(headline, first);
      write(detail, second);
    };
  }

  /** A captioned figure. Returns the function that sets it. */
  stat(caption, into = this.header) {
    const value = element("strong", { "data-stat": caption });
    into.append(element("div", { class: "km-stat" }, element("span", {}, caption), value));
    return (text) => write(value, text);
  }
}
