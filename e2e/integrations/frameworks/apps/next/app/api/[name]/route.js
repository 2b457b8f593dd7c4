export const GET = async (_request, { params }) =>
  Response.json((await params).name, { headers: { 'cache-control': 'no-store' } });
