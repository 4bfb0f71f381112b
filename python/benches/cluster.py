"""A Spark cluster on this machine, for the tests and the benchmarks."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyspark
from pyspark.sql import SparkSession

LOOPBACK = "127.0.0.1"
START_SECONDS = 180


@contextmanager
def local_cluster(folder: Path, executors: int, java_options: str = "") -> Iterator[SparkSession]:
    """A master, and executors of one core each in processes of their own. All listen on loopback alone."""
    # The executors' folders and logs go under Spark's home.
    home, installed = folder / "home", Path(pyspark.__file__).parent
    home.mkdir()
    for part in ("bin", "jars", "python"):
        (home / part).symlink_to(installed / part)
    scala = next(installed.glob("jars/scala-library-*")).name.removeprefix("scala-library-").rsplit(".", 2)[0]
    os.environ.update(
        SPARK_HOME=str(home),
        SPARK_SCALA_VERSION=scala,
        SPARK_LOCAL_IP=LOOPBACK,
        SPARK_LOCAL_HOSTNAME=LOOPBACK,
        SPARK_LOCAL_DIRS=str(folder),
        PYSPARK_PYTHON=sys.executable,
    )
    settings: dict[str, str | int | float | bool | None] = {
        "spark.driver.host": LOOPBACK,
        "spark.driver.bindAddress": LOOPBACK,
        "spark.driver.extraJavaOptions": java_options,
        "spark.executor.extraJavaOptions": java_options,
        "spark.ui.enabled": False,
        "spark.ui.showConsoleProgress": False,
        "spark.master.rest.enabled": False,
        "spark.sql.session.timeZone": "UTC",
        "spark.sql.warehouse.dir": str(folder / "warehouse"),
    }
    session = SparkSession.builder.master(f"local-cluster[{executors},1,1024]").config(map=settings).getOrCreate()
    try:
        _wait_for(session, executors)
        yield session
    finally:
        session.stop()


def _wait_for(session: SparkSession, executors: int) -> None:
    tracker, deadline = session.sparkContext.statusTracker(), time.monotonic() + START_SECONDS
    # The driver is listed too.
    while len(tracker._jtracker.getExecutorInfos()) <= executors:
        if time.monotonic() > deadline:
            raise TimeoutError("Spark's executors did not start")
        time.sleep(0.2)
