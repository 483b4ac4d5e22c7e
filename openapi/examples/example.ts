// Calls kdeep through generated types.
//
//   npm ci && npm run generate && npm run example -- http://127.0.0.1:8000
//
// `generate` passes --default-non-nullable=false. Without it, a field that has a default becomes required.

import createClient from "openapi-fetch";
import type { components, paths } from "./kdeep.js";

// For a service with keys, add headers: { Authorization: "Bearer KEY" }.
const client = createClient<paths>({ baseUrl: process.argv[2] });

const depth = await client.GET("/v1/confirmations", {
  params: { query: { preset: "bitcoin", attacker_share: 0.1, target_risk: 0.001 } },
});
if (depth.error) throw new Error(depth.error.detail);
console.log(`wait for ${depth.data.k}`);

const profile: components["schemas"]["Profile"] = {
  kind: "steps",
  block_interval_s: 600,
  steps: [
    { until_s: 2, fraction: 0 },
    { until_s: 10, fraction: 0.5 },
    { until_s: 300, fraction: 0.95 },
  ],
};
const answer = await client.POST("/v1/risk", { body: { profile, beta: 0.2, k: 6 } });
if (answer.error) throw new Error(answer.error.detail);
console.log(`risk ${answer.data.q.toFixed(6)}`);

const table = await client.GET("/v1/tiers", {
  params: {
    query: { preset: "bitcoin", attacker_share: 0.1, max_expected_loss: 10, max_amount: 10_000, ks: [1, 3, 6] },
  },
});
if (table.error) throw new Error(table.error.detail);
for (const tier of table.data.tiers) console.log(`up to ${tier.max_amount}: wait for ${tier.k}`);

const refusal = await client.POST("/v1/confirmations", {
  body: { preset: "bitcoin", attacker_share: 0.6, target_risk: 0.001 },
});
console.log(`refused: ${refusal.error?.code}`);

// Money is a number, or a string that keeps every digit.
const deposits = [
  { id: "old", amount: 2, confirmations: 30 },
  { id: "new", amount: "0.25000001", confirmations: 0 },
];
const verdicts = await client.POST("/v1/deposits", {
  body: { preset: "bitcoin", attacker_share: 0.1, block_reward: "3.125", max_amount: 100, deposits },
});
if (verdicts.error) throw new Error(verdicts.error.detail);
for (const verdict of verdicts.data.deposits) console.log(`${verdict.id}: ${verdict.status}`);

const followed = await client.GET("/v1/chains");
if (followed.error) throw new Error(followed.error.detail);
for (const { name } of followed.data.chains) {
  const report = await client.GET("/v1/chains/{name}", { params: { path: { name } } });
  console.log(`follows ${name}: ${report.data?.status}`);
}
