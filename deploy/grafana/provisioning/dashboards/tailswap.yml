apiVersion: 1
providers:
  - name: tailswap
    type: file
    options: {path: /etc/tailswap/dashboards}
