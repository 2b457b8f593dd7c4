/** The name of the quota that the panel's Try a limit adds to the real server's headers. */
export const SIMULATED = 'simulated';
