"""Speed and memory, measured beside their baselines (docs/performance.md)."""
