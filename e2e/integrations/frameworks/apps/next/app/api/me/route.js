export const GET = (request) => Response.json({ name: request.headers.get('authorization').replace('Bearer ', '') });
