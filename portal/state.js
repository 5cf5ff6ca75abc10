// All that the portal shows is in its address, so a page can be linked to and gone back to.

import { encoded } from "./api.js";
import { fromLink } from "./query.js";

/**
 * @typedef {object} State
 * @property {string} text Typed words, for the mediator to interpret.
 * @property {string} q CQL, a CRM path, or `*` for every record. It is empty if there is text.
 * @property {string} sort
 * @property {string} match
 * @property {string[]} filter
 * @property {string[]} source
 * @property {string[]} facet Those added to the usual ones.
 * @property {string} start How many hits come before the page.
 * @property {string} page The token that leads there, if it is known.
 * @property {string} in The source of the record that is shown.
 * @property {string} id
 * @property {string} view `how`, or a form of the record.
 */

/** @returns {State} */
export function current() {
  const given = new URLSearchParams(location.search);
  const one = (/** @type {string} */ name) => given.get(name) ?? "";
  const question = one("text") ? { text: one("text"), q: "" } : fromLink(one("q"));
  return {
    ...question,
    sort: one("sort"),
    match: one("match"),
    filter: given.getAll("filter"),
    source: given.getAll("source"),
    facet: given.getAll("facet"),
    start: /^\d+$/.test(one("start")) ? one("start") : "",
    page: one("page"),
    in: one("in"),
    id: one("id"),
    view: one("view"),
  };
}

/** @param {Partial<State>} state */
export function address(state) {
  return `./?${encoded({ ...state })}`;
}

/**
 * The first page of the same search, with some changes.
 * @param {State} state
 * @param {Partial<State>} changes
 */
export function refined(state, changes) {
  return address({ ...state, start: "", page: "", ...changes });
}

/** @param {string} url */
export function go(url) {
  history.replaceState({ scroll: scrollY }, "");
  if (new URL(url, location.href).href !== location.href) history.pushState({}, "", url);
  dispatchEvent(new Event("moved"));
}
