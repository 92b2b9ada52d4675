// Asks for the API's token.

import {call, hasCode, token} from '../api/client.js';
import {Dialog} from '../ui/dialog.js';
import {h} from '../ui/dom.js';

/** Resolves once the PCE has accepted one, or a browser has let the dialog be closed. */
export function askToken() {
  const dialog = new Dialog('This PCE needs a token', {required: true});
  const field = h('input', {id: 'token', type: 'password', required: '', autocomplete: 'off'});
  dialog.show(
    h('p', {class: 'muted'}, 'Enter the token of its management API. It is kept until this tab is closed.'),
    h('label', {}, 'Token', field));
  field.focus();
  dialog.offer('Connect', async () => {
    const value = field.value.trim();
    field.select();
    if (/[^ -~]/.test(value)) throw new Error('A token has only ASCII characters.');
    token.set(value);
    try {
      await call('GetStatus', {});
    } catch (error) {
      token.forget();
      throw hasCode(error, 'unauthenticated') ? new Error('The PCE does not accept that token.') : error;
    }
    dialog.close();
  });
  return dialog.closed;
}
