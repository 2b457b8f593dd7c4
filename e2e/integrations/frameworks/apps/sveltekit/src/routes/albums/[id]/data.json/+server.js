export const POST = async ({ params, request }) => Response.json(`${await request.json()} ${params.id}`);
