"""Apache Kafka as one KRaft node on loopback, or as a cluster of three, from the jars on Maven Central.

`python -m tests.support.kafka` runs one until Ctrl-C, for `tailswap demo --broker`.
"""

import shutil
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from tailswap.demo.processes import LOOPBACK, Child, free_port

VERSION = "4.3.1"
JARS = Path(__file__).resolve().parents[2] / ".cache" / f"kafka-{VERSION}"
POM = f"""<project><modelVersion>4.0.0</modelVersion>
<groupId>tailswap</groupId><artifactId>broker</artifactId><version>1</version>
<dependencies><dependency>
<groupId>org.apache.kafka</groupId><artifactId>kafka_2.13</artifactId><version>{VERSION}</version>
</dependency></dependencies></project>"""
JAVA = ["java", "-Xmx1g", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]


class KafkaUnavailableError(Exception):
    pass


def fetch_jars():
    if not shutil.which("java"):
        raise KafkaUnavailableError("Java is not installed")
    if not JARS.exists():
        if not shutil.which("mvn"):
            raise KafkaUnavailableError("Maven is not installed")
        JARS.parent.mkdir(exist_ok=True)
        with TemporaryDirectory(dir=JARS.parent) as folder:
            Path(folder, "pom.xml").write_text(POM)
            command = ["mvn", "-q", "-B", "dependency:copy-dependencies", "-DoutputDirectory=jars"]
            _run(command, "Maven could not fetch Kafka", cwd=folder)
            Path(folder, "jars").rename(JARS)


def _run(command, failure, **more):
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, **more)
    if done.returncode:
        raise KafkaUnavailableError(f"{failure}: {(done.stdout + done.stderr)[-500:]}")


class Kafka:
    """`more` adds to the broker's settings, `format_flags` to those of the tool that formats its storage, and
    `java_flags` to Java's. Classes in the folder are on its class path."""

    def __init__(self, folder, more=None, format_flags=(), listeners=None, java_flags=(), controller=None, port=None):
        fetch_jars()
        port, controller = port or free_port(), controller or free_port()
        self._java = [*JAVA, "-cp", f"{JARS}/*:{folder}", *java_flags]
        self.brokers, self.data = [self], folder / "kafka"
        self.address, self.port, self._folder, self._child = f"{LOOPBACK}:{port}", port, folder, None
        advertised = ",".join(
            f"{name}://{LOOPBACK}:{own}" for name, own in ({"PLAINTEXT": port} | (listeners or {})).items()
        )
        properties = _properties(folder, controller, advertised) | (more or {})
        self._file = folder / "kafka.properties"
        self._file.write_text("".join(f"{name}={value}\n" for name, value in properties.items()))
        formatting = ["kafka.tools.StorageTool", "format", "-t", "dGFpbHN3YXAtdGVzdHMtMQ", "-c", self._file]
        _run([*self._java, *formatting, *format_flags], "Kafka cannot run")

    def launch(self):
        """Call it from a thread that lasts, since a child ends with the thread that started it."""
        self._child = Child("Kafka", [*self._java, "kafka.Kafka", str(self._file)], self._folder / "kafka.log")

    def wait_until_up(self):
        self._child.wait_for_port(self.port)

    def move(self):
        """To another port, from its next launch on."""
        before, self.port = self.address, free_port()
        self.address = f"{LOOPBACK}:{self.port}"
        self._file.write_text(self._file.read_text().replace(before, self.address))

    @property
    def pid(self):
        return self._child.process.pid

    def stop(self, patience=0):
        if self._child:
            self._child.stop(patience)

    def __enter__(self):
        try:
            self.launch()
            self.wait_until_up()
        except BaseException:
            self.stop()
            raise
        return self

    def __exit__(self, *_):
        self.stop()


class Cluster:
    """Three nodes, each a broker and a controller. The broker whose id is `n` is `brokers[n - 1]`."""

    def __init__(self, folder):
        ports = {node: free_port() for node in (1, 2, 3)}
        shared = {
            "controller.quorum.voters": ",".join(f"{node}@{LOOPBACK}:{port}" for node, port in ports.items()),
            "offsets.topic.replication.factor": 3,
            "replica.lag.time.max.ms": 5000,
        }

        def made(node):
            (own := folder / f"node-{node}").mkdir()
            return Kafka(own, shared | {"node.id": node}, controller=ports[node])

        fetch_jars()
        with ThreadPoolExecutor() as pool:
            self.brokers = list(pool.map(made, ports))
        self.address = ",".join(broker.address for broker in self.brokers)

    def launch(self):
        for broker in self.brokers:
            broker.launch()

    def wait_until_up(self):
        for broker in self.brokers:
            broker.wait_until_up()

    def stop(self, patience=0):
        with ThreadPoolExecutor() as pool:
            list(pool.map(lambda broker: broker.stop(patience), self.brokers))

    __enter__, __exit__ = Kafka.__enter__, Kafka.__exit__


@contextmanager
def apache_kafka(folder):
    """Gives the broker's address."""
    with Kafka(folder) as kafka:
        yield kafka.address


def _properties(folder, controller, advertised):
    return {
        "process.roles": "broker,controller",
        "node.id": 1,
        "controller.quorum.voters": f"1@{LOOPBACK}:{controller}",
        "controller.listener.names": "CONTROLLER",
        "listeners": f"{advertised},CONTROLLER://{LOOPBACK}:{controller}",
        "advertised.listeners": advertised,
        "log.dirs": folder / "kafka",
        "auto.create.topics.enable": "false",
        "offsets.topic.num.partitions": 1,
        "offsets.topic.replication.factor": 1,
        "transaction.state.log.num.partitions": 1,
        "transaction.state.log.replication.factor": 1,
        "transaction.state.log.min.isr": 1,
        "broker.session.timeout.ms": 4000,
        "broker.heartbeat.interval.ms": 500,
        "group.initial.rebalance.delay.ms": 0,
    }


if __name__ == "__main__":
    with suppress(KeyboardInterrupt), TemporaryDirectory() as scratch, apache_kafka(Path(scratch)) as address:
        print(address, flush=True)
        signal.pause()
