let lastReport = -Infinity;

/** @type {(done: number, total: number) => void} */
export function onProgress(done, total) {
  if (performance.now() - lastReport < 50) return;
  lastReport = performance.now();
  postMessage({ progress: done / (total || 1) });
}
