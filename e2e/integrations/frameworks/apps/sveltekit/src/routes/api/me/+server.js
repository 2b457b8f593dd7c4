// SvelteKit lets a `load` read only the headers that the app lists, and these are ones that the limiter reads.
const headers = () => ({ date: new Date().toUTCString(), ratelimit: 'limit=100, remaining=99, reset=1' });

export const GET = ({ cookies }) => Response.json({ name: cookies.get('token') }, { headers: headers() });
