# Example alerts for followed chains (docs/operating/monitoring.md). List this file under Prometheus's rule_files.
groups:
  - name: kdeep-chains
    rules:
      - alert: KdeepChainDown
        # Long enough for the first read of a chain, after a start.
        expr: kdeep_chain_up == 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.chain }} gives no answers, so nothing is credited. `kdeep status` says why."

      - alert: KdeepNoChains
        # A service that is down has no metrics, and so sets off no other alert.
        expr: absent(kdeep_chain_up)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No service reports a chain. Check that kdeep runs with its config, and is scraped.

      - alert: KdeepNodeDown
        expr: kdeep_chain_nodes - kdeep_chain_nodes_up > 0 and kdeep_chain_up == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.chain }} answers without {{ $value }} of its nodes. The log's node_state says why."

      - alert: KdeepStaleTip
        # By chance, one block in 160,000 takes 12 intervals. On a fast chain, the floor of 10 minutes allows
        # for miners' clocks.
        expr: kdeep_chain_tip_age_seconds > clamp_min(12 * kdeep_chain_block_interval_seconds, 600)
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.chain }} has had no block for {{ $value | humanizeDuration }}. Check its nodes' peers."

      - alert: KdeepMissingPower
        expr: kdeep_chain_missing_share > 0.2
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.chain }} lacks {{ $value | humanizePercentage }} of its power, which may be mining in secret."

      - alert: KdeepLargePool
        expr: kdeep_chain_largest_pool_share > 0.4
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "One pool may have {{ $value | humanizePercentage }} of {{ $labels.chain }}, so deposits wait longer."

      - alert: KdeepLargeAttacker
        expr: kdeep_chain_attacker_share >= 0.45
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.chain }} plans for an attacker of {{ $value | humanizePercentage }}. At 50%, deposits are held."

      - alert: KdeepLongSideBranch
        # It lasts for as long as the branch counts: 100 blocks for each of its own, and at least 1,008.
        expr: kdeep_chain_longest_branch >= 3
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.chain }} has a side branch or reorg of {{ $value }} blocks. Look for reversed deposits."

      - alert: KdeepDepositReversed
        # It lasts for as long as the backend goes on sending that deposit, and an hour more.
        expr: sum by (chain) (increase(kdeep_verdicts_total{status="reversed"}[1h])) > 0
        labels: {severity: critical}
        annotations:
          summary: "A credited deposit on {{ $labels.chain }} has left the chain. Check that its account is frozen."
