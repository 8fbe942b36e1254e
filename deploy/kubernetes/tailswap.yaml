# Set the image and the broker. The Secret `tailswap` is mounted at /etc/tailswap, and needs the key `tokens` for the
# console's users. Settings for TLS and SASL go into the ConfigMap, and their files into that Secret.
apiVersion: v1
kind: ConfigMap
metadata:
  name: tailswap
data:
  TAILSWAP_BROKER: kafka:9092
  TAILSWAP_SOLVERS: "2"
  TAILSWAP_TOKENS_FILE: /etc/tailswap/tokens
  TAILSWAP_ALLOWED_HOSTS: tailswap  # add the name of any Ingress
  CLUSTER_DOMAIN: cluster.local
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: tailswap
  labels: {app.kubernetes.io/name: tailswap}
spec:
  replicas: 2
  strategy:
    type: RollingUpdate
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  selector:
    matchLabels: {app.kubernetes.io/name: tailswap}
  template:
    metadata:
      labels: {app.kubernetes.io/name: tailswap}
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "6066"
    spec:
      automountServiceAccountToken: false
      # Kubernetes would otherwise set TAILSWAP_PORT to the Service's address, which the worker takes for --port.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 20
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: tailswap}
      containers:
        - name: worker
          image: tailswap:0.1.0
          envFrom:
            - configMapRef: {name: tailswap}
          env:
            - name: NAMESPACE
              valueFrom: {fieldRef: {fieldPath: metadata.namespace}}
            # The ConfigMap's names, and the Service's longer ones.
            - name: TAILSWAP_ALLOWED_HOSTS
              value: "$(TAILSWAP_ALLOWED_HOSTS),tailswap.$(NAMESPACE),tailswap.$(NAMESPACE).svc,tailswap.$(NAMESPACE).svc.$(CLUSTER_DOMAIN)"
          ports:
            - {name: http, containerPort: 6066}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 90
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: {cpu: "2", memory: 1Gi}
            limits: {memory: 3Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: tmp, mountPath: /tmp}
            - {name: secrets, mountPath: /etc/tailswap, readOnly: true}
      volumes:
        - {name: data, emptyDir: {sizeLimit: 2Gi}}
        - {name: tmp, emptyDir: {sizeLimit: 64Mi}}
        - {name: secrets, secret: {secretName: tailswap, optional: true}}
---
apiVersion: v1
kind: Service
metadata:
  name: tailswap
  labels: {app.kubernetes.io/name: tailswap}
spec:
  selector: {app.kubernetes.io/name: tailswap}
  ports:
    - {name: http, port: 6066, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: tailswap
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: tailswap}
