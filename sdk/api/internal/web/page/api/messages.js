// The types of the management API's JSON, as far as the page reads it.
// sdk/api/proto says what the fields mean.

/**
 * @typedef {{version: string, started: string, not_ready: string, stateful: boolean}} Status
 * @typedef {{time: string, topic: string, subject: string, action: string, detail: string, missed: number}} PceEvent
 *
 * @typedef {{messages: number, bytes: number, errors: number,
 *   messages_by_type: Record<string, number>, errors_by_code: Record<string, number>}} Traffic
 * @typedef {{peer: string, local: string, node: string, since: string, tls: boolean, capabilities: string[],
 *   keepalive_seconds: number, dead_timer_seconds: number, pcc: string, synchronised: boolean, lsps: number,
 *   received?: Traffic, sent?: Traffic, backlog_bytes: number}} Session
 *
 * @typedef {{p50_seconds: number, p99_seconds: number}} Latency
 * @typedef {{name: string, source: string, version: string, state: string, since?: string, pid?: number,
 *   shadow: boolean, in_process: boolean, sha256: string, kinds: string[], objectives: string[],
 *   constraints: string[], answered: number, cut_off: number, rejected: number, failed: number, restarts: number,
 *   latency?: Latency, last_error: string}} Plugin
 * @typedef {{better: number, equal: number, worse: number, invalid: number, failed: number}} Comparison
 *
 * @typedef {{id: number, name: string, router_id: string, router_id6: string, node_sid: number, latitude?: number,
 *   longitude?: number, down: boolean, drained: boolean, converter: boolean, no_branch: boolean, as: number}} Router
 * @typedef {{id: number, reverse: number, from_id: number, to_id: number, from: string, to: string, name: string,
 *   from_addr: string, to_addr: string, te_metric: number, igp_metric: number, delay_seconds: number,
 *   bandwidth_bps?: number, reserved_bps: number, use: number, admin_groups: number, srlgs: number[],
 *   adjacency_sid: number, down: boolean, drained: boolean, edited: boolean, grid: string, free_slots: number,
 *   used_slots: number}} Link
 * @typedef {{version: string, replace: boolean, loading: boolean, nodes: Router[], links: Link[],
 *   removed_nodes: number[], removed_links: number[]}} TopologyPage
 * @typedef {{node: string, to?: string, link?: string}} Target
 *
 * @typedef {{links: number[], nodes: string[], branches: boolean, te_metric: number, delay_seconds: number}} Route
 * @typedef {{lsp_id: number, status: string, route?: Route, incomplete: boolean, wavelengths: string[]}} LspPath
 * @typedef {{name: string, pcc: string, plsp_id: number, head: string, tail: string, technology: string,
 *   status: string, delegated: boolean, member: string, created: boolean, deleting: boolean, explicit: boolean,
 *   stale: boolean, updating: boolean, bandwidth_bps: number, setup_priority: number, holding_priority: number,
 *   paths: LspPath[], changed?: string, reason: string, problem: string, color: number,
 *   binding_label: number}} Lsp
 * @typedef {{lsp: Lsp, moved: boolean, from?: Route, to?: Route, problem: string}} Move
 *
 * @typedef {Record<string, string | number | string[] | {leaves: string[]} | {signal: string}>} PathRequest
 * @typedef {{node?: string, address?: string, sid?: number, label?: string}} Hop
 * @typedef {{field?: string, feasible?: string, text: string}} Reason
 * @typedef {{paths?: {hops: Hop[]}[], unreached?: string[], no_path?: {reasons: Reason[]}}} Answer
 * @typedef {{found: boolean, answer?: Answer, text: string, routes: Route[], plugin: string}} Computed
 * @typedef {{request?: PathRequest, answer?: Answer, constraints: string[]}} LspDetail
 *
 * @typedef {{page_size: number, page_token: string}} Paging
 */

/**
 * Each call's request and response.
 * @typedef {{
 *   GetStatus: [{}, Status],
 *   ListSessions: [Paging, {sessions: Session[], next_page_token: string}],
 *   ListPlugins: [{}, {plugins: Plugin[], available: string[]}],
 *   LoadPlugin: [{name: string}, {}],
 *   UsePlugin: [{name: string}, {}],
 *   ShadowPlugin: [{name: string}, {}],
 *   ComparePlugin: [{name: string}, Comparison],
 *   UnloadPlugin: [{name: string}, {}],
 *   GetTopology: [Paging & {since: string}, {page: TopologyPage, next_page_token: string}],
 *   EditTopology: [{target: Target, drained: boolean}, {}],
 *   Drain: [{target: Target, dry_run: boolean}, {moves: Move[]}],
 *   ComputePath: [{request: PathRequest, diverse: string}, Computed],
 *   GetLsp: [{lsp: {name: string, router: string}}, LspDetail],
 * }} Calls
 */

/**
 * Each stream's request and messages.
 * @typedef {{
 *   WatchEvents: [{history: number}, PceEvent],
 *   WatchLsps: [{initial: boolean}, {lsps: Lsp[], removed: Lsp[], more: boolean}],
 * }} Streams
 */

export {};
