"""Samples, weights, percentiles, KIT's files and arrival logs, alone and pooled."""

import gzip
import io
import json

import numpy as np
import pytest

import engine
from app.cli.main import main
from app.fit.reader import DelayFile, fit
from app.fit.schemas import FitOptions
from tests.app.fit.files import arrival_log, codes, fitted, invstat, points, profile_of, refusal, workbook

BITCOIN = {50: 1.112, 90: 3.566, 99: 14.664}
DELAYS = np.random.default_rng(1).exponential(2, 5000).round(4)
WEIGHTS = np.random.default_rng(2).integers(0, 50, 5000)
WEIGHTED = "delay_s,power\n" + "".join(f"{d},{w}\n" for d, w in zip(DELAYS, WEIGHTS, strict=True))


@pytest.mark.parametrize("weighted", [False, True])
def test_the_steps_give_the_risk_of_the_samples(api, weighted):
    steps = fitted(WEIGHTED, epsilon=0.02, bins=40, weight_column="power" if weighted else None).profile
    samples = {"kind": "samples", "block_interval_s": 600, "epsilon": 0.02, "bins": 40}
    samples |= {"delays_s": DELAYS.tolist(), "weights": WEIGHTS.tolist() if weighted else None}
    ours, theirs = (
        api.post("/v1/risk", json={"profile": profile, "beta": 0.2, "k": 6}).json()["q"]
        for profile in (steps.model_dump(), samples)
    )
    assert ours == pytest.approx(theirs, rel=1e-12, abs=0)


@pytest.mark.parametrize("weighted", [False, True])
def test_a_rare_long_delay_keeps_its_risk(api, weighted):
    rows = ["1,1"] * 975 + ["60,1"] * 25
    options = {"weight_column": "power"} if weighted else {}
    profile = fitted("\n".join(["delay_s,power", *rows]), **options).profile.model_dump()
    request = {"profile": profile | {"block_interval_s": 60}, "attacker_share": 0.1, "k": 6}
    assert api.post("/v1/risk", json=request).json()["q"] == pytest.approx(1.114e-3, rel=5e-4)


@pytest.mark.parametrize(("slowest", "cutoff_s"), [(10, 30), (11, 60)])
def test_the_weighted_cutoff_drops_epsilon_and_no_more(slowest, cutoff_s):
    file = f"delay_s,power\n1,{995 - slowest}\n30,5\n60,{slowest}\n"
    assert fitted(file, weight_column="power").profile.steps[-1].until_s == cutoff_s


def test_weighted_delays_under_a_millisecond_mine_from_the_start():
    steps = fitted("delay_s,power\n0,1\n0.0005,2\n8,1\n", weight_column="power").profile.steps
    assert [(step.until_s, step.fraction) for step in steps] == [(0.001, 0), (8, 0.75)]


def test_a_saved_profile_leaves_out_the_default_largest_delay(tmp_path):
    (tmp_path / "in").write_text("delay_s\n1\n2\n")
    assert main(["fit", str(tmp_path / "in"), "--block-interval-s", "600", "-o", str(tmp_path / "out")]) == 0
    assert "max_delay_s" not in json.loads((tmp_path / "out").read_text())


def test_the_summary_goes_by_weight():
    reply = fitted("delay_s,power\n9,1\n1,6\n50,0\n4,3\n", weight_column="power")
    assert points(reply) == {50: 1, 90: 4, 99: 9, 100: 9}


@pytest.mark.parametrize(
    ("rows", "said"), [("1,0\n2,0", "all 0"), ("1,1\n2,", "row 3"), ("1,1\n2,-1", "negative")]
)
def test_bad_weights_are_refused(rows, said):
    assert said in refusal(f"delay_s,power\n{rows}\n", weight_column="power").detail


def test_the_most_bins_still_give_a_valid_profile():
    reply = fitted("\n".join(str(at / 100) for at in range(4500)), bins=2000, unit="s")
    assert len(reply.profile.steps) == engine.limits.MAX_STEPS
    assert codes(reply) == {"fewer_bins"}


@pytest.mark.parametrize(
    "file",
    [
        "percentile,delay_s\n50,1.112\n90,3.566\n99,14.664\n",
        "Delay [ms];Quantile\n14664;0,99\n1112;0,5\n3566;0,9\n",
        "stat,delay_ms\nmedian,1112\np90,3566\n99th,14664\n",
        "50%\t1.112\n90%\t3.566\n99%\t14.664\n",
        "p,ms\n50,1112\n90,3566\n99,14664\n",
        "cdf,delay_ms\n0.5,1112\n0.9,3566\n0.99,14664\n",
        "50%,90%,99%\n1.112,3.566,14.664\n",
        "day,p50_ms,p90_ms,p99_ms\n1,1112,3000,20000\n2,0,0,0\n3,1000,3566,14664\n4,1200,4000,9000\n",
        '{"p50": 1.112, "p90": 3.566, "p99": 14.664}',
        '{"delay_ms": {"0.5": 1112, "0.9": 3566, "0.99": 14664}}',
        '{"unit": "ms", "percentiles": {"50": 1112, "90": 3566, "99": 14664}}',
        '{"percentiles": [50, 90, 99], "delays_ms": [1112, 3566, 14664]}',
        json.dumps({"percentiles": [{"percentile": p, "delay_s": delay} for p, delay in BITCOIN.items()]}),
        workbook(Sheet=[["Percentile", "Delay (s)"], *([p / 100, delay] for p, delay in BITCOIN.items())]),
    ],
    ids=lambda value: "xlsx" if isinstance(value, bytes) else None,
)
def test_a_table_of_percentiles_gives_a_percentiles_profile(file):
    reply = fitted(file)
    assert (reply.summary.format, reply.profile.kind) == ("percentiles", "percentiles")
    assert {point.percentile: point.delay_s for point in reply.profile.percentiles} == BITCOIN


def test_percentiles_with_no_header_need_their_column_named():
    file = "50,1.112\n90,3.566\n99,14.664\n"
    assert "`percentile_column`" in refusal(file).detail
    assert points(fitted(file, percentile_column="1")) == BITCOIN


def test_peers_labelled_like_percentiles_are_samples():
    assert fitted("peer,delay_s\np1,1\np2,2\np3,3\n").profile == profile_of([1, 2, 3])


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("50,2\n90,1", "shorter"),
        ("50,1\n50,2", "twice"),
        ("50,1\n150,2", "row 3"),
        ("0,1", "only percentile"),
    ],
)
def test_impossible_percentiles_are_refused(rows, said):
    assert said in refusal(f"percentile,delay_s\n{rows}\n").detail


def test_invstat_gives_the_medians_of_its_rows_with_blocks():
    first = "# Format:\n# $11: 50% Block propagation delay (milliseconds)\n" + invstat((1112, 9000, 9999))
    reply = fitted(first, invstat((0, 0, 0), (1000, 3566, 20000), (2000, 3000, 14664)))
    assert points(reply) == BITCOIN
    assert (reply.summary.format, reply.summary.rows_used, reply.summary.rows_skipped) == (
        "kit_invstat",
        3,
        1,
    )
    assert not reply.warnings


def test_snapshots_are_pooled_and_peers_with_no_block_delay_are_counted():
    day = {
        "a": {"inv": {"meandelay": 14000, "meandelayblock": 317}, "latency": {"btc": {"mean": 26}}},
        "b": {"inv": {"meandelay": 9000}},
        "c": {"versionstr": "/Satoshi:25.0/"},
        "d": {"inv": {"blockperhour": 0, "meandelayblock": 0}},
    }
    reply = fitted(json.dumps(day), gzip.compress(b'{"a": {"inv": {"meandelayblock": 2500}}}'))
    assert reply.profile == profile_of([0.317, 2.5])
    assert (reply.summary.format, reply.summary.rows_used, reply.summary.rows_skipped) == (
        "kit_snapshot",
        2,
        3,
    )
    assert codes(reply) == {"inferred_unit"}


def test_each_pooled_file_keeps_its_own_unit():
    reply = fitted("delay_ms\n500\n", '{"delays_s": [2, 3]}')
    assert reply.profile == profile_of([0.5, 2, 3])
    assert (reply.summary.format, reply.summary.unit) == ("list+json", "ms+s")


def test_a_refusal_names_the_file_among_several():
    assert refusal("1\n2\n", "1\n-2\n").detail.startswith("file2: In row 2")
    assert refusal("1\n2\n", invstat((1, 2, 3))).detail.startswith("file2: It holds percentiles")


def test_arrival_logs_are_joined_on_first_arrivals():
    first = arrival_log((3, 0), (2, 900), (2, 100), (1, 0))
    second = "Height,Hash,Seen\n" + arrival_log((1, 2500), (2, 0), (4, 0)).upper()
    in_seconds = f"0x{0xABC001:064x};1700000601,5\n"
    reply = fitted(first, second, in_seconds)
    assert reply.profile == profile_of([0, 0, 0.1, 1.5, 2.5])
    assert (reply.summary.format, reply.summary.rows_used, reply.summary.rows_skipped) == (
        "arrival_logs",
        5,
        3,
    )


def test_one_log_with_a_column_of_nodes_is_joined():
    rows = f"a,{arrival_log((1, 0))}b,{arrival_log((1, 700))}"
    assert fitted("node,height,hash,unix_ms\n" + rows).profile == profile_of([0, 0.7])


@pytest.mark.parametrize(
    ("others", "said"),
    [
        ([], "alone gives no delays"),
        ([arrival_log((2, 5), (1, 0))], "very same"),
        ([arrival_log((3, 0))], "No block hash is in two"),
        ([arrival_log((1, 9)) + "800002,abc,1700001200000\n"], "row 2, the block hash"),
        ([f"1,{0xABC001:064x},1.70000E+12\n"], "not a full Unix time"),
    ],
)
def test_logs_that_give_no_true_delays_are_refused(others, said):
    assert said in refusal(arrival_log((1, 0), (2, 5)), *others).detail


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_progress_adds_up_to_the_size_of_the_file(pack):
    data, steps = pack(WEIGHTED.encode() * 12), []
    fit([DelayFile("a", io.BytesIO(data))], FitOptions(block_interval_s=600), progress=steps.append)
    assert sum(steps) == len(data)
    assert len(list(filter(None, steps))) > 1
