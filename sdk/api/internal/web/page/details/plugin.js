// A plugin in the side panel.

import {swapButtons} from '../actions/swap.js';
import {pluginState} from '../state.js';
import {h} from '../ui/dom.js';
import {age, count, delay} from '../ui/format.js';
import {actions, facts, figures, notice} from '../ui/widgets.js';

/** @import {Comparison, Plugin} from '../api/messages.js' */
/** @import {Algorithm} from '../model.js' */
/** @import {Context, Sheet} from './sheet.js' */

/** @param {Context} context @param {Algorithm} algorithm @param {Comparison} [comparison] @returns {Sheet} */
export function pluginSheet({model}, algorithm, comparison) {
  const {name, rank, loaded} = algorithm, state = pluginState(algorithm);
  return {
    kind: 'Plugin',
    title: name,
    states: rank ? [state, {text: rank === 1 ? 'first in line' : `number ${rank} in line`, tone: 'muted'}] : [state],
    content: [
      actions(swapButtons(model, algorithm)),
      loaded && describe(loaded),
      comparison && [h('h3', {}, 'Beside the live answers'), figures({
        Better: count(comparison.better), Equal: count(comparison.equal), Worse: count(comparison.worse),
        Invalid: count(comparison.invalid), Failed: count(comparison.failed),
      })],
    ],
  };
}

/** @param {Plugin} plugin */
const describe = plugin => [
  plugin.last_error && notice('warn', `Last error: ${plugin.last_error}`),
  figures({Answered: count(plugin.answered), Median: delay(plugin.latency?.p50_seconds), '99%': delay(plugin.latency?.p99_seconds)}),
  facts({
    Version: plugin.version,
    Source: plugin.source,
    Process: plugin.in_process ? 'the PCE’s own' : plugin.pid !== undefined && `${plugin.pid}, for ${age(plugin.since)}`,
    'Cut off': count(plugin.cut_off),
    Rejected: count(plugin.rejected),
    Failed: count(plugin.failed),
    Restarts: count(plugin.restarts),
    Computes: plugin.kinds.join(', '),
    Objectives: plugin.objectives.join(', '),
    Constraints: plugin.constraints.join(', '),
    'SHA-256': plugin.sha256,
  }),
];
