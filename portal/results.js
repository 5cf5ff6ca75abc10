// The page of results, which fills as the sources answer.

import * as api from "./api.js";
import { announce, fill, h, select } from "./dom.js";
import { USUAL_FACETS, showChosen, showFacets } from "./facets.js";
import { showHit } from "./hit.js";
import { toRequest } from "./query.js";
import { address, go, refined } from "./state.js";
import { showStrip } from "./strip.js";
import { counted, number } from "./words.js";

/** @import { Hit, Interpretation, Page, Schema, Status } from "./messages.js" */
/** @import { State } from "./state.js" */

const PAGE = 20;
/** An answer that is whole within this many milliseconds is drawn only once. */
const PATIENCE = 120;
/** @type {[string, string][]} */
const ORDERS = [
  ["", "Best match"],
  ["dc.title", "Title, A to Z"],
  ["-dc.title", "Title, Z to A"],
  ["dc.date", "Oldest first"],
  ["-dc.date", "Newest first"],
];
/** @type {[string, string][]} */
const GRADES = [
  ["", "Exact and related"],
  ["exact", "Exact only"],
];

/** @param {Page} page */
function summary({ total, totalIsExact, mayHaveDuplicates }) {
  if (!Number(total)) return "No results";
  return (
    (totalIsExact ? "" : mayHaveDuplicates ? "About " : "At least ") + counted(total, "result")
  );
}

/**
 * How the text was understood. It stands out if a word was corrected or given up.
 * @param {Interpretation} interpretation
 */
function showInterpretation({ summary, corrections, givenUp }) {
  const isChanged = corrections.length > 0 || givenUp.length > 0;
  return h("p", { class: isChanged ? "interpretation changed" : "interpretation" }, summary);
}

/**
 * @param {Page} page
 * @param {State} state
 */
function pager({ hits, nextPageToken }, state) {
  const start = Number(state.start);
  const before = refined(state, { start: start > PAGE ? String(start - PAGE) : "" });
  const after = address({ ...state, start: String(start + hits.length), page: nextPageToken });
  return h(
    "nav",
    { class: "pager", "aria-label": "Pages" },
    start > 0 ? h("a", { href: before, rel: "prev" }, "Previous") : h("span"),
    hits.length > 0 && h("span", {}, `${number(start + 1)}–${number(start + hits.length)}`),
    nextPageToken ? h("a", { href: after, rel: "next" }, "Next") : h("span"),
  );
}

/** @param {State} state */
function tools(state) {
  return h(
    "div",
    { class: "tools" },
    h("a", { href: address({ ...state, view: "how" }) }, "How this was found"),
    select({ id: "match", "aria-label": "Matches" }, GRADES, state.match, (match) =>
      go(refined(state, { match })),
    ),
    select({ id: "sort", "aria-label": "Order" }, ORDERS, state.sort, (sort) =>
      go(refined(state, { sort })),
    ),
  );
}

/**
 * @param {HTMLElement} main
 * @param {State} state
 * @param {AbortSignal} signal
 */
export async function showResults(main, state, signal) {
  const { match, sort, filter, source, page: token, start } = state;
  const facet = [...USUAL_FACETS, ...state.facet];
  const request = {
    ...toRequest(state),
    match,
    sort,
    filter,
    source,
    facet,
    facet_limit: "8",
    limit: String(PAGE),
  };
  const listed = api.schemas();
  const [heading, strip, list, rest] = [
    h("h1", { tabindex: "-1" }, "Searching…"),
    h("div"),
    h("ol", { class: "hits", "aria-busy": "true" }),
    h("div"),
  ];
  const facets = h("details", {
    class: "facets",
    open: matchMedia("(min-width: 56rem)").matches,
    hidden: true,
  });
  const understood = h("div");
  const frame = h(
    "div",
    { class: "results" },
    h(
      "div",
      { class: "lead" },
      h("div", { class: "bar" }, heading, tools(state)),
      understood,
      showChosen(state),
      strip,
    ),
    facets,
    h("div", { class: "list" }, list, rest),
  );

  /** @type {Map<string, Status | undefined>} */
  let statuses = new Map();
  /** @type {Hit[]} */
  let hits = [];
  /** @type {Schema | undefined} */
  let schema;
  const draw = () => {
    if (signal.aborted) return;
    if (!frame.isConnected) fill(main, frame);
    fill(strip, showStrip(statuses));
    fill(
      list,
      hits.map((hit) => showHit(hit, schema, state)),
    );
  };
  const timer = setTimeout(draw, PATIENCE);
  try {
    for await (const { started, answer, page } of api.search(
      token ? { ...request, page_token: token } : { ...request, offset: start },
      signal,
    )) {
      if (started) {
        statuses = new Map(started.sources.map((name) => [name, undefined]));
        fill(understood, started.interpretation && showInterpretation(started.interpretation));
        schema = (await listed).schemas.find(({ name }) => name === started.schema);
      } else if (answer) {
        statuses.set(answer.status.name, answer.status);
        // Only scores can be merged here. Under another order, what has come stays in its place.
        hits = [...hits, ...answer.hits]
          .sort((a, b) => (sort ? 0 : b.score - a.score))
          .slice(0, PAGE);
      } else if (page && !signal.aborted) {
        [hits, statuses] = [
          page.hits,
          new Map(page.sources.map((status) => [status.name, status])),
        ];
        heading.textContent = summary(page);
        list.removeAttribute("aria-busy");
        facets.hidden = !Number(page.total);
        fill(
          facets,
          h("summary", {}, "Narrow these results"),
          showFacets(page.facets, schema, state),
        );
        fill(
          rest,
          Number(page.total)
            ? pager(page, state)
            : h("p", { class: "empty" }, "Try other words, or fewer filters."),
        );
        const warning = page.partial ? "Some results may be missing." : "";
        announce([`${summary(page)}.`, understood.textContent, warning].filter(Boolean).join(" "));
      }
      if (page || frame.isConnected) draw();
    }
  } finally {
    clearTimeout(timer);
  }
}
