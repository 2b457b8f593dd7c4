import { createThrottledFetch } from 'throttled-fetch';

export const api = createThrottledFetch({ interval: 60_000, limits: [{ max: 1, per: 60_000 }] });
