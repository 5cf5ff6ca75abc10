// Shows the page that the address stands for, and moves between pages without a reload.

import { showBuilder } from "./builder.js";
import { byId, fill, h } from "./dom.js";
import { showHome } from "./home.js";
import { showHow } from "./how.js";
import { fromSearchBox } from "./query.js";
import { showRecord } from "./record.js";
import { showResults } from "./results.js";
import { address, current, go } from "./state.js";
import { Suggestions } from "./suggest.js";
import { showTrouble } from "./trouble.js";

const site = document.title;
const [main, builder, toggle] = [byId("main"), byId("builder"), byId("by-field")];
const words = /** @type {HTMLInputElement} */ (byId("words"));
const suggestions = new Suggestions(words, byId("suggestions"), (text) => go(address({ text })));
let underWay = new AbortController();
let shown = "";

/** @param {boolean} takesFocus False for the first page, which leaves the focus to the browser. */
async function show(takesFocus) {
  underWay.abort();
  const { signal } = (underWay = new AbortController());
  const state = current();
  const typed = state.text || state.q;
  const page = state.id
    ? showRecord
    : !typed
      ? showHome
      : state.view === "how"
        ? showHow
        : showResults;
  const focused = document.activeElement;
  [words.value, shown] = [typed, location.search];
  suggestions.close();
  try {
    await page(main, state, signal);
  } catch (error) {
    if (!signal.aborted) showTrouble(main, state, error);
  }
  if (signal.aborted) return;
  const heading = main.querySelector("h1");
  const title = page === showResults ? typed : page === showHome ? "" : heading?.textContent;
  document.title = [title, site].filter(Boolean).join(" · ");
  // A control that was drawn anew keeps the focus. After a link, it goes to the new heading.
  if (takesFocus && document.activeElement === document.body) {
    (document.getElementById(focused?.id ?? "") ?? heading)?.focus({ preventScroll: true });
  }
  if (history.state?.scroll) scrollTo(0, history.state.scroll);
}

document.addEventListener("click", (event) => {
  const link = event.target instanceof Element ? event.target.closest("a") : null;
  const isPlain =
    !event.button && !event.ctrlKey && !event.metaKey && !event.shiftKey && !event.altKey;
  if (isPlain && link?.getAttribute("href")?.startsWith("./")) {
    event.preventDefault();
    go(link.href);
  }
});

byId("search").addEventListener("submit", (event) => {
  event.preventDefault();
  go(address(fromSearchBox(words.value)));
});

toggle.addEventListener("click", () => {
  builder.hidden = !builder.hidden;
  toggle.setAttribute("aria-expanded", String(!builder.hidden));
  if (!builder.hidden && !builder.querySelector("select")) {
    showBuilder(builder).catch(() =>
      fill(builder, h("p", { role: "alert" }, "The fields could not be fetched.")),
    );
  }
});

history.scrollRestoration = "manual";
addEventListener("moved", () => {
  scrollTo(0, 0);
  show(true);
});
// The link that skips the header changes only the fragment.
addEventListener("popstate", () => location.search !== shown && show(true));
show(false);
