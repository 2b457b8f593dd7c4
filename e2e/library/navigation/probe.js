// Runs in the page: an instance whose calls wait until the test lets them go, and a record of what becomes of them.
import { cancelOnNavigation, createThrottledFetch } from 'throttled-fetch';

const api = createThrottledFetch({ concurrency: 1 });
const started = [];
const results = [];
const fates = {};
const navigations = [];
const short = (url) => url.slice(location.origin.length);

api.pause();
api.subscribe((event) => {
  if (event.type === 'start') started.push(event.call.tag);
  if (event.type === 'navigation') navigations.push([short(event.from), short(event.to), event.count]);
});

function call(name, init = {}) {
  fates[name] = 'pending';
  const result = api(`/api/${name}`, { ...init, throttle: { ...init.throttle, tag: name } });
  const noted = result.then(
    () => Object.assign(fates, { [name]: 'answered' }),
    (error) => Object.assign(fates, { [name]: `${error.name}: ${error.message}` }),
  );
  results.push(noted);
  return result;
}

/** Lite has no `idle()`. */
async function idle() {
  const isBusy = ({ waiting, running }) => waiting + running > 0;
  while (isBusy(api.snapshot())) {
    const { promise, resolve } = Promise.withResolvers();
    const unsubscribe = api.subscribe(resolve);
    await promise;
    unsubscribe();
  }
  await Promise.allSettled(results.splice(0));
}

/** Lets the calls go, and tells which were sent, in order, and which were cancelled. */
async function drain() {
  api.resume();
  await idle();
  api.pause();
  const cancelled = Object.keys(fates).filter((name) => fates[name] === 'AbortError: The page changed');
  const failed = Object.entries(fates).filter(([name, fate]) => fate !== 'answered' && !cancelled.includes(name));
  if (failed.length > 0) throw new Error(`Calls failed: ${failed.join('; ')}`);
  for (const name in fates) delete fates[name];
  return { sent: started.splice(0), cancelled };
}

const next = (type) => new Promise((resolve) => addEventListener(type, resolve, { once: true }));

/** Steps through the history, and resolves while `popstate` is being handled. */
function go(delta) {
  history.go(delta);
  return next('popstate');
}

/** Makes an element from markup. Like a router, it keeps the browser from following it, unless `isPlain`. */
function add(markup, isPlain) {
  document.querySelector('main').innerHTML = markup;
  const element = document.querySelector('main').lastElementChild;
  if (!isPlain)
    element.addEventListener(element.matches('form') ? 'submit' : 'click', (event) => event.preventDefault());
  return element;
}

/** Holds back new timers until `runTimers`, so that a busy machine can't run out the time for undoing a step back. */
function stopTimers() {
  const { setTimeout, clearTimeout } = window;
  const held = new Set();
  window.setTimeout = (callback, _, ...args) => {
    const run = () => callback(...args);
    held.add(run);
    return run;
  };
  window.clearTimeout = (timer) => held.delete(timer) || clearTimeout(timer);
  window.runTimers = () => {
    Object.assign(window, { setTimeout, clearTimeout });
    for (const run of held) run();
  };
}

Object.assign(window, {
  api,
  cancelOnNavigation,
  started,
  fates,
  navigations,
  call,
  drain,
  next,
  go,
  add,
  stopTimers,
  push: (url) => history.pushState({}, '', url),
  replace: (url) => history.replaceState({}, '', url),
  nav: cancelOnNavigation(api),
  /** Watches anew, with options. */
  watch(options) {
    nav.stop();
    window.nav = cancelOnNavigation(api, options);
  },
});
