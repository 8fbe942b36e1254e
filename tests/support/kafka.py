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


@contextmanager
def apache_kafka(folder):
    """Gives the broker's address."""
    fetch_jars()
    port, controller = free_port(), free_port()
    settings = {
        "process.roles": "broker,controller",
        "node.id": 1,
        "controller.quorum.voters": f"1@{LOOPBACK}:{controller}",
        "controller.listener.names": "CONTROLLER",
        "listeners": f"PLAINTEXT://{LOOPBACK}:{port},CONTROLLER://{LOOPBACK}:{controller}",
        "advertised.listeners": f"PLAINTEXT://{LOOPBACK}:{port}",
        "log.dirs": folder / "kafka",
        "auto.create.topics.enable": "false",
        "offsets.topic.num.partitions": 1,
        "offsets.topic.replication.factor": 1,
        "transaction.state.log.num.partitions": 1,
        "transaction.state.log.replication.factor": 1,
        "transaction.state.log.min.isr": 1,
        "group.initial.rebalance.delay.ms": 0,
    }
    properties = folder / "kafka.properties"
    properties.write_text("".join(f"{name}={value}\n" for name, value in settings.items()))
    java = ["java", "-Xmx1g", "-XX:TieredStopAtLevel=1", "-cp", f"{JARS}/*"]
    _run(
        [*java, "kafka.tools.StorageTool", "format", "-t", "dGFpbHN3YXAtdGVzdHMtMQ", "-c", properties],
        "Kafka cannot run",
    )
    broker = Child("Kafka", [*java, "kafka.Kafka", str(properties)], folder / "kafka.log")
    try:
        broker.wait_for_port(port)
        yield f"{LOOPBACK}:{port}"
    finally:
        broker.stop(patience=0)


if __name__ == "__main__":
    with suppress(KeyboardInterrupt), TemporaryDirectory() as scratch, apache_kafka(Path(scratch)) as address:
        print(address, flush=True)
        signal.pause()
