// Pyodide, away from the page's thread. It holds a `Session` of stand_in.py for each interactive.

const RUNTIME = new URL("../../lite/static/pyodide/", location).href;
const FIRST = ["numpy", "traitlets", "kmeans-course"]; // the rest load when they are imported
const sessions = new Map();
let starting;

async function download(address) {
  const response = await fetch(address, { cache: "no-cache" });
  if (!response.ok) throw new Error(`${address} could not be downloaded.`);
  return response.text();
}

/** Report how much of these files has arrived. Pyodide fetches them, and tells nobody. */
function reportProgress(sizes, names) {
  const [plainFetch, total] = [fetch, names.reduce((sum, name) => sum + sizes[name], 0)];
  let arrived = 0;
  const count = async (reader) => {
    for (let part; !(part = await reader.read()).done; ) {
      arrived += part.value.length;
      postMessage({ progress: arrived < total ? { text: "Loading Python…", share: arrived / total } : { text: "Starting Python…" } });
    }
  };
  // Pyodide only logs some failures to fetch, and then waits for ever.
  const fail = (error) => postMessage({ failure: String(error) });
  self.fetch = async (address, options) => {
    if (!names.some((name) => String(address).endsWith(name))) return plainFetch(address, options);
    const response = await plainFetch(address, options).catch(fail);
    if (response?.ok) count(response.clone().body.getReader()).catch(fail);
    else if (response) fail(`${address} could not be downloaded.`);
    return response;
  };
}

async function start() {
  const [lock, standIn] = await Promise.all([download(`${RUNTIME}pyodide-lock.json`), download("stand_in.py")]);
  const { packages, sizes } = JSON.parse(lock);
  reportProgress(sizes, ["pyodide.asm.wasm", "python_stdlib.zip", ...FIRST.map((name) => packages[name].file_name)]);
  importScripts(`${RUNTIME}loader.js`);
  const pyodide = await loadPyodide({ indexURL: RUNTIME, packages: FIRST });
  pyodide.FS.writeFile("stand_in.py", standIn);
  const { Session } = pyodide.pyimport("stand_in");
  pyodide.pyimport("kmeans_course.browser").PackageFinder.announce = (name, file) => {
    const megabytes = Math.max(0.1, sizes[file] / 1e6);
    postMessage({ progress: { text: `Loading ${name} (${megabytes.toFixed(1)} MB)…` } });
  };
  return Session;
}

async function answer({ id, recipe, messages = [], changes }) {
  const Session = await (starting ??= start());
  if (!recipe) return {};
  if (!sessions.has(id)) sessions.set(id, Session(await download(recipe)));
  const session = sessions.get(id);
  for (const { content, buffer } of messages) session.receive(JSON.stringify(content), buffer);
  return JSON.parse(session.change(JSON.stringify(changes)));
}

onmessage = ({ data }) =>
  answer(data).then(
    (reply) => postMessage({ id: data.id, reply }),
    (error) => postMessage({ failure: String(error) }),
  );
