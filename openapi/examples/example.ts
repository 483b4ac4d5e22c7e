// Calls kdeep through generated types.
//
//   npm ci && npm run generate && npm run example -- http://127.0.0.1:8000

import createClient from "openapi-fetch";
import type { components, paths } from "./kdeep.js";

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

const refusal = await client.POST("/v1/confirmations", {
  body: { preset: "bitcoin", attacker_share: 0.6, target_risk: 0.001 },
});
console.log(`refused: ${refusal.error?.code}`);
