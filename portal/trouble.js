// What is shown in place of a page that could not be had.

import { Refusal } from "./api.js";
import { announce, fill, h } from "./dom.js";
import { toRequest } from "./query.js";
import { address } from "./state.js";

/** @import { State } from "./state.js" */

/**
 * @param {HTMLElement} main
 * @param {State} state
 * @param {unknown} error
 */
export function showTrouble(main, state, error) {
  const fault = error instanceof Refusal ? error.fault : undefined;
  // Text has no syntax errors, so a position is never one in the text.
  const query = state.text ? undefined : fault?.query;
  const letters = [...toRequest(state).query];
  const piece = (/** @type {number} */ start, /** @type {number} */ end) =>
    letters.slice(start, end).join("");
  const [start, end] = query ? [query.position - 1, query.position - 1 + query.length] : [0, 0];
  const title = query
    ? "The query was not understood"
    : fault
      ? "That could not be shown"
      : "The server cannot be reached";
  const isNarrowed = state.filter.length + state.source.length + state.facet.length > 0;
  fill(
    main,
    h(
      "div",
      { class: "trouble" },
      h("h1", { tabindex: "-1" }, title),
      query &&
        h(
          "pre",
          {},
          piece(0, start),
          h("mark", {}, piece(start, end) || " "),
          piece(end, letters.length),
        ),
      h("p", {}, query ? [query.cause, query.help].filter(Boolean).join("; ") : fault?.message),
      query && h("p", {}, h("a", { href: address({ text: state.q }) }, "Search for it as words")),
      !query && h("p", {}, h("a", { href: address({ ...state, page: "" }) }, "Try again")),
      !query &&
        isNarrowed &&
        h(
          "p",
          {},
          h("a", { href: address({ text: state.text, q: state.q }) }, "Search without the filters"),
        ),
    ),
  );
  announce(title);
}
