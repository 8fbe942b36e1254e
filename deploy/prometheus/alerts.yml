# docs/operations.md says what to do about each.
groups:
  - name: tailswap
    rules:
      - alert: TailswapNoWorkers
        expr: (sum(tailswap_ready) or vector(0)) == 0
        for: 1m
        labels: {severity: page}
        annotations: {summary: No worker is ready}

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
