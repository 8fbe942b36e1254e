# promtool test rules deploy/prometheus/alerts.test.yml
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: one worker is enough, and none is noticed whether it is unready or gone
    interval: 1m
    input_series:
      - {series: 'tailswap_ready{instance="a"}', values: 1 0 0 0 0 0 0 stale}
      - {series: 'tailswap_ready{instance="b"}', values: 1 1 1 1 0 0 0 stale}
    alert_rule_test:
      - {eval_time: 3m, alertname: TailswapNoWorkers}
      - eval_time: 6m
        alertname: TailswapNoWorkers
        exp_alerts: &none
          - {exp_labels: {severity: page}, exp_annotations: {summary: No worker is ready}}
      - {eval_time: 15m, alertname: TailswapNoWorkers, exp_alerts: *none}

  - name: a burst of lag passes, and lasting lag does not
    interval: 1m
    input_series:
      - {series: 'tailswap_consumer_lag{topic="t",partition="0"}', values: 5000 0 0 600 600 600 600}
      - {series: 'tailswap_consumer_lag{topic="t",partition="1"}', values: 0 0 0 600 600 600 600}
    alert_rule_test:
      - {eval_time: 2m, alertname: TailswapLag}
      - eval_time: 6m
        alertname: TailswapLag
        exp_alerts:
          - {exp_labels: {severity: page, topic: t}, exp_annotations: {summary: 1200 records wait on t}}

  - name: only a fleet with an unanswered update is stale
    interval: 1m
    input_series:
      - {series: 'tailswap_plan_overdue_seconds{carrier="ZZ",fleet="quiet"}', values: 0x5}
      - {series: 'tailswap_plan_overdue_seconds{carrier="ZZ",fleet="stuck"}', values: 0+60x5}
    alert_rule_test:
      - {eval_time: 1m, alertname: TailswapStalePlan}
      - eval_time: 4m
        alertname: TailswapStalePlan
        exp_alerts:
          - exp_labels: {severity: page, carrier: ZZ, fleet: stuck}
            exp_annotations: {summary: ZZ stuck has an update that no plan answers}

  - name: one dead letter is reported for ten minutes
    interval: 1m
    input_series:
      - {series: 'tailswap_events_total{outcome="applied"}', values: 0+50x20}
      - {series: 'tailswap_events_total{outcome="rejected"}', values: 0x3 1x16}
    alert_rule_test:
      - {eval_time: 3m, alertname: TailswapDeadLetters}
      - eval_time: 5m
        alertname: TailswapDeadLetters
        exp_alerts:
          - {exp_labels: {severity: ticket}, exp_annotations: {summary: Events have become dead letters}}
      - {eval_time: 16m, alertname: TailswapDeadLetters}

  - name: repeated time-outs and any failure are reported
    interval: 1m
    input_series:
      - {series: 'tailswap_solve_timeouts_total{carrier="ZZ",fleet="F"}', values: 0 1 1 1 4 5}
      - {series: 'tailswap_solve_failures_total{carrier="ZZ",fleet="F"}', values: 0 0 0 0 1 1}
    alert_rule_test:
      - {eval_time: 3m, alertname: TailswapSolverTimeouts}
      - {eval_time: 3m, alertname: TailswapSolverFailures}
      - eval_time: 5m
        alertname: TailswapSolverTimeouts
        exp_alerts:
          - exp_labels: {severity: ticket, carrier: ZZ, fleet: F}
            exp_annotations: {summary: Solves for ZZ F end at the time limit}
      - eval_time: 5m
        alertname: TailswapSolverFailures
        exp_alerts:
          - exp_labels: {severity: ticket, carrier: ZZ, fleet: F}
            exp_annotations: {summary: "A solve for ZZ F died, hung or failed its check"}

  - name: a broker that blinks passes, and a broker or a registry that stays away does not
    interval: 1m
    input_series:
      - {series: 'tailswap_broker_up{instance="a"}', values: 1 0 1 1 0 0 0}
      - {series: 'tailswap_broker_up{instance="b"}', values: 1x6}
      - {series: 'tailswap_schema_registry_up{instance="a"}', values: 1 0 1 1 0 0 0}
    alert_rule_test:
      - {eval_time: 1m, alertname: TailswapBrokerAway}
      - {eval_time: 1m, alertname: TailswapSchemaRegistryAway}
      - eval_time: 5m
        alertname: TailswapBrokerAway
        exp_alerts:
          - {exp_labels: {severity: page}, exp_annotations: {summary: A worker cannot use the broker}}
      - eval_time: 5m
        alertname: TailswapSchemaRegistryAway
        exp_alerts:
          - {exp_labels: {severity: page}, exp_annotations: {summary: Events wait for the schema registry}}

  - name: a loss is noticed whether a worker finds it as it runs or as it starts
    interval: 1m
    input_series:
      - {series: 'tailswap_lost_records_total{topic="sound"}', values: 0x40}
      - {series: 'tailswap_lost_records_total{topic="t"}', values: 7x40}
      - {series: 'tailswap_topic_resets_total{topic="t"}', values: 0x19 1x20}
    alert_rule_test:
      - eval_time: 2m
        alertname: TailswapRecordsLost
        exp_alerts:
          - exp_labels: {severity: page, topic: t}
            exp_annotations: {summary: Records of t were gone before they were applied}
      - {eval_time: 15m, alertname: TailswapRecordsLost}
      - {eval_time: 15m, alertname: TailswapTopicReset}
      - eval_time: 22m
        alertname: TailswapTopicReset
        exp_alerts:
          - {exp_labels: {severity: page, topic: t}, exp_annotations: {summary: t was made anew or cut short}}

  - name: a flight that finds a crew at once, and a few crews near their limits, raise nothing
    interval: 1m
    input_series:
      - {series: 'tailswap_flights_without_crew{carrier="ZZ"}', values: 0 1 0 0 2x6}
      - {series: 'tailswap_crews_near_limit{carrier="ZZ"}', values: 4x9 6x9}
    alert_rule_test:
      - {eval_time: 2m, alertname: TailswapFlightsWithoutCrew}
      - eval_time: 6m
        alertname: TailswapFlightsWithoutCrew
        exp_alerts:
          - {exp_labels: {severity: page, carrier: ZZ}, exp_annotations: {summary: ZZ has 2 flights without a crew}}
      - {eval_time: 9m, alertname: TailswapCrewsNearLimit}
      - eval_time: 16m
        alertname: TailswapCrewsNearLimit
        exp_alerts:
          - exp_labels: {severity: ticket, carrier: ZZ}
            exp_annotations: {summary: ZZ has 6 crews within 30 minutes of a limit}
