// Questions to the server.

const MAX_KEPT = 60;

// By address, the oldest first. Each has the stamp of the files and options that it is from.
const kept = new Map();
// The last question that was asked in advance: its address, when it ends, and how to stop it.
let ahead;

async function get(address, signal) {
  const response = await fetch(`ask/${address}`, { signal }).catch((error) => {
    throw signal?.aborted ? error : new Error("The server does not answer. Is flightmr serve still running?");
  });
  if (response.ok) return response;
  const isTooLong = response.status === 414 || response.status === 431;
  const message = (await response.text()) || (isTooLong ? "The query is too long." : response.statusText);
  throw Object.assign(new Error(message), { isStale: response.status === 409 });
}

// The same for the same filters in any order.
function addressOf(name, parameters) {
  const sorted = new URLSearchParams(parameters);
  sorted.sort();
  return `${name}?${sorted}`;
}

// `first` names the results whose figures would do. If the whole answer is kept, that comes in their place.
export async function ask(name, parameters, { signal, first, isAhead } = {}) {
  const whole = addressOf(name, parameters);
  if (!first && !isAhead && ahead?.address === whole) await ahead.ended;
  const address = first && !kept.has(whole) ? `${whole}&${new URLSearchParams({ first })}` : whole;
  const known = kept.get(address);
  const more = new URLSearchParams({ ...(isAhead && { ahead: "" }), ...(known && { stamp: known.stamp }) });
  const fresh = await (await get(`${address}&${more}`, signal)).json();
  const answer = fresh.unchanged ? known : fresh;
  kept.delete(address);
  if (answer.settled) kept.set(address, answer);
  if (kept.size > MAX_KEPT) kept.delete(kept.keys().next().value);
  return answer;
}

// Asks in advance, unless an answer is kept. A failure shows when the answer is wanted.
export function prefetch(name, parameters) {
  const [address, work] = [addressOf(name, parameters), new AbortController()];
  if (kept.has(address)) return;
  const ended = ask(name, parameters, { signal: work.signal, isAhead: true }).catch(() => {});
  ahead = { address, ended, work };
}

// What was asked in advance goes on only if it is now wanted.
export function stopPrefetchUnless(name, parameters) {
  if (ahead?.address !== addressOf(name, parameters)) ahead?.work.abort();
}

// Through a blob, so that a refusal can be shown and is not saved as the file.
export async function download(address, fileName) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await (await get(address)).blob());
  link.download = fileName;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
