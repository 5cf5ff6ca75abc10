// The facets, the histogram, and the filters that have been chosen from them.

import { h, select } from "./dom.js";
import { go, refined } from "./state.js";
import { counted, fieldName, number, shortened } from "./words.js";

/** @import { Facet, FacetValue, Schema } from "./messages.js" */
/** @import { State } from "./state.js" */

export const USUAL_FACETS = ["dc.date", "source", "dc.type", "dc.creator", "dc.subject"];

/**
 * @param {string[]} list
 * @param {string} item
 */
const toggled = (list, item) =>
  list.includes(item) ? list.filter((other) => other !== item) : [...list, item];

/** @param {FacetValue} value */
const count = (value) => `${value.countIsExact ? "" : "~"}${number(value.count)}`;

/**
 * @param {FacetValue} value
 * @param {State} state
 */
function choice(value, state) {
  const key = value.filter ? "filter" : "source";
  const item = value.filter || value.text;
  return {
    href: refined(state, { [key]: toggled(state[key], item) }),
    "aria-current": state[key].includes(item) && "true",
  };
}

/**
 * @param {FacetValue[]} bars
 * @param {State} state
 */
function histogram(bars, state) {
  const tallest = Math.max(...bars.map((bar) => Number(bar.count)));
  const column = (/** @type {FacetValue} */ bar) => {
    if (!Number(bar.count)) return h("li", { "aria-hidden": "true" });
    const label = `${bar.text}: ${bar.countIsExact ? "" : "about "}${counted(bar.count, "result")}`;
    const filled = h("span");
    filled.style.height = `${Math.max(3, (100 * Number(bar.count)) / tallest)}%`;
    return h(
      "li",
      {},
      h("a", { ...choice(bar, state), "aria-label": label, title: label }, filled),
    );
  };
  const ends = [
    bars[0].text.split("–")[0],
    bars.length > 1 && bars[bars.length - 1].text.split("–").pop(),
  ];
  return [
    h("ol", { class: "histogram" }, bars.map(column)),
    h(
      "p",
      { class: "axis", "aria-hidden": "true" },
      ends.map((end) => h("span", {}, end)),
    ),
  ];
}

/**
 * @param {FacetValue[]} values
 * @param {State} state
 */
function list(values, state) {
  const entry = (/** @type {FacetValue} */ value) =>
    h(
      "li",
      {},
      h(
        "a",
        choice(value, state),
        h("bdi", {}, shortened(value.text, 90)),
        " ",
        h("span", { class: "count" }, count(value)),
      ),
    );
  return [h("ul", {}, values.map(entry))];
}

/**
 * @param {Facet[]} facets
 * @param {Schema | undefined} schema
 * @param {State} state
 */
export function showFacets(facets, schema, state) {
  const shown = facets.filter(({ name, values }) => values.length || state.facet.includes(name));
  const sections = shown.map(({ name, kind, values, note }, i) =>
    h(
      "section",
      { class: "facet", "aria-label": fieldName(name) },
      h("h2", {}, fieldName(name)),
      values.length
        ? (kind === "FACET_KIND_YEARS" ? histogram : list)(values, state)
        : h("p", { class: "note" }, "No result has this field."),
      note &&
        shown.findIndex((facet) => facet.note === note) === i &&
        h("p", { class: "note" }, `Approximate: ${note.replaceAll("`", "")}.`),
    ),
  );
  const others =
    schema?.fields.filter(({ index }) => facets.every(({ name }) => name !== index)) ?? [];
  /** @type {[string, string][]} */
  const options = others.map(({ index, name }) => [index, fieldName(name)]);
  const add = (/** @type {string} */ index) =>
    go(refined(state, { facet: [...state.facet, index] }));
  const label = "Count by another field";
  return [
    ...sections,
    select({ id: "another-facet", "aria-label": label }, [["", `${label}…`], ...options], "", add),
  ];
}

/**
 * `dc.type == "map"` as "Type: map".
 * @param {string} filter
 */
function describe(filter) {
  const [, index, relation, term] = filter.match(/^(\S+) (==?) "(.*)"$/s) ?? [];
  if (!index) return filter;
  const years = () =>
    [...new Set(term.split("/"))]
      .map((year) => year.replace("..", "").replace(/^-(\d+)/, "$1 BC"))
      .join("–");
  return `${fieldName(index)}: ${relation === "=" ? years() : term.replace(/\\(.)/g, "$1")}`;
}

/** @param {State} state */
export function showChosen(state) {
  const chip = (
    /** @type {"filter" | "source"} */ key,
    /** @type {string} */ item,
    /** @type {string} */ label,
  ) =>
    h(
      "li",
      {},
      h(
        "a",
        {
          href: refined(state, { [key]: toggled(state[key], item) }),
          "aria-label": `Remove ${label}`,
        },
        shortened(label, 60),
      ),
    );
  const chips = [
    ...state.source.map((name) => chip("source", name, `Source: ${name}`)),
    ...state.filter.map((filter) => chip("filter", filter, describe(filter))),
  ];
  return chips.length > 0 && h("ul", { class: "chosen", "aria-label": "Filters" }, chips);
}
