// Draw each interactive from its stored state, and join it to Python once it needs an answer.

import { ask } from "./python.js";

/** Turn the bytes in a state back into what ipywidgets would give. */
function withBytes(value) {
  if (Array.isArray(value)) return value.map(withBytes);
  if (value === null || typeof value !== "object") return value;
  if (typeof value.base64 === "string") return new DataView(Uint8Array.from(atob(value.base64), (c) => c.charCodeAt(0)).buffer);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, withBytes(item)]));
}

/** What an interactive's script uses of anywidget's model. */
class Model {
  static #count = 0;
  #id = ++Model.#count;
  #listeners = new Set();
  #changes = {}; // which Python has not had yet
  #messages = [];
  #asking = false;
  #joined = false;

  constructor(state, recipe, status) {
    Object.assign(this, { state: withBytes(state), recipe, status });
  }

  get(name) {
    return this.state[name];
  }

  set(name, value) {
    if (JSON.stringify(value) === JSON.stringify(this.state[name])) return;
    this.state[name] = this.#changes[name] = value;
    this.redraw();
  }

  on(_event, listener) {
    this.#listeners.add(listener);
  }

  off(_event, listener) {
    this.#listeners.delete(listener);
  }

  send(content, _callbacks, [buffer]) {
    this.#messages.push({ content, buffer });
  }

  /** Playing and stepping need no Python. Only a change to what the scene is computed from does. */
  async save_changes() {
    if (this.#asking || !Object.keys(this.#changes).some((name) => name in this.state._scene.inputs)) return;
    const request = { id: this.#id, recipe: this.recipe, changes: this.#changes, messages: this.#messages };
    [this.#changes, this.#messages, this.#asking] = [{}, [], true];
    if (!this.#joined) this.status.progress({ text: "Loading Python…" });
    try {
      const { state, refusal } = await ask(request, this.status.progress);
      // What the reader has changed in the meantime stays, and goes with the next request.
      Object.assign(this.state, withBytes(state), this.#changes);
      [this.#asking, this.#joined] = [false, true];
      this.status.say(refusal);
      this.redraw();
      this.save_changes();
    } catch (error) {
      console.warn(error);
      this.#changes = { ...request.changes, ...this.#changes };
      this.#messages.unshift(...request.messages);
      [this.#asking, this.#joined] = [false, false];
      this.status.say("Python could not be loaded, or has stopped. Check your connection.", () => this.save_changes());
    }
  }

  redraw() {
    for (const listener of this.#listeners) listener();
  }
}

/** The strip that lies over an interactive while Python loads, or if something is wrong. */
function statusStrip(holder) {
  const [strip, words, bar, again] = ["div", "span", "progress", "button"].map((tag) => document.createElement(tag));
  Object.assign(strip, { className: "km-loading", hidden: true });
  words.setAttribute("role", "status");
  bar.setAttribute("aria-label", "Loading Python");
  again.textContent = "Try again";
  strip.append(words, bar, again);
  holder.append(strip);
  const show = (text, { loading = false, retry }) => {
    if (words.textContent !== text) words.textContent = text;
    [strip.hidden, bar.hidden, again.hidden, again.onclick] = [!text, !loading, !retry, retry];
  };
  return {
    say: (text, retry) => show(text, { retry }),
    progress: ({ text, share }) => {
      show(text, { loading: true });
      if (share) bar.value = share;
      else bar.removeAttribute("value");
    },
  };
}

const styles = new Map();

function loadStyle(href) {
  const link = () => document.head.appendChild(Object.assign(document.createElement("link"), { rel: "stylesheet", href }));
  if (!styles.has(href)) styles.set(href, new Promise((onload, onerror) => Object.assign(link(), { onload, onerror })));
  return styles.get(href);
}

async function draw(holder) {
  const address = (part) => new URL(holder.dataset[part], document.baseURI).href;
  const status = statusStrip(holder);
  try {
    const stored = fetch(address("state")).then((response) => response.json());
    const [script, state] = await Promise.all([import(address("script")), stored, loadStyle(address("style"))]);
    holder.model = new Model(state, address("recipe"), status);
    script.default.render({ model: holder.model, el: holder });
  } catch (error) {
    console.warn(error);
    status.say("This figure could not be loaded. Check your connection.", () => location.reload());
  }
}

const nearby = new IntersectionObserver(
  (entries) => {
    for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
      nearby.unobserve(target);
      draw(target);
    }
  },
  { rootMargin: "800px" },
);
document.querySelectorAll(".km-live").forEach((holder) => nearby.observe(holder));
