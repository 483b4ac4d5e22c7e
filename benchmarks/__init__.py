"""Speed and memory, measured beside their baselines (docs/operating/performance.md)."""
