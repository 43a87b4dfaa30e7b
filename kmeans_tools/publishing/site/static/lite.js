// What the course adds to JupyterLite's page.

const PERIOD = 300; // milliseconds. JupyterLite has no event for its own changes to the address.
const shownFile = () => window.jupyterapp?.shell.currentWidget?.context?.path;

while (!shownFile()) await new Promise((resolve) => setTimeout(resolve, PERIOD));
await jupyterapp.shell.currentWidget.context.sessionContext.ready; // by then the layout is final

// On a phone or a small tablet, the list of files would leave no room for the notebook.
if (innerWidth < 900) jupyterapp.shell.collapseLeft();

// Keep the notebook's name in the address. Without it a reload shows an empty launcher, and the
// learner's work seems to be gone.
setInterval(() => {
  const address = new URL(location);
  if (shownFile()) address.searchParams.set("path", shownFile());
  if (address.href !== location.href) history.replaceState(history.state, "", address);
}, PERIOD);
