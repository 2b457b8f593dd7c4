import { expect, test } from '../../support/fixtures.js';
import { launchWithPageCache } from '../../support/page-cache.js';
import { openTabs, send } from '../../support/tabs.js';

const options = { limits: [{ max: 2, per: 1500 }] };

test('a page with waiting calls enters the back/forward cache, and stalls no other tab from there', async ({
  playwright,
  browserName,
  site,
}) => {
  const reports = [];
  let isAway = false;
  let mayReturn = false;
  site.app.get('/report/:text', (request, response) => response.json(reports.push(request.params.text)));
  site.app.get('/may-return', (_request, response) => {
    isAway = true;
    response.json(mayReturn);
  });
  // Playwright loses track of a restored page, so the pages drive themselves and report to the server.
  site.app.get('/away', (_request, response) =>
    response.send(`<script type="module">
      while (!(await (await fetch('/may-return')).json())) await new Promise((resolve) => setTimeout(resolve, 100));
      history.back();
    </script>`),
  );
  const browser = await launchWithPageCache(playwright, browserName);
  try {
    const [other, tab] = await openTabs(await browser.newContext(), site, 2, options);
    await send(tab, '/page', 2);
    await tab.evaluate(() => {
      const waiting = window.burst('/page', 3);
      addEventListener('pageshow', async ({ persisted }) => {
        fetch(`/report/restored ${persisted}, sent ${(await waiting)[200]}, events ${window.storeStates.length}`);
      });
      setTimeout(() => location.assign('/away'), 100);
    });
    await expect.poll(() => isAway).toBe(true);
    expect(await send(other, '/page', 3)).toEqual({ 200: 3 });
    mayReturn = true;
    await expect.poll(() => reports).toEqual(['restored true, sent 3, events 0']);
  } finally {
    await browser.close();
  }
});
