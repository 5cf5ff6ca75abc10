// Drives the portal at $PORTAL, whose sources tests/binary/portal.rs sets up.

import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { after, test } from "node:test";

import axe from "axe-core";
import { chromium } from "playwright-core";

const portal = process.env.PORTAL;
const executablePath = process.env.CHROMIUM ?? execSync("command -v chromium").toString().trim();
const browser = await chromium.launch({ executablePath });
after(() => browser.close());

/** A test in a new window. It fails if the page throws, or fetches from anywhere else. */
function visit(name, options, steps) {
  test(name, async () => {
    const page = await browser.newPage({ viewport: { width: 1280, height: 900 }, ...options });
    const faults = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("request", (request) => request.url().startsWith(portal) || faults.push(request.url()));
    await page.goto(portal);
    await steps(page);
    assert.deepEqual(faults, []);
    await page.close();
  });
}

const box = (page) => page.getByRole("combobox", { name: "Words, or a query" });

async function search(page, words) {
  await box(page).fill(words);
  await page.keyboard.press("Enter");
}

const heading = (page, name) => page.getByRole("heading", { level: 1, name }).waitFor();
const follow = (page, name) => page.getByRole("link", { name }).first().click();
const titles = (page) => page.locator(".hit h2").allTextContents();
const interpretation = (page, hasText) => page.locator(".interpretation", { hasText }).waitFor();
const listbox = (page) => page.getByRole("listbox", { name: "Suggestions" });
const suggestion = (page, name) => listbox(page).getByRole("option", { name });

/** The parameters of the next request to `route`, which `action` causes. */
async function sent(page, route, action) {
  const [request] = await Promise.all([page.waitForRequest(`**/v1/${route}?*`), action()]);
  return Object.fromEntries(new URL(request.url()).searchParams);
}

/** Holds each request for suggestions until `answer` is called for it, even if it is aborted. */
async function holdSuggestions(page) {
  await page.clock.install();
  await page.clock.pauseAt(Date.now() + 60_000);
  await page.evaluate(() => {
    const original = window.fetch;
    window.held = new Map();
    window.fetch = (url, options) => {
      if (!url.includes("suggest")) return original(url, options);
      const text = new URL(url, location.href).searchParams.get("text");
      return new Promise((resolve) => window.held.set(text, resolve));
    };
  });
}

function answer(page, typed, text) {
  const reply = { suggestions: [{ text, kind: "SUGGESTION_KIND_TITLE", count: "1" }] };
  return page.evaluate(
    ([typed, reply]) => window.held.get(typed)({ ok: true, json: async () => reply }),
    [typed, reply],
  );
}

visit("searches, sorts, pages, filters and goes back", {}, async (page) => {
  await search(page, "dc.title = sheet and dc.date > 1800");
  await heading(page, "45 results");
  await page.getByLabel("Order").selectOption("Newest first");
  await page.locator(".hit:first-child", { hasText: "Sheet 45" }).waitFor();
  await follow(page, "Next");
  await page.getByText("21–40").waitFor();
  assert.equal((await titles(page))[0], "Sheet 25");

  await page.getByRole("region", { name: "Type" }).getByRole("link", { name: "plan" }).click();
  await heading(page, "15 results");
  await follow(page, /^1800–1809/);
  await heading(page, /\b1 result/);
  await page.reload();
  await heading(page, /\b1 result/);
  assert.deepEqual(await titles(page), ["Sheet 02"]);
  await follow(page, "Remove Type: plan");
  await heading(page, /\b2 results/);

  for (let step = 0; step < 3; step++) await page.goBack();
  await page.getByText("21–40").waitFor();
  await follow(page, "Previous");
  await page.getByText("1–20", { exact: true }).waitFor();
});

visit("reports a failed source beside the others' hits", {}, async (page) => {
  await search(page, '"sheet 07"');
  await page.locator(".chip.failed", { hasText: "broken" }).waitFor();
  assert.match(await page.locator(".notice").innerText(), /broken failed: it could not be opened/);
  assert.match(await page.locator(".chip.answered", { hasText: "sheets" }).innerText(), /\b1\s+\d/);
  assert.deepEqual(await titles(page), ["Sheet 07"]);
});

visit("shows hits while a source has yet to answer", {}, async (page) => {
  await page.evaluate(() => {
    const original = window.fetch;
    // Passes on what one source said, and holds the rest of the stream back.
    window.fetch = async (url, options) => {
      const response = await original(url, options);
      if (!url.includes("stream")) return response;
      const lines = (await response.text())
        .split("\n")
        .filter((line) => /^{"started"|^{"answer":{"status":{"name":"sheets"/.test(line));
      return new Response(
        new ReadableStream({
          start: (stream) => stream.enqueue(new TextEncoder().encode(`${lines.join("\n")}\n`)),
        }),
      );
    };
  });
  await search(page, '"sheet 07"');
  await page.locator(".hit", { hasText: "Sheet 07" }).waitFor();
  await page.locator(".chip.asking", { hasText: "gallery" }).first().waitFor();
});

visit("keeps a title with <script> as text, and links only to the web", {}, async (page) => {
  await search(page, "odd one");
  await follow(page, /odd one/);
  await heading(page, "<svg onload='window.ran = 1'><script>window.ran = 1");
  await page.getByText("javascript:window.ran=1").waitFor();
  const links = await page.locator(".fields a").evaluateAll((all) => all.map((a) => a.href));
  assert.deepEqual(links, ["https://example.org/odd"]);
  await page.goBack();
  await page.locator(".hit").first().waitFor();
  assert.deepEqual(await page.locator(".hit:first-child h2 mark").allTextContents(), [
    "odd",
    "one",
  ]);
  assert.equal(await page.locator("main script, main svg").count(), 0);
  assert.equal(await page.evaluate(() => window.ran), undefined);
});

visit("builds a query, opens a record in each form, and explains", {}, async (page) => {
  await page.getByRole("button", { name: "By field" }).click();
  await page.getByLabel("Ask in").selectOption("ead");
  await page.getByLabel("Term 1").fill("scrapbook");
  await page.keyboard.press("Enter");
  await page.locator(".hit .trail").first().waitFor();
  assert.equal(await box(page).inputValue(), 'ead.unittitle = "scrapbook"');
  await page.locator(".hit .trail a").first().click();
  await page.getByRole("heading", { name: /Contains \d+ part/ }).waitFor();
  await follow(page, "As catalogued");
  await page.getByRole("term").filter({ hasText: "Unittitle" }).waitFor();
  await follow(page, "CIDOC CRM");
  await page.getByText("E78_Curated_Holding").waitFor();
  await follow(page, "Back to the results");
  await follow(page, "How this was found");
  await page.locator(".path .step", { hasText: "P102" }).first().waitFor();
  assert.match(
    await page.getByLabel("The query put to sheets").innerText(),
    /title all "scrapbook"/,
  );
});

visit("shows a question that two sources answer together", {}, async (page) => {
  await follow(page, "Across sources");
  await page.locator(".hit", { hasText: "with artists" }).first().waitFor();
  await follow(page, "How this was found");
  assert.match(await page.getByLabel("The look-up in artists").innerText(), /yearOfBirth within/);
});

visit("points at the fault in a query", {}, async (page) => {
  await search(page, "dc.titel = map");
  await heading(page, "not understood");
  assert.equal(await page.locator("mark").innerText(), "titel");
  await follow(page, "Search for it as words");
  await interpretation(page, "Searched for");
});

visit("sends words as text, and only a query as a query", {}, async (page) => {
  const asked = async (typed) => {
    const { text, query } = await sent(page, "search/stream", () => search(page, typed));
    return { text, query };
  };
  for (const text of ['"old bridge" -map', "Silence = Death", 'To be OR NOT (to be?) 12"']) {
    assert.deepEqual(await asked(text), { text, query: undefined });
  }
  for (const query of ['(dc.title any/stem "maps")', "E22 - P102 - E35 = map", "E7 = map"]) {
    assert.deepEqual(await asked(query), { text: undefined, query });
  }
  assert.deepEqual(await asked(""), { text: undefined, query: "cql.allRecords = 1" });
});

visit("sorts, pages and filters typed text, and comes back from a record", {}, async (page) => {
  await page.goto(new URL("?text=shet&source=sheets", portal).href);
  await heading(page, "45 results");
  await page.getByLabel("Order").selectOption("Newest first");
  await page.locator(".hit:first-child", { hasText: "Sheet 45" }).waitFor();
  await follow(page, "Next");
  await page.getByText("21–40").waitFor();
  assert.equal((await titles(page))[0], "Sheet 25");
  await page.getByRole("region", { name: "Type" }).getByRole("link", { name: "plan" }).click();
  await heading(page, "15 results");
  await follow(page, "Sheet 44");
  await follow(page, "Back to the results");
  await heading(page, "15 results");
  assert.equal(await box(page).inputValue(), "shet");
});

visit("follows links that have words, masks or booleans in q", {}, async (page) => {
  for (const [q, total] of [
    ["sheet plan", 15],
    ['"sheet 07"', 1],
    ["she* 0*", 9],
    ['"sheet 07" ma*', 1],
    ["sheet NOT plan", 30],
    ["title = sheet", 45],
    ["*", 46],
  ]) {
    await page.goto(new URL(`?${new URLSearchParams({ q, source: "sheets" })}`, portal).href);
    await heading(page, new RegExp(`^${total} result`));
  }
  await page.goto(new URL("?q=sheet&view=how", portal).href);
  await page.getByLabel("The query put to sheets").waitFor();
});

visit("says what was corrected or given up, and explains the text's query", {}, async (page) => {
  await search(page, "sheet zzzzqq");
  await interpretation(page, /lack “zzzzqq”/);
  await search(page, "shet");
  await interpretation(page, "“shet” was taken to mean “sheet”");
  await page.getByRole("status").getByText("was taken to mean").waitFor();
  const { query } = await sent(page, "explain", () => follow(page, "How this was found"));
  assert.match(query, /^cql\.anywhere .*\bsheet\b/);
  await page.getByLabel("The query put to sheets").waitFor();

  await search(page, "dc.title = sheet");
  await heading(page, "45 results");
  assert.equal(await page.locator(".interpretation").count(), 0);
});

visit("explains text that has no word, and refuses text that is too long", {}, async (page) => {
  await search(page, "?!");
  await heading(page, "No results");
  await follow(page, "How this was found");
  await heading(page, "How this was found");
  await interpretation(page, "no word");
  assert.equal(await page.locator(".stages > li").count(), 1);
  await search(page, "a".repeat(2001));
  await page.getByText(/at most 2,?000 characters/).waitFor();
});

visit("offers suggestions to the keyboard", {}, async (page) => {
  const active = async () => {
    const id = await box(page).getAttribute("aria-activedescendant");
    return id && page.locator(`#${id}[aria-selected=true] bdi`).innerText();
  };
  await box(page).fill("sheet 0");
  await suggestion(page, "Sheet 01 Title, 1 record").waitFor();
  assert.equal(await box(page).getAttribute("aria-expanded"), "true");
  for (const [key, expected] of [
    ["ArrowUp", "Sheet 08"],
    ["ArrowDown", null],
    ["ArrowDown", "Sheet 01"],
    ["Escape", null],
  ]) {
    await page.keyboard.press(key);
    assert.equal(await active(), expected);
  }
  assert.equal(await box(page).getAttribute("aria-expanded"), "false");
  assert.equal(await box(page).inputValue(), "sheet 0");

  await page.keyboard.press("ArrowDown");
  await listbox(page).waitFor();
  for (const key of ["ArrowDown", "ArrowDown", "Enter"]) await page.keyboard.press(key);
  await heading(page, /\b1 result/);
  assert.deepEqual(await titles(page), ["Sheet 02"]);
  assert.equal(await box(page).inputValue(), '"Sheet 02"');
  assert.ok(await listbox(page).isHidden());
});

visit("takes a click on a suggestion, and closes the list on leaving", {}, async (page) => {
  await box(page).fill("sayl");
  await suggestion(page, "Sayle, William Person").click();
  await page.locator(".hit").first().waitFor();
  assert.equal(await box(page).inputValue(), "Sayle, William");
  await box(page).fill("harb");
  await listbox(page).waitFor();
  await page.keyboard.press("Tab");
  assert.ok(await listbox(page).isHidden());
});

visit("asks for suggestions after a pause, and drops late replies", {}, async (page) => {
  await holdSuggestions(page);
  for (const keys of ["har", "bo", "ur"]) {
    await box(page).pressSequentially(keys);
    await page.clock.runFor(1000);
  }
  const asked = await page.evaluate(() => [...window.held.keys()]);
  assert.deepEqual(asked, ["har", "harbo", "harbour"]);
  await answer(page, "harbour", "New");
  await answer(page, "har", "Old");
  assert.deepEqual(await listbox(page).locator("bdi").allTextContents(), ["New"]);

  await page.keyboard.press("s");
  await page.clock.runFor(1000);
  await page.keyboard.press("Enter");
  await answer(page, "harbours", "Late");
  assert.ok(await listbox(page).isHidden());
  assert.equal(await box(page).inputValue(), "harbours");
});

visit("keeps markup in a suggestion and in an interpretation as text", {}, async (page) => {
  const markup = "<img src=x onerror='window.ran = 1'>";
  await holdSuggestions(page);
  await box(page).fill("img");
  await page.clock.runFor(1000);
  await answer(page, "img", `${markup} "quoted"`);
  await suggestion(page, markup).click();
  await interpretation(page, `the phrase “${markup} quoted”`);
  assert.equal(await page.locator("main img").count(), 0);
  assert.equal(await page.evaluate(() => window.ran), undefined);
});

visit("says nothing when suggestions fail", {}, async (page) => {
  await box(page).fill("shee");
  await listbox(page).waitFor();
  await page.route("**/v1/suggest?*", (route) => route.fulfill({ status: 503 }));
  await page.keyboard.press("t");
  await listbox(page).waitFor({ state: "hidden" });
  await heading(page, "One question");
  await page.keyboard.press("Enter");
  await interpretation(page, "“sheet”");
});

for (const [colorScheme, width] of [
  ["light", 1280],
  ["dark", 360],
]) {
  visit(
    `is accessible and fits the window: ${colorScheme}, ${width} wide`,
    { colorScheme, viewport: { width, height: 800 } },
    async (page) => {
      const check = async (selector) => {
        await page.locator(selector).first().waitFor();
        await page.evaluate(axe.source);
        const { violations } = await page.evaluate(() => window.axe.run());
        assert.deepEqual(
          violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`),
          [],
        );
        assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
      };
      await page.getByRole("button", { name: "By field" }).click();
      await page.getByLabel("Term 1").waitFor();
      await check(".card h3");
      await box(page).fill("mus");
      await listbox(page).waitFor();
      await page.keyboard.press("ArrowDown");
      await check("#suggestions [aria-selected=true]");
      await search(page, "musik");
      await check(".pager");
      await follow(page, "How this was found");
      await check(".stages");
      await search(page, "dc.title = music");
      await check(".pager");
      await follow(page, "How this was found");
      await check(".path");
      await page.goBack();
      await page.locator(".hit h2 a").first().press("Enter");
      await check(".fields");
      assert.equal(await page.evaluate(() => document.activeElement.tagName), "H1");
    },
  );
}
