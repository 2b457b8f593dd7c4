import type { Limit } from 'throttled-fetch';

export const formatNumber = (value: number): string => value.toLocaleString('en-US');

export const formatCount = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

export const formatSeconds = (ms: number): string => `${(ms / 1000).toFixed(1)} s`;

export const formatLimit = ({ max, per }: Limit): string => `${formatCount(max, 'call')} in ${per / 1000} s`;
