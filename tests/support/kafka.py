"""Apache Kafka as one KRaft node on loopback, from the jars on Maven Central.

`python -m tests.support.kafka` runs one until Ctrl-C, for `tailswap demo --broker`.
"""

import shutil
import signal
import subprocess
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
JAVA = ["java", "-Xmx1g", "-XX:TieredStopAtLevel=1", "-cp", f"{JARS}/*"]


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
    """`more` adds to the broker's settings, and `format_flags` to those of the tool that formats its storage."""

    def __init__(self, folder, more=None, format_flags=(), listeners=None):
        fetch_jars()
        port, controller = free_port(), free_port()
        self.address, self._port, self._folder, self._child = f"{LOOPBACK}:{port}", port, folder, None
        advertised = ",".join(
            f"{name}://{LOOPBACK}:{own}" for name, own in ({"PLAINTEXT": port} | (listeners or {})).items()
        )
        properties = _properties(folder, controller, advertised) | (more or {})
        self._file = folder / "kafka.properties"
        self._file.write_text("".join(f"{name}={value}\n" for name, value in properties.items()))
        formatting = ["kafka.tools.StorageTool", "format", "-t", "dGFpbHN3YXAtdGVzdHMtMQ", "-c", self._file]
        _run([*JAVA, *formatting, *format_flags], "Kafka cannot run")

    def launch(self):
        """Call it from a thread that lasts, since a child ends with the thread that started it."""
        self._child = Child("Kafka", [*JAVA, "kafka.Kafka", str(self._file)], self._folder / "kafka.log")

    def wait_until_up(self):
        self._child.wait_for_port(self._port)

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
