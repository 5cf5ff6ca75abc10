// The suggestions under the search box, as an ARIA combobox. The focus stays in the box.

import * as api from "./api.js";
import { announce, fill, h } from "./dom.js";
import { isQuery } from "./query.js";
import { counted, shortened } from "./words.js";

/** @import { Suggestion } from "./messages.js" */

const LIMIT = 8;
const MIN_LENGTH = 2;
/** How long the typing must pause before suggestions are fetched. */
const DEBOUNCE_MS = 150;
/** The position of the active option when there is none. */
const NONE = -1;
/** @type {Record<string, string>} */
const KINDS = {
  SUGGESTION_KIND_TITLE: "Title",
  SUGGESTION_KIND_PERSON: "Person",
  SUGGESTION_KIND_SUBJECT: "Subject",
  SUGGESTION_KIND_PLACE: "Place",
};

/**
 * The text that finds a suggestion: a phrase, except for a name, whose words come in any order.
 * @param {Suggestion} suggestion
 */
function searchText({ text, kind }) {
  if (kind === "SUGGESTION_KIND_PERSON") return text;
  // A quote of its own would end the phrase.
  const words = text.split(/["“”„«»\s]+/).filter(Boolean);
  return `"${words.join(" ")}"`;
}

/**
 * @param {Suggestion} suggestion
 * @param {number} position
 */
function option({ text, kind, count }, position) {
  return h(
    "li",
    { id: `suggestion-${position}`, role: "option", "aria-selected": "false" },
    h("bdi", {}, shortened(text, 120)),
    " ",
    h("small", {}, [KINDS[kind], counted(count, "record")].filter(Boolean).join(", ")),
  );
}

export class Suggestions {
  #input;
  #list;
  #search;
  /** @type {Suggestion[]} */
  #shown = [];
  #active = NONE;
  #timer = 0;
  #request = new AbortController();

  /**
   * @param {HTMLInputElement} input
   * @param {HTMLElement} list
   * @param {(text: string) => void} search Called with the text for a chosen suggestion.
   */
  constructor(input, list, search) {
    this.#input = input;
    this.#list = list;
    this.#search = search;
    input.addEventListener("input", () => this.#fetchAfterPause());
    input.addEventListener("keydown", (event) => this.#onKey(event));
    input.addEventListener("blur", () => this.close());
    // Otherwise the box would lose the focus, and the list would close before the click.
    list.addEventListener("mousedown", (event) => event.preventDefault());
  }

  /** Hides the list, and drops any reply that is still to come. */
  close() {
    this.#cancel();
    this.#show([]);
  }

  #cancel() {
    clearTimeout(this.#timer);
    this.#request.abort();
  }

  #fetchAfterPause() {
    this.#cancel();
    this.#activate(NONE);
    this.#timer = setTimeout(() => this.#fetch(), DEBOUNCE_MS);
  }

  async #fetch() {
    this.#cancel();
    const text = this.#input.value.trim();
    if (text.length < MIN_LENGTH || isQuery(text)) return this.close();
    this.#request = new AbortController();
    const { signal } = this.#request;
    /** @type {{ suggestions: Suggestion[] }} */
    const { suggestions } = await api
      .get("suggest", { text, limit: String(LIMIT) }, signal)
      // The visitor can search without suggestions, so a failure is not reported.
      .catch(() => ({ suggestions: [] }));
    if (signal.aborted) return;
    this.#show(suggestions);
    if (suggestions.length) announce(counted(suggestions.length, "suggestion"));
  }

  /** @param {Suggestion[]} suggestions */
  #show(suggestions) {
    const options = suggestions.map((suggestion, position) => {
      const element = option(suggestion, position);
      element.addEventListener("click", () => this.#choose(suggestion));
      return element;
    });
    fill(this.#list, options);
    this.#shown = suggestions;
    this.#list.hidden = !suggestions.length;
    this.#input.setAttribute("aria-expanded", String(suggestions.length > 0));
    this.#activate(NONE);
  }

  /** @param {number} position */
  #activate(position) {
    this.#list.children[this.#active]?.setAttribute("aria-selected", "false");
    this.#active = position;
    const element = this.#list.children[position];
    if (element) {
      element.setAttribute("aria-selected", "true");
      element.scrollIntoView({ block: "nearest" });
      this.#input.setAttribute("aria-activedescendant", element.id);
    } else {
      this.#input.removeAttribute("aria-activedescendant");
    }
  }

  /**
   * Past either end of the list comes the typed text, and then the other end.
   * @param {1 | -1} step
   */
  #move(step) {
    // A late reply must not replace the list while the visitor is choosing from it.
    this.#cancel();
    const last = this.#shown.length - 1;
    const next = this.#active + step;
    if (next > last) this.#activate(NONE);
    else if (next < NONE) this.#activate(last);
    else this.#activate(next);
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    // An input method uses the same keys.
    if (event.isComposing) return;
    const isOpen = this.#shown.length > 0;
    if (event.key === "ArrowDown" || event.key === "ArrowUp") {
      event.preventDefault();
      if (isOpen) this.#move(event.key === "ArrowDown" ? 1 : -1);
      else this.#fetch();
    } else if (event.key === "Enter" && this.#active !== NONE) {
      event.preventDefault();
      this.#choose(this.#shown[this.#active]);
    } else if (event.key === "Escape") {
      // The browser would also clear the box.
      if (isOpen) event.preventDefault();
      this.close();
    }
  }

  /** @param {Suggestion} suggestion */
  #choose(suggestion) {
    this.close();
    this.#search(searchText(suggestion));
  }
}
