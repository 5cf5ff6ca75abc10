// The first page: what there is to search.

import * as api from "./api.js";
import { fill, h } from "./dom.js";
import { EVERYTHING, fromSearchBox } from "./query.js";
import { address } from "./state.js";
import { counted } from "./words.js";

/** @import { Source } from "./messages.js" */
/** @import { State } from "./state.js" */

const EXAMPLES = [
  ["Words anywhere", "river map"],
  ["A title and a time", 'dc.title = bridge and dc.date within "1800 1900"'],
  ["Collections only", "dccap.title = music"],
  [
    "Across sources: works by people born in the 1770s",
    'E22 - P108i - E12 - P14 - E21 - P98i - E67 - P4 - E52 within "1770 1779"',
  ],
];

/**
 * @param {HTMLElement} main
 * @param {State} _state
 * @param {AbortSignal} signal
 */
export async function showHome(main, _state, signal) {
  const list = h("ul", { class: "cards sources" });
  const example = (/** @type {string[]} */ [label, typed]) =>
    h("li", {}, h("a", { href: address(fromSearchBox(typed)) }, label), h("code", {}, typed));
  fill(
    main,
    h(
      "div",
      { class: "welcome" },
      h("h1", { tabindex: "-1" }, "One question, every collection"),
      h(
        "p",
        {},
        "Search libraries, archives and museums together. Each is asked in its own terms, and their answers come back as one list.",
      ),
    ),
    h("h2", { class: "rubric" }, "Ways to ask"),
    h("ul", { class: "examples" }, EXAMPLES.map(example)),
    h("h2", { class: "rubric" }, "Sources"),
    list,
  );
  /** @type {[{ sources: Source[] }, import("./messages.js").Schemas]} */
  const [{ sources }, { schemas }] = await Promise.all([
    api.get("sources", {}, signal),
    api.schemas(),
  ]);
  const card = (/** @type {Source} */ { name, schema, records, error }) =>
    h(
      "li",
      { class: error ? "card idle" : "card" },
      h(
        "h3",
        {},
        error ? name : h("a", { href: address({ q: EVERYTHING, source: [name] }) }, name),
      ),
      h("p", {}, error ? "Not available now" : records && counted(records, "record")),
      h("p", { class: "note" }, schemas.find((one) => one.name === schema)?.title),
    );
  fill(
    list,
    sources.length ? sources.map(card) : h("li", { class: "note" }, "There are none yet."),
  );
}
