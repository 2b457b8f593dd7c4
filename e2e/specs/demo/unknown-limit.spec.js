import { albumPaths, expect, pathsOf, test, withStatus } from '../../support/demo-fixtures.js';

const servers = [
  { choice: 'What is left', onSuccess: ['RateLimit'], onRefusal: ['RateLimit', 'Retry-After'] },
  { choice: 'When to come back', onSuccess: [], onRefusal: ['Retry-After'] },
  { choice: 'Nothing', onSuccess: [], onRefusal: [] },
];

for (const { choice, onSuccess, onRefusal } of servers) {
  test(`every album loads from a server that tells: ${choice}`, async ({ demo, page }) => {
    await demo.open('unknown-limit');
    await page.getByRole('radio', { name: choice }).check();
    await page.getByRole('button', { name: 'Load 36 albums' }).click();
    const albums = demo.region('Albums');
    await expect(albums.getByRole('status')).toHaveText(/^It was \d+ calls in [\d.]+ s$/, { timeout: 45_000 });

    const log = await demo.log('unknown');
    const refusals = withStatus(log, 429);
    expect(pathsOf(withStatus(log, 200))).toEqual(albumPaths(36));
    for (const { status, headers } of log) expect(Object.keys(headers)).toEqual(status === 200 ? onSuccess : onRefusal);
    // With no figures to go by, only a refusal can teach the limit.
    if (onSuccess.length === 0) expect(refusals.length).toBeGreaterThan(0);
    await expect(demo.stat(albums, 'Loaded')).toHaveText('36/36');
    await expect(demo.stat(albums, 'Refused')).toHaveText(String(refusals.length));
  });
}
