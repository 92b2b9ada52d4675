// Numbers and times, for people.

const whole = new Intl.NumberFormat('en', {maximumFractionDigits: 0});
const short = new Intl.NumberFormat('en', {maximumSignificantDigits: 3});

/** @param {number} n */
export const count = n => whole.format(n);

/** @param {number} n @param {string} noun */
export const plural = (n, noun) => `${count(n)} ${noun}${n === 1 ? '' : 's'}`;

/** @param {number} share */
export const percent = share => (share > 0 && share < 0.01 ? '<1%' : `${Math.floor(share * 100 + 1e-6)}%`);

/** @param {number} value @param {string[]} units Each a thousand times the one before. */
function scaled(value, units) {
  let i = 0;
  for (; value >= 999.5 && i < units.length - 1; i++) value /= 1000;
  return `${short.format(value)} ${units[i]}`;
}

/** @param {number} bitsPerSecond */
export const rate = bitsPerSecond => (bitsPerSecond ? scaled(bitsPerSecond, ['bps', 'kbps', 'Mbps', 'Gbps', 'Tbps']) : '0');

/** @param {number | undefined} seconds Zero is unknown. */
export const delay = seconds => (seconds ? scaled(seconds * 1e6, ['µs', 'ms', 's']) : '–');

/** How long ago. @param {string | undefined} time */
export function age(time) {
  if (!time) return '–';
  const seconds = Math.max(0, (Date.now() - Date.parse(time)) / 1000);
  if (seconds < 90) return `${Math.floor(seconds)} s`;
  if (seconds < 5400) return `${Math.floor(seconds / 60)} min`;
  return seconds < 172800 ? `${Math.floor(seconds / 3600)} h` : `${Math.floor(seconds / 86400)} days`;
}

/** The local time of day, after the date unless that is today's. @param {string} time */
export function clock(time) {
  const date = new Date(time), ofDay = date.toTimeString().slice(0, 8);
  if (date.toDateString() === new Date().toDateString()) return ofDay;
  return `${date.toLocaleDateString('en', {month: 'short', day: 'numeric'})} ${ofDay}`;
}

/** Since 1970. Date alone stops at milliseconds. @param {string} time */
export const microseconds = time => Date.parse(time) * 1000 + Number(/\.\d{3}(\d{3})/.exec(time)?.[1] ?? 0);

/** Orders "r2" before "r10". */
export const compareNames = new Intl.Collator('en', {numeric: true}).compare;
