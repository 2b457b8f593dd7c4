import { connection } from 'next/server';

// The page loads in the browser, and holds up the navigation meanwhile, so it isn't prerendered and has no fallback.
export const instant = false;

export default async function Layout({ children }) {
  await connection();
  return children;
}
