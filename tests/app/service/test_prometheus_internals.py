"""What `app/service/metrics_folder.py` needs of prometheus-client beyond its documented interface.

After a failure here, adapt that module to the new version before raising the cap in pyproject.toml.
"""

import shutil
from importlib.metadata import version

import pytest
from prometheus_client import Counter, Histogram, values

from app.service import metrics_folder
from app.service.metrics_folder import MetricsFolder


def moved(what):
    library = f"prometheus-client {version('prometheus-client')}"
    return f"{library} has changed under app/service/metrics_folder.py: {what}"


@pytest.fixture
def path(tmp_path, monkeypatch):
    for name in "ValueClass", "MultiProcessValue":
        assert hasattr(values, name), moved(f"prometheus_client.values has no {name}")
    monkeypatch.setattr(values, "ValueClass", values.ValueClass)  # So that it is put back.
    monkeypatch.setenv("PROMETHEUS_MULTIPROC_DIR", str(tmp_path / "metrics"))
    return tmp_path / "metrics"


def files(path):
    return sorted(file.name for file in path.iterdir())


def test_metrics_are_kept_in_files_under_our_name(path):
    folder = MetricsFolder(path)
    Counter("asked", "", registry=None).inc(3)
    Histogram("took", "", registry=None).observe(2)
    assert files(path) == [f"counter_{folder._name}.db", f"histogram_{folder._name}.db"], moved(
        "metrics are not made from values.ValueClass, or their files have other names"
    )
    totals = [folder.all_workers().get_sample_value(name) for name in ("asked_total", "took_sum")]
    assert totals == [3, 2], moved("MultiProcessCollector does not read files whose name is not a pid")


def test_a_metric_moves_to_new_files_only_once_its_own_are_deleted(path, monkeypatch):
    monkeypatch.setattr(metrics_folder, "_CHECK_EVERY_S", 0)
    folder, counter = MetricsFolder(path), Counter("asked", "", registry=None)
    counter.inc(3)
    before = files(path)
    folder.mend()
    counter.inc()
    assert files(path) == before, moved("mend does not find the counters' file, and starts again")

    shutil.rmtree(path)
    folder.mend()
    counter.inc()
    assert files(path) == [f"counter_{folder._name}.db"], moved(
        "MultiProcessValue does not open new files when its process_identifier changes"
    )
    assert folder.all_workers().get_sample_value("asked_total") == 1
