// On a phone or a small tablet, JupyterLite's list of files would leave no room for the notebook.

if (innerWidth < 900) {
  const watch = setInterval(async () => {
    if (!window.jupyterapp?.shell.currentWidget?.context) return;
    clearInterval(watch);
    await jupyterapp.restored;
    jupyterapp.shell.collapseLeft();
  }, 200);
}
