// Calls the management API, in the JSON form of the Connect protocol.

/** @import {Calls, Streams} from './messages.js' */

// Relative, so that the page works under a reverse proxy's prefix.
const SERVICE = 'pcekit.api.v1.ManagementService/';
const TOKEN = 'pcekit.token';
/** A stream's message starts with a byte of flags and four of length. */
const ENVELOPE = 5;
const END_OF_STREAM = 2;

/** A refusal by the PCE, or a failure to reach it. */
export class ApiError extends Error {
  /** @param {string} code Connect's, such as "unauthenticated". @param {string} message */
  constructor(code, message) {
    super(message);
    this.code = code;
  }
}

/** @param {unknown} error @param {string} code */
export const hasCode = (error, code) => error instanceof ApiError && error.code === code;

/** @param {unknown} error */
export const explain = error => (error instanceof Error ? error.message : String(error));

/** The token lasts as long as the browser's tab. */
export const token = {
  get: () => sessionStorage.getItem(TOKEN) ?? '',
  /** @param {string} value */
  set: value => sessionStorage.setItem(TOKEN, value),
  forget: () => sessionStorage.removeItem(TOKEN),
};

/** @param {string} method @param {string} type @param {BodyInit} body @param {AbortSignal} [signal] */
async function post(method, type, body, signal) {
  const headers = new Headers({'Content-Type': type, 'Connect-Protocol-Version': '1'});
  if (token.get()) headers.set('Authorization', `Bearer ${token.get()}`);
  let response;
  try {
    response = await fetch(SERVICE + method, {method: 'POST', headers, body, signal});
  } catch {
    throw new ApiError('unavailable', 'The PCE does not answer');
  }
  if (response.ok) return response;
  /** @type {{code?: string, message?: string}} */
  const refusal = await response.json().catch(() => ({}));
  const code = refusal.code ?? (response.status === 401 ? 'unauthenticated' : 'unknown');
  throw new ApiError(code, refusal.message ?? `The PCE answers with HTTP status ${response.status}`);
}

/**
 * @template {keyof Calls} M
 * @param {M} method @param {Calls[M][0]} request @param {AbortSignal} [signal]
 * @returns {Promise<Calls[M][1]>}
 */
export async function call(method, request, signal) {
  return (await post(method, 'application/json', JSON.stringify(request), signal)).json();
}

/**
 * Yields a stream's messages. Ours have no natural end, so it always ends by throwing.
 * @template {keyof Streams} M
 * @param {M} method @param {Streams[M][0]} request @param {AbortSignal} signal
 * @returns {AsyncGenerator<Streams[M][1]>}
 */
export async function* watch(method, request, signal) {
  const json = new TextEncoder().encode(JSON.stringify(request));
  const body = new Uint8Array(ENVELOPE + json.length);
  new DataView(body.buffer).setUint32(1, json.length);
  body.set(json, ENVELOPE);
  const response = await post(method, 'application/connect+json', body, signal);
  const read = exactReader(/** @type {ReadableStream<Uint8Array>} */ (response.body));
  for (const decoder = new TextDecoder(); ;) {
    const envelope = new DataView((await read(ENVELOPE)).buffer);
    const message = JSON.parse(decoder.decode(await read(envelope.getUint32(1))));
    if (envelope.getUint8(0) & END_OF_STREAM) {
      throw new ApiError(message.error?.code ?? 'unavailable', message.error?.message ?? 'The PCE has stopped');
    }
    yield message;
  }
}

/**
 * Returns a function that reads so many bytes, however the network has cut them up.
 * @param {ReadableStream<Uint8Array>} stream
 */
function exactReader(stream) {
  const reader = stream.getReader();
  /** @type {Uint8Array} */
  let rest = new Uint8Array();
  return async (/** @type {number} */ length) => {
    const bytes = new Uint8Array(length);
    for (let filled = 0; filled < length;) {
      if (rest.length === 0) {
        const chunk = await reader.read().catch(() => undefined);
        if (!chunk?.value) throw new ApiError('unavailable', 'The connection to the PCE is lost');
        rest = chunk.value;
      }
      const part = rest.subarray(0, length - filled);
      bytes.set(part, filled);
      filled += part.length;
      rest = rest.subarray(part.length);
    }
    return bytes;
  };
}
