import { fileURLToPath } from 'node:url';
import { bundle } from '../support/bundle.js';
import { startSite } from '../support/servers/site.js';

export const US = 'throttled-fetch';
export const LITE = 'throttled-fetch/lite';

let contenders;

/** Runs `use` with a new site and a new browser context, whose `open()` gives a tab on that site. */
export async function onStage(browser, use) {
  contenders ??= await bundle(fileURLToPath(new URL('contenders.js', import.meta.url)));
  const site = await startSite();
  site.app.get('/contenders.js', (_request, response) => response.type('js').send(contenders));
  const context = await browser.newContext();
  async function open() {
    const page = await context.newPage();
    await page.goto(site.url);
    return page;
  }
  try {
    return await use({ site, context, open });
  } finally {
    await context.close();
    await site.close();
  }
}
