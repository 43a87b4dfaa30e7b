// The page's side of the worker. It starts with the first request, and again after a failure.

const waiting = new Map();
let worker;

function fail(reason) {
  worker?.terminate();
  worker = undefined;
  for (const { reject } of waiting.values()) reject(new Error(reason));
  waiting.clear();
}

function hear({ data: { id, reply, progress, failure } }) {
  if (failure) return fail(failure);
  if (progress) return waiting.forEach(({ onProgress }) => onProgress(progress));
  waiting.get(id)?.resolve(reply);
  waiting.delete(id);
}

/** Send a request to `answer` in worker.js. Each `id` may have one under way. */
export function ask(request, onProgress = () => {}) {
  return new Promise((resolve, reject) => {
    if (!worker) {
      worker = new Worker(new URL("worker.js", import.meta.url));
      worker.onmessage = hear;
      worker.onerror = (event) => fail(event.message ?? "The worker did not start.");
    }
    waiting.set(request.id, { resolve, reject, onProgress });
    worker.postMessage(request);
  });
}
