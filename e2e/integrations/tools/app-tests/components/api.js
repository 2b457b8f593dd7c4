// An app's module as the README has it, with a limit that no two tests could share.
import { cancelOnNavigation, createThrottledFetch } from 'throttled-fetch/lite';

export const api = createThrottledFetch({ interval: 60_000, limits: [{ max: 1, per: 60_000 }] });

export const loadAlbum = (id) => api(`/album/${id}`);

export const navigation = cancelOnNavigation(api, { inFlight: true });
