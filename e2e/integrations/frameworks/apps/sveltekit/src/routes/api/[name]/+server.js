export const GET = ({ params }) => Response.json(params.name, { headers: { 'cache-control': 'no-store' } });
