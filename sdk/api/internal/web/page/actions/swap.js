// The buttons that change which algorithms run.

import {call} from '../api/client.js';
import {readPlugins} from '../api/follow.js';
import {confirmChange} from '../ui/dialog.js';
import {button} from '../ui/widgets.js';

/** @import {Algorithm, Model} from '../model.js' */

/** @param {Model} model @param {Algorithm} algorithm */
export function swapButtons(model, {name, rank, loaded}) {
  /**
   * @param {string} verb @param {string} consequence
   * @param {('LoadPlugin' | 'UsePlugin' | 'ShadowPlugin' | 'UnloadPlugin')[]} methods
   */
  const change = (verb, consequence, ...methods) => button(`${verb}…`, () =>
    confirmChange(`${verb} ${name}`, consequence, verb, async () => {
      for (const method of methods) await call(method, {name});
      await readPlugins(model);
    }), {id: verb.toLowerCase(), class: verb === 'Use' ? 'primary' : undefined});

  const first = 'It goes first in line, and answers every request that it can. Routers stay connected, and no request is lost.';
  const shadow = change('Shadow', 'It gets copies of requests, and its answers are compared but never sent.', 'ShadowPlugin');
  if (!loaded) return [change('Use', `It is started. ${first}`, 'LoadPlugin', 'UsePlugin'), shadow];
  return [
    rank !== 1 && change('Use', first, 'UsePlugin'),
    !loaded.shadow && shadow,
    change('Reload', 'It is started afresh from its file, and takes over from the running process.', 'LoadPlugin'),
    change('Unload', 'It stops once it has answered what it was asked. Requests that no other plugin can take will fail.', 'UnloadPlugin'),
  ];
}
