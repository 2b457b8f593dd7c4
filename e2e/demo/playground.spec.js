import { readTimes } from '../panel/support.js';
import { albumPaths, test as base, enter, expect, pathsOf, withStatus } from '../support/demo-fixtures.js';

/** An interval that outlasts the test, so that only a control can start the next call. */
const FOREVER = 60_000;

const test = base.extend({
  play: async ({ demo, page }, use) => {
    await demo.open('playground');
    const burst = demo.region('Burst');
    const groups = {
      burst,
      client: page.getByRole('group', { name: 'Client', exact: true }),
      server: page.getByRole('group', { name: 'Mock server' }),
    };
    const field = (group, label) => groups[group].getByLabel(label, { exact: true });
    const press = (name) => burst.getByRole('button', { name, exact: true }).click();
    async function set(group, values) {
      for (const [label, value] of Object.entries(values)) await enter(field(group, label), value);
    }
    await use({
      field,
      set,
      press,
      useFullEntry: () => page.getByLabel('Use the full entry').check(),
      queue: demo.region('Waiting calls'),
      answers: (count) => demo.answers('play', count),
      /** Returns a time just before the first call was made. */
      async send(size) {
        await set('burst', { 'Burst size': size });
        await page.evaluate(() =>
          addEventListener('click', () => performance.mark('send'), { capture: true, once: true }),
        );
        await press('Send burst');
        return page.evaluate(() => performance.getEntriesByName('send').at(-1).startTime);
      },
    });
  },
});

// The trip to a handler takes a varying time, so "not early" counts from the click and not from the call before.
test('the interval spaces a burst, and the page lists the starts', async ({ demo, play }) => {
  await play.set('client', { Interval: 450 });
  const sentAt = await play.send(4);
  const log = await play.answers(4);
  expect(pathsOf(log)).toEqual(albumPaths(4));
  for (const [index, { seenAt }] of log.entries()) expect(seenAt - sentAt).toBeGreaterThanOrEqual(index * 450);

  const starts = demo.region('Starts, latest first');
  await expect(starts.getByRole('rowheader')).toHaveText(['#4', '#3', '#2', '#1']);
  await expect(starts.locator('td:last-child')).toHaveText(['200', '200', '200', '200']);
  const gaps = await starts.locator('td:nth-child(3)').allTextContents();
  for (const gap of gaps.slice(0, 3)) expect(Number(gap.replace(/\D/g, ''))).toBeGreaterThanOrEqual(450);
});

test('it starts on lite, where Penalty works and a change of settings empties the queue', async ({ page, play }) => {
  await expect(page.getByText("from 'throttled-fetch/lite';")).toBeVisible();
  await play.set('client', { Interval: FOREVER });
  await play.send(3);
  await play.answers(1);
  await play.press('Penalty');
  await expect(play.queue).toContainText('2 waiting out a penalty');
  await play.set('client', { Interval: 0 });
  await expect(play.queue).toHaveText('0 waiting');
  await play.send(1);
  expect(pathsOf(await play.answers(2))).toEqual(['albums/1', 'albums/4']);
});

test('Penalty stretches the next gap, and the full entry changes it while calls wait', async ({ demo, play }) => {
  await play.useFullEntry();
  await play.set('client', { Interval: FOREVER, 'Penalty adds': FOREVER });
  const sentAt = await play.send(3);
  await play.press('Penalty');
  await play.set('client', { Interval: 100 });
  await expect(play.queue).toContainText('2 waiting out a penalty');
  expect(pathsOf(await play.answers(1))).toEqual(albumPaths(1));

  // A gap that ends well after now, however slow the machine has been.
  const gap = Math.ceil((await demo.now()) - sentAt) + 1500;
  await play.set('client', { 'Penalty adds': gap - 100 });
  const [, second, third] = await play.answers(3);
  expect(second.seenAt - sentAt).toBeGreaterThanOrEqual(gap);
  expect(third.seenAt - sentAt).toBeGreaterThanOrEqual(gap + 100);
});

test('a penalty adds to the interval wherever that is set, and says if it has nothing to delay', async ({
  demo,
  play,
}) => {
  const note = demo.region('Burst').getByRole('status');
  await play.set('client', { Interval: 1900 });
  await expect(note).toContainText('to 3,900 ms');
  await play.press('Penalty');
  await expect(note).toContainText('Nothing to delay');

  await play.useFullEntry();
  await enter(demo.panel.getByLabel(/^Interval/), FOREVER);
  await play.send(2);
  await play.press('Penalty');
  await expect(play.queue).toContainText('1 waiting out a penalty');
  await expect(note).toHaveText('The next gap is at least 62,000 ms.');
  await play.set('client', { Interval: 300 });
  await expect(note).toContainText('2,300 ms');
  await expect(play.field('client', 'Penalty adds')).toHaveValue('2000');
});

test('Penalty says when the limit holds the next call for longer', async ({ demo, play }) => {
  await play.set('client', { Interval: 0, Limit: 1, Window: FOREVER });
  await play.send(2);
  await play.answers(1);
  await play.press('Penalty');
  await expect(demo.region('Burst').getByRole('status')).toContainText('already waits longer');
});

test("a new lite instance gets no 429 for the last one's calls", async ({ play }) => {
  await play.set('server', { Limit: 2, Window: FOREVER });
  await play.set('client', { Interval: 0, Limit: 2, Window: FOREVER });
  await play.send(2);
  await play.answers(2);
  await play.set('client', { Interval: 1 });
  await play.send(2);
  expect((await play.answers(4)).map(({ status }) => status)).toEqual([200, 200, 200, 200]);
});

test('Skip starts one call, and only one', async ({ demo, play }) => {
  await play.set('client', { Interval: FOREVER });
  await play.send(4);
  await play.answers(1);
  await expect(play.queue.getByRole('listitem')).toHaveText(['#2', '#3', '#4']);

  const skippedAt = await demo.now();
  await play.press('Skip');
  const log = await play.answers(2);
  expect(pathsOf(log)).toEqual(albumPaths(2));
  expect(log[1].seenAt).toBeGreaterThanOrEqual(skippedAt);
  await expect(play.queue).toContainText('2 waiting for the interval');
});

test('Cancel keeps waiting calls from the server, and the queue works on', async ({ play }) => {
  await play.set('client', { Interval: FOREVER });
  await play.send(4);
  await play.press('Cancel');
  await expect(play.queue).toHaveText('0 waiting');

  await play.send(2);
  await play.press('Skip');
  await play.press('Skip');
  expect(pathsOf(await play.answers(3))).toEqual(['albums/1', 'albums/5', 'albums/6']);
});

test('a limit delays calls, and a stricter server answers 429', async ({ demo, play }) => {
  await play.set('server', { Limit: 2, Window: FOREVER, 'Mean latency': 600 });
  await play.set('client', { Interval: 0, Limit: 3, Window: FOREVER });
  await play.send(5);
  const log = await play.answers(3);
  expect(pathsOf(log)).toEqual(albumPaths(3));
  expect(withStatus(log, 429)).toHaveLength(1);
  // The least that a round trip can take is a fifth of the mean; timers are rounded to a millisecond.
  for (const { seenAt, answeredAt } of log) expect(answeredAt - seenAt).toBeGreaterThan(115);
  await expect(play.queue).toContainText('3 waiting');
  await expect(demo.region('Starts, latest first').getByRole('cell', { name: '429', exact: true })).toHaveCount(1);
});

test('search overtakes a burst, cancels only its own stale calls, and shows the query as text', async ({
  demo,
  play,
}) => {
  await play.set('client', { Interval: FOREVER });
  await play.send(3);
  const search = demo.region('Search as you type');
  await search.getByRole('searchbox').pressSequentially('salt');
  await expect(play.queue.getByRole('listitem')).toHaveText(['“salt”', '#2', '#3']);
  await expect(search).toContainText('3 cancelled');
  await play.press('Skip');
  await expect(search.getByRole('listitem')).toHaveText([/^Salt /, /^Salt /, /^Salt /, /^Salt /]);

  await search.getByRole('searchbox').fill('<img src=x>&');
  await play.press('Skip');
  await expect(search.getByRole('status')).toHaveText('0 albums for “<img src=x>&”');
  expect(pathsOf(await play.answers(3))).toEqual(['albums/1', 'search?q=%3Cimg+src%3Dx%3E%26', 'search?q=salt']);
});

test('on the full entry, the latest search replaces those that wait', async ({ demo, play }) => {
  await play.useFullEntry();
  await play.set('client', { Interval: FOREVER });
  await play.send(3);
  const search = demo.region('Search as you type');
  await expect(search).toContainText("latest: 'search'");
  await search.getByRole('searchbox').pressSequentially('salt');
  await expect(play.queue.getByRole('listitem')).toHaveText(['“salt”', '#2', '#3']);
  await expect(search).toContainText('3 replaced');
  await play.press('Skip');
  await expect(search.getByRole('status')).toContainText('for “salt”');
  expect(pathsOf(await play.answers(2))).toEqual(['albums/1', 'search?q=salt']);
  await expect(demo.panel.getByText('Replaced', { exact: true })).toHaveCount(3);
});

test('a bad value gets a message and changes nothing', async ({ demo, play }) => {
  await play.useFullEntry();
  const interval = play.field('client', 'Interval');
  const inPanel = demo.panel.getByLabel(/^Interval/);
  for (const text of ['', 'soon', '-5', '1.5', '60001']) {
    await play.set('client', { Interval: text });
    await expect(interval).toHaveAttribute('aria-invalid', 'true');
    await expect(interval).toHaveAccessibleDescription('ms Enter a whole number from 0 to 60,000. Still using 300.');
  }
  await expect(inPanel).toHaveValue('300');

  await play.set('client', { Interval: '1,200' });
  await expect(interval).toHaveAttribute('aria-invalid', 'false');
  await expect(inPanel).toHaveValue('1200');

  await enter(inPanel, 75);
  await expect(interval).toHaveValue('75');
});

test('the panel draws each flight around the time that its handler took', async ({ demo, play }) => {
  await play.set('client', { Interval: 400 });
  await play.set('server', { 'Mean latency': 300 });
  const sentAt = await play.send(4);
  const log = (await play.answers(4)).sort((a, b) => a.path.localeCompare(b.path));
  await expect(demo.panel.locator('.row .bar.flight.fulfilled')).toHaveCount(4);
  const doneAt = await demo.now();
  const flights = await readTimes(demo.panel.locator('.row .bar.flight'));

  // The axis counts from the mount. Its zero on the page's clock must satisfy every bound at once.
  const slack = 2 * flights[0].pixel;
  const earliestZero = flights.flatMap(({ from, to }, index) => [
    sentAt + index * 400 - from,
    log[index].answeredAt - to,
  ]);
  const latestZero = flights.flatMap(({ from, to }, index) => [log[index].seenAt - from, doneAt - to]);
  expect(Math.max(...earliestZero)).toBeLessThanOrEqual(Math.min(...latestZero) + slack);
});
