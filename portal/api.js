// Calls the JSON API. Addresses are relative, so the portal works under any prefix.

/** @import { Fault, Interpretation, Schemas, SearchEvent } from "./messages.js" */

/** @typedef {Record<string, string | string[]>} Arguments */

export class Refusal extends Error {
  /** @param {Fault} fault */
  constructor(fault) {
    super(fault.message);
    this.fault = fault;
  }
}

/**
 * Leaves out what is empty.
 * @param {Arguments} given
 */
export function encoded(given) {
  const pairs = Object.entries(given).flatMap(([name, values]) =>
    [values].flat().map((value) => [name, value]),
  );
  return new URLSearchParams(pairs.filter(([, value]) => value)).toString();
}

/**
 * @param {string} route
 * @param {Arguments} given
 * @param {AbortSignal} [signal]
 */
async function ask(route, given, signal) {
  const response = await fetch(`v1/${route}?${encoded(given)}`, { signal });
  if (response.ok) return response;
  const body = await response.json().catch(() => ({}));
  throw new Refusal(
    body.error ?? { status: "", message: `the server answered ${response.status}` },
  );
}

/**
 * @template Message
 * @param {string} route
 * @param {Arguments} given
 * @param {AbortSignal} [signal]
 * @returns {Promise<Message>}
 */
export async function get(route, given, signal) {
  return (await ask(route, given, signal)).json();
}

/**
 * @param {Arguments} given
 * @param {AbortSignal} signal
 * @returns {AsyncGenerator<SearchEvent>}
 */
export async function* search(given, signal) {
  const { body } = await ask("search/stream", given, signal);
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let piece = await reader?.read(); piece && !piece.done; piece = await reader?.read()) {
    const lines = (rest + piece.value).split("\n");
    rest = lines.pop() ?? "";
    for (const line of lines) {
      const event = JSON.parse(line);
      if (event.error) throw new Refusal(event.error);
      yield event;
      if (event.page) return;
    }
  }
  throw new Error("the answer broke off");
}

/**
 * How a search's text is understood. The first event says, so no source is waited for.
 * @param {Arguments} given
 * @param {AbortSignal} signal
 * @returns {Promise<Interpretation | undefined>}
 */
export async function interpretation(given, signal) {
  const rest = new AbortController();
  const events = search({ ...given, limit: "0" }, AbortSignal.any([signal, rest.signal]));
  const first = await events.next();
  rest.abort();
  return first.value?.started?.interpretation;
}

/** @type {Promise<Schemas> | undefined} */
let known;

/** The schemas, fetched once. */
export function schemas() {
  known ??= get("schemas", {}).catch((error) => {
    known = undefined;
    throw error;
  });
  return /** @type {Promise<Schemas>} */ (known);
}
