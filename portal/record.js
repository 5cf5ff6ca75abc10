// The page of one record: its place in a hierarchy, and its three forms.

import * as api from "./api.js";
import { button, fill, h, linked } from "./dom.js";
import { trail } from "./hit.js";
import { address } from "./state.js";
import { counted, fieldLabel, fieldName, shortened } from "./words.js";

/** @import { Field, FullRecord, Heading, Occurrence, Schema } from "./messages.js" */
/** @import { State } from "./state.js" */

const VIEWS = [
  ["", "Dublin Core"],
  ["native", "As catalogued"],
  ["crm", "CIDOC CRM"],
];

/**
 * @param {Occurrence[]} groups
 * @returns {string[]}
 */
const memberNames = (groups) =>
  groups.flatMap((one) => [...one.fields.map(({ name }) => name), ...memberNames(one.groups)]);

/**
 * @param {Field[]} fields
 * @param {Occurrence[]} groups
 * @param {Schema | undefined} schema
 * @returns {HTMLElement}
 */
function table(fields, groups, schema) {
  const inGroups = memberNames(groups);
  const ungrouped = fields.filter(({ name }) => !inGroups.includes(name));
  const row = (/** @type {Field} */ { name, values, grade }) => {
    const meaning = schema?.fields.find((field) => field.name === name)?.label;
    const term = h(
      "dt",
      { title: meaning || undefined },
      fieldLabel(name, meaning),
      grade === "GRADE_RELATED" && h("small", {}, " related"),
    );
    return h(
      "div",
      {},
      term,
      values.map((value) => h("dd", { dir: "auto" }, linked(value))),
    );
  };
  const group = (/** @type {string} */ name) => {
    const all = groups.filter((one) => one.group === name);
    const isFlat = all.every(
      (one) =>
        !one.groups.length &&
        one.fields.length === 1 &&
        one.fields[0].name === all[0].fields[0].name,
    );
    return isFlat
      ? row({ ...all[0].fields[0], values: all.flatMap((one) => one.fields[0].values) })
      : h(
          "div",
          {},
          h("dt", {}, fieldName(name)),
          all.map((one) => h("dd", {}, table(one.fields, one.groups, schema))),
        );
  };
  const place = (/** @type {string} */ name) => fields.findIndex((field) => field.name === name);
  const names = [...new Set(groups.map((one) => one.group))];
  const rows = [
    ...ungrouped.map((field) => ({ at: place(field.name), element: row(field) })),
    ...names.map((name) => ({
      at: place(memberNames(groups.filter((one) => one.group === name))[0]) >>> 0,
      element: group(name),
    })),
  ];
  return h(
    "dl",
    { class: "fields" },
    rows.sort((a, b) => a.at - b.at).map(({ element }) => element),
  );
}

/**
 * @param {FullRecord} record
 * @param {State} state
 * @param {(id: string) => string} link
 */
function parts(record, state, link) {
  const item = (/** @type {Heading} */ { id, title }) =>
    h("li", {}, h("a", { href: link(id), dir: "auto" }, shortened(title, 160)));
  const list = h("ol", {}, record.parts.map(item));
  let token = record.nextPartsToken;
  const more = button({ class: "quiet" }, "Show more", async () => {
    more.disabled = true;
    try {
      /** @type {FullRecord} */
      const next = await api.get("record", { source: state.in, id: state.id, parts_token: token });
      const items = next.parts.map(item);
      list.append(...items);
      items[0]?.querySelector("a")?.focus();
      token = next.nextPartsToken;
      more.hidden = !token;
    } catch {
      more.textContent = "That failed. Try again";
    }
    more.disabled = false;
  });
  return h(
    "aside",
    { class: "parts" },
    h("h2", {}, `Contains ${counted(record.partsTotal, "part")}`),
    list,
    token && more,
  );
}

/**
 * @param {HTMLElement} main
 * @param {State} state
 * @param {AbortSignal} signal
 */
export async function showRecord(main, state, signal) {
  const listed = await api.schemas();
  /** @type {FullRecord} */
  const record = await api.get(
    "record",
    { source: state.in, id: state.id, schema: state.view || listed.defaultSchema },
    signal,
  );
  const schema = listed.schemas.find(({ name }) => name === record.schema);
  const link = (/** @type {string} */ id) => address({ ...state, id });
  const tab = (/** @type {string[]} */ [view, label]) =>
    h(
      "a",
      {
        id: `view-${view}`,
        href: address({ ...state, view }),
        "aria-current": view === state.view && "page",
      },
      label,
    );
  const body =
    state.view === "crm"
      ? h("pre", { tabindex: "0", "aria-label": "The record as Turtle" }, record.rdf)
      : table(record.fields, record.groups, schema);
  fill(
    main,
    (state.text || state.q) &&
      h(
        "a",
        { class: "back", href: address({ ...state, in: "", id: "", view: "" }) },
        "Back to the results",
      ),
    h(
      "article",
      { class: "record" },
      h(
        "header",
        {},
        trail(record.context, link),
        h("h1", { tabindex: "-1", dir: "auto" }, shortened(record.title, 300)),
        h(
          "p",
          { class: "holdings" },
          h("span", { class: "tag" }, state.in),
          h("small", {}, state.id),
        ),
      ),
      h(
        "div",
        {},
        h("nav", { class: "tabs", "aria-label": "Forms of the record" }, VIEWS.map(tab)),
        state.view === "native" && schema && h("p", { class: "note" }, schema.title),
        body,
      ),
      record.parts.length > 0 && parts(record, state, link),
    ),
  );
}
