import { admit, type Quota } from './quota.js';

const QUOTAS = 'quotas';

function openDatabase(): Promise<IDBDatabase> {
  return new Promise((resolve, reject) => {
    const request = indexedDB.open('throttled-fetch-demo', 1);
    request.onupgradeneeded = () => request.result.createObjectStore(QUOTAS);
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

/**
 * A quota that all tabs draw on. MSW runs its handlers in each page, so the count lives in IndexedDB, whose
 * transactions are atomic across tabs. It has nothing to do with the database that `tabStore()` keeps.
 */
export function originQuota(name: string): Quota {
  let database: Promise<IDBDatabase> | undefined;
  return async (limit) => {
    database ??= openDatabase();
    const transaction = (await database).transaction(QUOTAS, 'readwrite', { durability: 'relaxed' });
    return new Promise((resolve, reject) => {
      const quotas = transaction.objectStore(QUOTAS);
      const stored = quotas.get(name);
      transaction.onabort = () => reject(transaction.error);
      stored.onsuccess = () => {
        const now = Date.now();
        // Times from before the clock was set back would otherwise fill the window until it caught up.
        const accepted = ((stored.result ?? []) as number[]).filter((time) => time < now + limit.per);
        const verdict = admit(accepted, limit, now);
        quotas.put(accepted, name);
        transaction.oncomplete = () => resolve(verdict);
      };
    });
  };
}
