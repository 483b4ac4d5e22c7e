# For `promtool test rules`. In each test, the chain "bad" is past an alert's threshold and "good" is not.
rule_files: [../../deploy/alerts.yml]
tests:
  - name: a chain that is down, and one that was only starting
    interval: 1m
    input_series:
      - {series: 'kdeep_chain_up{chain="bad"}', values: 0x20}
      - {series: 'kdeep_chain_up{chain="good"}', values: 0x8 1x11}
    alert_rule_test:
      - {eval_time: 8m, alertname: KdeepChainDown}
      - {eval_time: 15m, alertname: KdeepNoChains}
      - eval_time: 15m
        alertname: KdeepChainDown
        exp_alerts:
          - exp_labels: {chain: bad, severity: critical}
            exp_annotations:
              summary: bad gives no answers, so nothing is credited. `kdeep status` says why.

  - name: a service that is gone
    interval: 1m
    input_series:
      - {series: 'kdeep_chain_up{chain="bad"}', values: 1 stale}
    alert_rule_test:
      - eval_time: 7m
        alertname: KdeepNoChains
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: No service reports a chain. Check that kdeep runs with its config, and is scraped.

  - name: a node that is down, while its chain is not
    interval: 1m
    input_series:
      - {series: 'kdeep_chain_up{chain="bad"}', values: 1x20}
      - {series: 'kdeep_chain_nodes{chain="bad"}', values: 3x20}
      - {series: 'kdeep_chain_nodes_up{chain="bad"}', values: 2x20}
      - {series: 'kdeep_chain_up{chain="good"}', values: 1x20}
      - {series: 'kdeep_chain_nodes{chain="good"}', values: 3x20}
      - {series: 'kdeep_chain_nodes_up{chain="good"}', values: 3x20}
      - {series: 'kdeep_chain_up{chain="down"}', values: 0x20}
      - {series: 'kdeep_chain_nodes{chain="down"}', values: 1x20}
      - {series: 'kdeep_chain_nodes_up{chain="down"}', values: 0x20}
    alert_rule_test:
      - eval_time: 15m
        alertname: KdeepNodeDown
        exp_alerts:
          - exp_labels: {chain: bad, severity: warning}
            exp_annotations:
              summary: bad answers without 1 of its nodes. The log's node_state says why.

  - name: a tip is stale by its own chain's pace
    interval: 1m
    input_series:
      - {series: 'kdeep_chain_tip_age_seconds{chain="bad"}', values: 3600x5}
      - {series: 'kdeep_chain_block_interval_seconds{chain="bad"}', values: 150x5}
      - {series: 'kdeep_chain_tip_age_seconds{chain="good"}', values: 3600x5}
      - {series: 'kdeep_chain_block_interval_seconds{chain="good"}', values: 600x5}
      - {series: 'kdeep_chain_tip_age_seconds{chain="fast"}', values: 300x5}
      - {series: 'kdeep_chain_block_interval_seconds{chain="fast"}', values: 13x5}
    alert_rule_test:
      - eval_time: 3m
        alertname: KdeepStaleTip
        exp_alerts:
          - exp_labels: {chain: bad, severity: warning}
            exp_annotations:
              summary: bad has had no block for 1h 0m 0s. Check its nodes' peers.

  - name: the conditions
    interval: 1m
    input_series:
      - {series: 'kdeep_chain_missing_share{chain="bad"}', values: 0.23x40}
      - {series: 'kdeep_chain_missing_share{chain="good"}', values: 0.025x40}
      - {series: 'kdeep_chain_largest_pool_share{chain="bad"}', values: 0.42x40}
      - {series: 'kdeep_chain_largest_pool_share{chain="good"}', values: 0.35x40}
      - {series: 'kdeep_chain_attacker_share{chain="bad"}', values: 0.45x40}
      - {series: 'kdeep_chain_attacker_share{chain="good"}', values: 0.44x40}
      - {series: 'kdeep_chain_longest_branch{chain="bad"}', values: 3x40}
      - {series: 'kdeep_chain_longest_branch{chain="good"}', values: 2x40}
    alert_rule_test:
      - eval_time: 6m
        alertname: KdeepMissingPower
        exp_alerts:
          - exp_labels: {chain: bad, severity: critical}
            exp_annotations:
              summary: bad lacks 23% of its power, which may be mining in secret.
      - eval_time: 35m
        alertname: KdeepLargePool
        exp_alerts:
          - exp_labels: {chain: bad, severity: warning}
            exp_annotations:
              summary: One pool may have 42% of bad, so deposits wait longer.
      - eval_time: 6m
        alertname: KdeepLargeAttacker
        exp_alerts:
          - exp_labels: {chain: bad, severity: critical}
            exp_annotations:
              summary: bad plans for an attacker of 45%. At 50%, deposits are held.
      - eval_time: 0m
        alertname: KdeepLongSideBranch
        exp_alerts:
          - exp_labels: {chain: bad, severity: critical}
            exp_annotations:
              summary: bad has a side branch or reorg of 3 blocks. Look for reversed deposits.

  - name: one reversal among many credits
    interval: 1m
    input_series:
      - {series: 'kdeep_verdicts_total{chain="bad", status="reversed"}', values: 0x10 1x100}
      - {series: 'kdeep_verdicts_total{chain="good", status="reversed"}', values: 0x110}
      - {series: 'kdeep_verdicts_total{chain="good", status="credit"}', values: 0+5x110}
    alert_rule_test:
      - {eval_time: 9m, alertname: KdeepDepositReversed}
      - eval_time: 12m
        alertname: KdeepDepositReversed
        exp_alerts:
          - exp_labels: {chain: bad, severity: critical}
            exp_annotations:
              summary: A credited deposit on bad has left the chain. Check that its account is frozen.
      - {eval_time: 80m, alertname: KdeepDepositReversed}
