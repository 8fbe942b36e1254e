# docs/operations.md says what to do about each.
groups:
  - name: tailswap
    rules:
      - alert: TailswapNoWorkers
        expr: (sum(tailswap_ready) or vector(0)) == 0
        for: 1m
        labels: {severity: page}
        annotations: {summary: No worker is ready}

      - alert: TailswapBrokerAway
        expr: min(tailswap_broker_up) == 0
        for: 30s
        labels: {severity: page}
        annotations: {summary: A worker cannot use the broker}

      - alert: TailswapSchemaRegistryAway
        expr: min(tailswap_schema_registry_up) == 0
        for: 1m
        labels: {severity: page}
        annotations: {summary: Events wait for the schema registry}

      # A worker finds most losses as it starts, so a counter may be above 0 at its first scrape.
      - alert: TailswapRecordsLost
        expr: >-
          sum by (topic) (
            increase(tailswap_lost_records_total[10m]) > 0
            or (tailswap_lost_records_total > 0 unless tailswap_lost_records_total offset 10m)
          )
        labels: {severity: page}
        annotations: {summary: "Records of {{ $labels.topic }} were gone before they were applied"}

      - alert: TailswapTopicReset
        expr: >-
          sum by (topic) (
            increase(tailswap_topic_resets_total[10m]) > 0
            or (tailswap_topic_resets_total > 0 unless tailswap_topic_resets_total offset 10m)
          )
        labels: {severity: page}
        annotations: {summary: "{{ $labels.topic }} was made anew or cut short"}

      - alert: TailswapLag
        expr: sum by (topic) (tailswap_consumer_lag) > 1000
        for: 2m
        labels: {severity: page}
        annotations: {summary: "{{ $value }} records wait on {{ $labels.topic }}"}

      - alert: TailswapStalePlan
        expr: max by (carrier, fleet) (tailswap_plan_overdue_seconds) > 60
        for: 1m
        labels: {severity: page}
        annotations: {summary: "{{ $labels.carrier }} {{ $labels.fleet }} has an update that no plan answers"}

      - alert: TailswapDeadLetters
        expr: sum(increase(tailswap_events_total{outcome="rejected"}[10m])) > 0
        labels: {severity: ticket}
        annotations: {summary: Events have become dead letters}

      - alert: TailswapSolverTimeouts
        expr: sum by (carrier, fleet) (increase(tailswap_solve_timeouts_total[10m])) >= 3
        labels: {severity: ticket}
        annotations: {summary: "Solves for {{ $labels.carrier }} {{ $labels.fleet }} end at the time limit"}

      - alert: TailswapSolverFailures
        expr: sum by (carrier, fleet) (increase(tailswap_solve_failures_total[10m])) > 0
        labels: {severity: ticket}
        annotations: {summary: "A solve for {{ $labels.carrier }} {{ $labels.fleet }} died, hung or failed its check"}

      - alert: TailswapFlightsWithoutCrew
        expr: max by (carrier) (tailswap_flights_without_crew) > 0
        for: 1m
        labels: {severity: page}
        annotations: {summary: "{{ $labels.carrier }} has {{ $value }} flights without a crew"}

      - alert: TailswapCrewsNearLimit
        expr: max by (carrier) (tailswap_crews_near_limit) >= 5
        for: 5m
        labels: {severity: ticket}
        annotations: {summary: "{{ $labels.carrier }} has {{ $value }} crews within 30 minutes of a limit"}
