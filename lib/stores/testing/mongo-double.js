/**
 * The three operations that the store uses, as MongoDB documents them. Each pauses before and after it acts, so that
 * clients interleave, and an upsert looks and inserts in two steps, so that a first insert can be a duplicate.
 */
export function mongoDouble() {
  const seen = { duplicates: 0, conflicts: 0 };
  const collections = new Map();
  let seed = 1;
  const pause = () => {
    seed = (seed * 48271) % 2147483647;
    return new Promise((resolve) => setTimeout(resolve, seed % 3));
  };
  const remotely =
    (operation) =>
    async (...args) => {
      await pause();
      const result = structuredClone(await operation(...structuredClone(args)));
      await pause();
      return result;
    };

  function createCollection() {
    const documents = new Map();
    const indexes = [];
    return {
      documents,
      indexes,
      createIndex: remotely((keys, options) => indexes.push({ key: keys, ...options })),
      findOneAndUpdate: remotely(async ({ _id }, { $currentDate, $setOnInsert }, options) => {
        if (!documents.has(_id) && options.upsert) {
          await pause();
          if (documents.has(_id)) {
            seen.duplicates++;
            throw Object.assign(new Error('E11000 duplicate key error'), { code: 11000 });
          }
          documents.set(_id, { _id, ...$setOnInsert });
        }
        const document = documents.get(_id);
        const before = { ...document };
        for (const field in $currentDate) document[field] = new Date();
        const value = options.returnDocument === 'after' ? document : before;
        return options.includeResultMetadata ? { value } : value;
      }),
      updateOne: remotely(({ _id, ...conditions }, { $set }) => {
        const document = documents.get(_id);
        const matches = Object.entries(conditions).every(([field, { $eq }]) => (document?.[field] ?? null) === $eq);
        if (document && matches) Object.assign(document, $set);
        else seen.conflicts++;
        return { matchedCount: document && matches ? 1 : 0 };
      }),
    };
  }

  return {
    seen,
    collections,
    collection: (name) => collections.get(name) ?? collections.set(name, createCollection()).get(name),
  };
}
