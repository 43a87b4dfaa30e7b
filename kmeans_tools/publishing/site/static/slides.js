// Start reveal.js, and fit each slide to the wall.

import "./live.js";
import { ask } from "./python.js";

/** Draw the interactives again, with as many pixels as they now cover. */
const sharpen = () => document.querySelectorAll(".km-live").forEach((holder) => holder.model?.redraw());

const fitting = new ResizeObserver((entries) => {
  for (const { target: body } of entries.filter(({ target }) => target.offsetHeight)) {
    const room = body.parentElement;
    const most = body.querySelector(".km-live") ? 1.3 : 1;
    body.style.scale = Math.min(most, room.clientHeight / body.offsetHeight, room.clientWidth / body.offsetWidth);
  }
  sharpen();
});
document.querySelectorAll(".body").forEach((body) => fitting.observe(body));

for (const holder of document.querySelectorAll(".km-live")) {
  holder.setAttribute("data-prevent-swipe", "");
  // An interactive keeps keys to itself, but a presenter's remote must always work.
  const turn = (event) => {
    const go = { PageDown: Reveal.next, PageUp: Reveal.prev }[event.key];
    if (!go) return;
    event.preventDefault();
    document.activeElement.blur();
    go();
  };
  holder.addEventListener("keydown", turn, { capture: true });
}

// The speaker's window has no MathJax, so the notes get MathML, which a browser draws itself.
await MathJax.startup.promise;
for (const formula of document.querySelectorAll(".notes mjx-container")) {
  formula.replaceWith(formula.querySelector("math") ?? formula);
}

await Reveal.initialize({
  width: 1280,
  height: 720,
  margin: 0.03,
  maxScale: 4,
  center: false,
  hash: true,
  slideNumber: "c/t",
  transition: "none",
  backgroundTransition: "none",
  scrollActivationWidth: null,
  defaultTiming: 60,
  plugins: [RevealNotes],
});
Reveal.on("resize", sharpen);

// A room should not wait for Python. The previews in the speaker's window do without it.
if (document.querySelector(".km-live") && !Reveal.isSpeakerNotes()) ask({ id: "early" }).catch(console.warn);
