// Ways in which an IndexedDB connection is lost, as Safari's are. Each spoils one connection, and later ones work.

/** Passes every transaction of the first connection that makes one through `spoil`. */
function spoilTransactions(spoil) {
  const { transaction } = IDBDatabase.prototype;
  let lost;
  IDBDatabase.prototype.transaction = function (...args) {
    lost ??= this;
    const begin = () => transaction.apply(this, args);
    return this === lost ? spoil(begin) : begin();
  };
}

const UNNOTICED = { states: [], isShared: true };
const RECOVERED = { states: ['alone', 'back'], isShared: true };

export const lostConnections = {
  'transactions abort': {
    expected: UNNOTICED,
    lose: () =>
      spoilTransactions((begin) => {
        const transaction = begin();
        queueMicrotask(() => transaction.abort());
        return transaction;
      }),
  },
  'transactions abort as they write': {
    expected: RECOVERED,
    lose: () =>
      spoilTransactions((begin) => {
        const transaction = begin();
        const budgets = transaction.objectStore('budgets');
        return Object.assign(transaction, {
          objectStore: () => Object.assign(budgets, { index: () => transaction.abort() }),
          commit: () => transaction.abort(),
        });
      }),
  },
  'transactions never answer': {
    expected: RECOVERED,
    lose: () => spoilTransactions(() => ({ objectStore: () => ({ get: () => ({}) }) })),
  },
  'open never answers': {
    expected: RECOVERED,
    lose() {
      indexedDB.open = () => {
        delete indexedDB.open;
        return {};
      };
    },
  },
};

/** Makes a call on the lost connection, and one 11 s later. Says whether another client then finds both counted. */
export async function outliveLoss({ createLimiter }, { tabStore }, title) {
  lostConnections[title].lose();
  const open = () => createLimiter({ limits: [{ max: 2, per: 3_600_000 }], store: tabStore() });
  const limiter = open();
  const states = [];
  limiter.subscribe(({ type, state }) => type === 'store' && states.push(state));
  await limiter.trigger();
  await limiter.idle();

  // Both clocks move on, past the time for which a tab stays alone.
  for (const clock of [performance, Date]) {
    const now = clock.now.bind(clock);
    clock.now = () => now() + 11_000;
  }
  await limiter.trigger();
  await limiter.idle();
  const third = await open()
    .trigger(undefined, { maxWait: 0 })
    .catch(({ code }) => code);
  return { states, isShared: third === 'max-wait' };
}
