// What the course adds to JupyterLite's page.

const PERIOD = 300; // milliseconds. This script runs before JupyterLite has any events to offer.
const shownFile = () => window.jupyterapp?.shell.currentWidget?.context?.path;

// Safari freezes a page that is left, for its Back button. A transaction that is frozen half-way
// would lock the stored notebooks, and no later page could open or save one.
const unfinished = new Set();
const { transaction: begin } = IDBDatabase.prototype;
IDBDatabase.prototype.transaction = function (...options) {
  const transaction = begin.apply(this, options);
  unfinished.add(transaction);
  for (const end of ["complete", "abort"]) transaction.addEventListener(end, () => unfinished.delete(transaction));
  return transaction;
};
addEventListener("pagehide", () => {
  for (const transaction of unfinished) {
    try {
      transaction.abort();
    } catch {} // it is being committed, and needs no more from this page
  }
});

// JupyterLite goes on to an address without the notebook's name. From there Back would never
// reach the book, and a reload would show an empty launcher, as if the learner's work were gone.
history.pushState = () => {};
setInterval(() => {
  const address = new URL(location);
  if (shownFile()) address.searchParams.set("path", shownFile());
  if (address.href !== location.href) history.replaceState(history.state, "", address);
}, PERIOD);

// On a phone or a small tablet, the list of files would leave no room for the notebook.
while (!shownFile()) await new Promise((resolve) => setTimeout(resolve, PERIOD));
await jupyterapp.shell.currentWidget.context.sessionContext.ready; // by then the layout is final
if (innerWidth < 900) jupyterapp.shell.collapseLeft();
