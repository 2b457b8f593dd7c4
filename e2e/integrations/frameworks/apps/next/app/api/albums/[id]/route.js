// No two answers are alike, so a repeated one came from a cache.
export const GET = async (_request, { params }) => Response.json(`${(await params).id} ${crypto.randomUUID()}`);
