// One hit in the list.

import { h } from "./dom.js";
import { address } from "./state.js";
import { fieldName, shortened } from "./words.js";

/** @import { Heading, Hit, Schema, Snippet } from "./messages.js" */
/** @import { State } from "./state.js" */

/** The relations whose fields sum a record up, in any schema. */
const SUMMARY = ["made by", "made when", "kind of"];

/**
 * Offsets count code points, and a JavaScript string's indexes do not.
 * @param {Snippet} snippet
 */
function highlighted({ text, highlights, cutBefore, cutAfter }) {
  const letters = [...text];
  const piece = (/** @type {number} */ start, /** @type {number} */ end) =>
    letters.slice(start, end).join("");
  const marked = highlights.flatMap(({ start, end }, i) => [
    h("mark", {}, piece(start, end)),
    piece(end, highlights[i + 1]?.start ?? letters.length),
  ]);
  return [
    cutBefore && "… ",
    piece(0, highlights[0]?.start ?? letters.length),
    ...marked,
    cutAfter && " …",
  ];
}

/**
 * The records above one, outermost first.
 * @param {Heading[]} context
 * @param {(id: string) => string} link
 */
export function trail(context, link) {
  const steps = context.map(({ id, title }) =>
    h("li", {}, h("a", { href: link(id) }, shortened(title, 70))),
  );
  return steps.length > 0 && h("ol", { class: "trail", "aria-label": "Part of" }, steps);
}

/**
 * @param {Hit} hit
 * @param {Schema | undefined} schema
 * @param {State} state
 */
export function showHit(hit, schema, state) {
  const link = (/** @type {string} */ id, source = hit.source) =>
    address({ ...state, in: source, id });
  const unused = new Set(hit.snippets);
  const shown = (/** @type {string} */ text, /** @type {number} */ most) => {
    const matching = hit.snippets.find((snippet) => snippet.text === text);
    if (matching) unused.delete(matching);
    return matching ? highlighted(matching) : [shortened(text, most)];
  };
  const title = shown(hit.title, 220);
  const summary = SUMMARY.map((relation) => {
    const names = schema?.fields
      .filter((field) => field.relations.includes(relation))
      .map((field) => field.name);
    const values = hit.fields.find((field) => names?.includes(field.name))?.values ?? [];
    const each = values.slice(0, 3).flatMap((value, i) => [i > 0 && "; ", ...shown(value, 80)]);
    return values.length > 0 && h("span", {}, each, values.length > 3 && " and others");
  });
  // An address that spells the title out again says nothing new.
  const isTelling = (/** @type {Snippet} */ { text }) =>
    !URL.canParse(text) || hit.snippets.length === 1;
  return h(
    "li",
    { class: "hit" },
    trail(hit.context, link),
    h("h2", { dir: "auto" }, h("a", { href: link(hit.id) }, title)),
    summary.some(Boolean) && h("p", { class: "summary" }, summary),
    [...unused]
      .filter(isTelling)
      .slice(0, 2)
      .map((snippet) =>
        h(
          "p",
          { class: "snippet" },
          h("span", { class: "label" }, fieldName(snippet.field)),
          " ",
          h("bdi", {}, highlighted(snippet)),
        ),
      ),
    h(
      "p",
      { class: "holdings" },
      hit.sources.map(({ source, id }) =>
        h(
          "a",
          { class: "tag", href: link(id, source), "aria-label": `The record in ${source}` },
          source,
        ),
      ),
      hit.contributors.map((name) => h("span", { class: "tag helper" }, `with ${name}`)),
      hit.grade === "GRADE_RELATED" &&
        h("span", { class: "tag related", title: hit.reason }, "related match"),
    ),
  );
}
