// Questions to the server.

const MAX_KEPT = 30;

// By address, the oldest first. Each has the stamp of the files that it is from.
const kept = new Map();
// The last question that was asked in advance: its address, when it ends, and how to stop it.
let ahead;

async function get(address, signal) {
  const response = await fetch(`ask/${address}`, { signal }).catch((error) => {
    throw signal?.aborted ? error : new Error("The server does not answer. Is flightmr serve still running?");
  });
  if (response.ok) return response;
  const isTooLong = response.status === 414 || response.status === 431;
  throw new Error((await response.text()) || (isTooLong ? "The query is too long." : response.statusText));
}

// `extra` may ask for less than the whole answer. If the files are as they were, one that is kept comes back whole.
export async function ask(name, parameters, { signal, extra } = {}) {
  const address = `${name}?${parameters}`;
  if (!extra && ahead?.address === address) await ahead.ended;
  const known = kept.get(address);
  const more = new URLSearchParams({ ...extra, ...(known && { stamp: known.stamp }) });
  const fresh = await (await get(`${address}&${more}`, signal)).json();
  const answer = fresh.unchanged ? known : fresh;
  kept.delete(address);
  if (!answer.partial) kept.set(address, answer);
  if (kept.size > MAX_KEPT) kept.delete(kept.keys().next().value);
  return answer;
}

// Asks in advance, unless an answer is kept. A failure shows when the answer is wanted.
export function prefetch(name, parameters) {
  const [address, work] = [`${name}?${parameters}`, new AbortController()];
  if (kept.has(address)) return;
  const ended = ask(name, parameters, { signal: work.signal, extra: { ahead: "" } }).catch(() => {});
  ahead = { address, ended, work };
}

// What was asked in advance goes on only if it is now wanted.
export function stopPrefetchUnless(name, parameters) {
  if (ahead?.address !== `${name}?${parameters}`) ahead?.work.abort();
}

// Through a blob, so that a refusal can be shown and is not saved as the file.
export async function download(address, fileName) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await (await get(address)).blob());
  link.download = fileName;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
