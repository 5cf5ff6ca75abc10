// The form that builds a query from the fields of any schema.

import { schemas } from "./api.js";
import { button, fill, h, select } from "./dom.js";
import { quoted } from "./query.js";
import { address, go } from "./state.js";
import { fieldLabel } from "./words.js";

/** @import { Schema, SchemaField } from "./messages.js" */

/** @typedef {{ boolean: string, field: SchemaField, relation: string, term: string }} Row */

/** @type {[string, string][]} */
const BOOLEANS = [
  ["and", "and"],
  ["or", "or"],
  ["not", "but not"],
];
/** @type {[string, string][]} */
const ON_TEXT = [
  ["=", "has all the words"],
  ["any", "has any of the words"],
  ["adj", "has the phrase"],
  ["==", "is exactly"],
];
/** @type {[string, string][]} */
const ON_RANGES = [
  ["=", "is"],
  ["within", "is between"],
  ["<", "is before or under"],
  [">", "is after or over"],
];

/** @param {Row} row */
const isText = (row) => row.field.type === "VALUE_TYPE_TEXT";

/**
 * @param {Schema} schema
 * @returns {Row}
 */
function newRow(schema) {
  const field =
    schema.fields.find((candidate) => candidate.relations.includes("titled")) ?? schema.fields[0];
  return { boolean: "and", field, relation: "=", term: "" };
}

/** @param {Row[]} rows */
function query(rows) {
  const filled = rows.filter((row) => row.term.trim());
  const clause = (/** @type {Row} */ row, /** @type {number} */ i) => {
    const boolean = i ? `${row.boolean} ` : row.boolean === "not" ? "cql.allRecords = 1 not " : "";
    return `${boolean}${row.field.index} ${row.relation} ${quoted(row.term.trim())}`;
  };
  return filled.map(clause).join(" ");
}

/** @param {HTMLElement} form */
export async function showBuilder(form) {
  const all = await schemas();
  const usable = all.schemas.filter((one) => one.fields.length);
  const named = (/** @type {string} */ name) =>
    usable.find((one) => one.name === name) ?? usable[0];
  let schema = named(all.defaultSchema);
  let rows = [newRow(schema)];

  /**
   * @param {Row} row
   * @param {number} i
   */
  function line(row, i) {
    const control = (/** @type {string} */ name) => ({
      id: `${name.toLowerCase()}-${i}`,
      "aria-label": `${name} ${i + 1}`,
    });
    const hint = row.relation === "within" ? "1800 1820" : isText(row) ? "" : "1850";
    const term = h("input", { ...control("Term"), value: row.term, placeholder: hint });
    term.addEventListener("input", () => (row.term = term.value));
    return h(
      "div",
      { class: "row" },
      i
        ? select(control("Boolean"), BOOLEANS, row.boolean, (value) => (row.boolean = value))
        : h("span", {}, "where"),
      select(
        control("Field"),
        schema.fields.map((field) => [field.name, fieldLabel(field.name, field.label)]),
        row.field.name,
        (name) => {
          Object.assign(row, {
            field: schema.fields.find((field) => field.name === name),
            relation: "=",
          });
          draw(`field-${i}`);
        },
      ),
      select(control("Relation"), isText(row) ? ON_TEXT : ON_RANGES, row.relation, (value) => {
        row.relation = value;
        draw(`relation-${i}`);
      }),
      term,
      i > 0 &&
        button({ class: "quiet", "aria-label": `Remove line ${i + 1}` }, "×", () => {
          rows.splice(i, 1);
          draw(`term-${i - 1}`);
        }),
    );
  }

  /** @param {string} focus The id of the control that is to have it. */
  function draw(focus) {
    const choice = select(
      { id: "schema" },
      usable.map((one) => [one.name, one.title || one.name]),
      schema.name,
      (name) => {
        schema = named(name);
        rows = [{ ...newRow(schema), term: rows[0].term }];
        draw("schema");
      },
    );
    const add = button({ class: "quiet" }, "Add a line", () =>
      draw(`field-${rows.push(newRow(schema)) - 1}`),
    );
    fill(
      form,
      h("label", { class: "row" }, h("span", {}, "Ask in"), choice),
      rows.map(line),
      h("div", { class: "actions" }, add, h("button", { class: "primary" }, "Search these fields")),
    );
    document.getElementById(focus)?.focus();
  }

  form.onsubmit = (event) => {
    event.preventDefault();
    if (query(rows)) go(address({ q: query(rows) }));
  };
  draw("term-0");
}
