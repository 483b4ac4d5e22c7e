// Paths and look-ups that several live sections share.

import { call } from "../api.js";

let known = null;

export const chainPath = (name) => `v1/chains/${encodeURIComponent(name)}`;

/** Fetched when they are first needed. */
export const presets = async () => (known ??= (await call("v1/presets")).presets);
