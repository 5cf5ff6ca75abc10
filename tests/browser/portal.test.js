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

async function search(page, words) {
  await page.getByRole("searchbox").fill(words);
  await page.keyboard.press("Enter");
}

const heading = (page, name) => page.getByRole("heading", { level: 1, name }).waitFor();
const follow = (page, name) => page.getByRole("link", { name }).first().click();
const titles = (page) => page.locator(".hit h2").allTextContents();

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
  await search(page, "sheet 07");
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
  await search(page, "sheet 07");
  await page.locator(".hit", { hasText: "Sheet 07" }).waitFor();
  await page.locator(".chip.asking", { hasText: "gallery" }).first().waitFor();
});

visit("keeps a title with <script> as text, and links only to the web", {}, async (page) => {
  await search(page, "odd one");
  await follow(page, /odd one/);
  await heading(page, "<script>window.ran = 1</script><img src=x");
  await page.getByText("javascript:window.ran=1").waitFor();
  const links = await page.locator(".fields a").evaluateAll((all) => all.map((a) => a.href));
  assert.deepEqual(links, ["https://example.org/odd"]);
  await page.goBack();
  await page.locator(".hit").first().waitFor();
  assert.deepEqual(await page.locator(".hit:first-child h2 mark").allTextContents(), [
    "odd",
    "one",
  ]);
  assert.equal(await page.locator("main script, main img").count(), 0);
  assert.equal(await page.evaluate(() => window.ran), undefined);
});

visit("builds a query, opens a record in each form, and explains", {}, async (page) => {
  await page.getByRole("button", { name: "By field" }).click();
  await page.getByLabel("Ask in").selectOption("ead");
  await page.getByLabel("Term 1").fill("scrapbook");
  await page.keyboard.press("Enter");
  await page.locator(".hit .trail").first().waitFor();
  assert.equal(await page.getByRole("searchbox").inputValue(), 'ead.unittitle = "scrapbook"');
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
