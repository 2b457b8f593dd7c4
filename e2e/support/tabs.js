/** Gives the page an `api` that shares its budget, `burst(path, count)`, and the `storeStates` that it has reported. */
export function createApi(page, options, isShared = true) {
  return page.evaluate(
    async ([options, isShared]) => {
      const { createThrottledFetch } = await import('/lib/index.js');
      const { tabStore } = await import('/lib/stores/tabs.js');
      const { burst } = await import('/portable/tools.js');
      window.starts = [];
      window.storeStates = [];
      window.api = createThrottledFetch({ retries: 0, ...options, store: isShared ? tabStore() : undefined });
      window.api.subscribe(({ type, state }) => {
        if (type === 'store') window.storeStates.push(state);
        if (type === 'start') window.starts.push(Date.now());
      });
      window.burst = (path, count) => burst(window.api, path, count);
    },
    [options, isShared],
  );
}

export async function openTabs(context, site, count, options) {
  const tabs = [];
  while (tabs.length < count) {
    const tab = await context.newPage();
    await tab.goto(site.url);
    await createApi(tab, options);
    tabs.push(tab);
  }
  return tabs;
}

export const send = (tab, path, count) => tab.evaluate(([path, count]) => window.burst(path, count), [path, count]);

/** Makes calls without awaiting them. */
export const launch = (tab, path, count) =>
  tab.evaluate(([path, count]) => void window.burst(path, count), [path, count]);
