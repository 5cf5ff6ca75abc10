// Tells a query from typed text. The mediator interprets the text.

/** @typedef {{ text: string, q: string }} Question Typed text, or a query. */

/** Stands for every record, in the search box and in the address. */
export const EVERYTHING = "*";

/** `dc.title = …`. The prefix is needed, since a title such as "Silence = Death" is text. */
const CLAUSE =
  /(^|[\s(])[a-z][\w-]*\.[a-z][\w.-]*(\s*[=<>]|\s+(all|any|adj|within|encloses)[\s/"])/i;
const CRM_PATH = /^\W*E\d+(\b.*-\s*\(?P\d|\w*\s*[=<>])/i;
/** The address's `q` is a query on less evidence: `title = map`, `map OR plan`. */
const OPERATOR = /[=<>]|\w\.\w+ +(all|any|adj|within|encloses)\b|\bsortby\b/i;
const BOOLEAN = / (AND|OR|NOT) /;

/**
 * A term in quotes. `*` stays a mask, and `?` is taken for a question mark.
 * @param {string} text
 */
export const quoted = (text) => `"${text.replace(/["\\^?]/g, "\\$&")}"`;

/** @param {string} typed */
export const isQuery = (typed) => CLAUSE.test(typed) || CRM_PATH.test(typed);

/**
 * @param {string} typed What is in the search box.
 * @returns {Question}
 */
export function fromSearchBox(typed) {
  const trimmed = typed.trim() || EVERYTHING;
  if (trimmed === EVERYTHING || isQuery(trimmed)) return { text: "", q: trimmed };
  return { text: trimmed, q: "" };
}

/**
 * Older links have plain words in `q`. They are text, unless one has a mask, which text lacks.
 * @param {string} q
 * @returns {Question}
 */
export function fromLink(q) {
  if (!q || isQuery(q) || OPERATOR.test(q) || BOOLEAN.test(q)) return { text: "", q };
  const terms = [...q.matchAll(/["“]([^"”]*)["”]|\S+/g)]
    .map(([word, phrase]) => phrase ?? word)
    .filter((term) => /[\p{L}\p{N}]/u.test(term));
  if (!terms.some((term) => term.includes("*"))) return fromSearchBox(q);
  return { text: "", q: terms.map((term) => `cql.anywhere adj ${quoted(term)}`).join(" and ") };
}

/**
 * The `text` and `query` of a search request.
 * @param {Question} question
 */
export function toRequest({ text, q }) {
  return { text, query: q === EVERYTHING ? "cql.allRecords = 1" : q };
}
