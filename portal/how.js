// "How this was found": the query, its CRM paths, and each source's own query.

import * as api from "./api.js";
import { fill, h } from "./dom.js";
import { toRequest } from "./query.js";
import { address } from "./state.js";
import { counted } from "./words.js";

/** @import { Clause, Explanation, JoinStep, SourcePlan } from "./messages.js" */
/** @import { State } from "./state.js" */

/**
 * Draws a path as its classes, with a labelled arrow for each step between them.
 * @param {string} path
 */
function drawn(path) {
  // Quotes and brackets may hold what looks like a step.
  const masked = path.replace(/"(?:[^"\\]|\\.)*"/g, (quote) => "_".repeat(quote.length));
  const pieces = [];
  let [depth, start] = [0, 0];
  for (const { 0: sign, index } of masked.matchAll(/[[\]]| - /g)) {
    depth += sign === "[" ? 1 : sign === "]" ? -1 : 0;
    if (sign === " - " && !depth) {
      pieces.push(path.slice(start, index));
      start = index + sign.length;
    }
  }
  const part = (/** @type {string} */ text) => {
    const [, code, label] = text.match(/^(\S+)(.*)$/s) ?? ["", text, ""];
    return h(
      "span",
      { class: /^\(?[A-Z]*P\d/.test(code) ? "step" : "node" },
      h("b", {}, code),
      label,
    );
  };
  // A step stays on one line with the class that it leads to.
  const items = [h("li")];
  for (const element of [...pieces, path.slice(start)].map(part)) {
    if (element.className === "step") items.push(h("li"));
    items[items.length - 1].append(element);
  }
  return h("ol", { class: "path" }, items);
}

/** @param {Clause} clause */
function inCrm({ text, paths, relations }) {
  const [first, ...others] = paths;
  return h(
    "li",
    { class: "card" },
    h("code", {}, text),
    first
      ? drawn(first)
      : h("p", { class: "note" }, "This needs no path, since it is put to every public field."),
    others.length > 0 &&
      h(
        "details",
        {},
        h("summary", {}, `Or ${counted(others.length, "other path")}`),
        others.map(drawn),
      ),
    relations.length > 0 &&
      h(
        "p",
        { class: "note" },
        `A source with no such field is asked “${relations.map(({ name }) => name).join("” or “")}”.`,
      ),
  );
}

/** @param {JoinStep} step */
function inJoin({ set, source, query, keys, fault }) {
  return h(
    "li",
    { class: "card" },
    h("h3", {}, source, " ", h("small", {}, `gives ${counted(keys, "key")} as #${set}`)),
    h("pre", { tabindex: "0", "aria-label": `The look-up in ${source}` }, query),
    fault && h("p", { class: "note" }, fault),
  );
}

/** @param {SourcePlan} plan */
function inSource({ name, schema, clauses, nativeQuery, reason }) {
  const fields = new Map(
    clauses
      .flatMap((clause) => clause.fields)
      .map(({ field, grade }) => [field, grade === "GRADE_RELATED"]),
  );
  const tags = [...fields].map(([field, isRelated]) =>
    h("span", { class: isRelated ? "tag related" : "tag" }, field, isRelated && " (related)"),
  );
  return h(
    "li",
    { class: nativeQuery ? "card" : "card idle" },
    h("h3", {}, name, " ", h("small", {}, nativeQuery ? schema : "not asked")),
    tags.length > 0 && h("p", { class: "holdings" }, tags),
    nativeQuery &&
      h("pre", { tabindex: "0", "aria-label": `The query put to ${name}` }, nativeQuery),
    reason && h("p", { class: "note" }, reason.replaceAll("`", "")),
  );
}

/**
 * @param {string} title
 * @param {HTMLElement} content
 */
const stage = (title, content) => h("li", {}, h("h2", {}, title), content);

/**
 * The stages from a query to what each source is asked.
 * @param {string} cql
 * @param {State} state
 * @param {AbortSignal} signal
 */
async function queryStages(cql, state, signal) {
  /** @type {Explanation} */
  const { query, clauses, sources, joins } = await api.get(
    "explain",
    { query: cql, match: state.match },
    signal,
  );
  const asked = sources.filter(({ name }) => !state.source.length || state.source.includes(name));
  asked.sort((a, b) => Number(!a.nativeQuery) - Number(!b.nativeQuery));
  return [
    stage(
      state.text ? "As a query" : "Your question",
      h("p", { class: "card" }, h("code", {}, query)),
    ),
    stage("What it means in the CIDOC CRM", h("ul", { class: "cards" }, clauses.map(inCrm))),
    joins.length > 0 &&
      stage(
        "What is looked up first, in order",
        h("ol", { class: "cards sources" }, joins.map(inJoin)),
      ),
    stage("What each source is asked", h("ul", { class: "cards sources" }, asked.map(inSource))),
  ];
}

/**
 * The same for typed text, which the mediator first turns into a query, if it has a word.
 * @param {State} state
 * @param {AbortSignal} signal
 */
async function textStages(state, signal) {
  const { text, match, filter, source } = state;
  const understood = await api.interpretation({ text, match, filter, source }, signal);
  const question = h(
    "div",
    { class: "card" },
    h("p", { dir: "auto" }, text),
    h("p", { class: "interpretation" }, understood?.summary),
  );
  const rest = understood?.query ? await queryStages(understood.query, state, signal) : [];
  return [stage("Your question", question), ...rest];
}

/**
 * @param {HTMLElement} main
 * @param {State} state
 * @param {AbortSignal} signal
 */
export async function showHow(main, state, signal) {
  const stages = state.text
    ? await textStages(state, signal)
    : await queryStages(toRequest(state).query, state, signal);
  fill(
    main,
    h("a", { class: "back", href: address({ ...state, view: "" }) }, "Back to the results"),
    h("h1", { tabindex: "-1" }, "How this was found"),
    h("ol", { class: "stages" }, stages),
  );
}
