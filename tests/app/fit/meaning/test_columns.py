"""Every column of numbers is used, is plainly an id, a height or a time, or is named to the user."""

import json
from datetime import timedelta

import numpy as np
import pytest

from tests.app.fit.files import codes, fitted, points, profile_of, refusal, workbook

ROWS = 1200
GENERATOR = np.random.default_rng(4)
MS = (1 + GENERATOR.exponential(2000, ROWS)).round().astype(int).tolist()
SECONDS = [ms / 1000 for ms in MS]
AT = np.arange(ROWS)
PLAIN = {
    "height": 7 + 3 * AT // 2,
    "x": 780_000 + AT // 4 * 3,
    "": AT,
    "seq": AT + 1,
    "peer_id": GENERATOR.integers(0, 9000, ROWS),
    "node": AT % 7,
    "t": 1_740_000_000.5 + 600 * AT,
    "seen_ms": 1_740_000_000_000 + 600_000 * AT,
    "time": 0.5 + 600.1 * AT,
    "when": np.datetime64("2025-03-01T00:00:00") + 600 * AT,
    "hash": [f"{at:064x}" for at in AT],
    "region": ["us-east", "eu", "10.0.0.1"] * (ROWS // 3),
}
MEASURES = {
    "size": GENERATOR.integers(10**5, 2 * 10**6, ROWS),
    "peers": GENERATOR.integers(8, 125, ROWS),
    "count": GENERATOR.integers(8, 125, ROWS),
    "ping_latency_ms": GENERATOR.integers(8, 125, ROWS),
    "validation_s": GENERATOR.uniform(0, 0.5, ROWS).round(4),
    "block_interval_s": GENERATOR.exponential(600, ROWS).round(),
    "timeout_s": [900] * ROWS,
    "late_ms": [""] * 1000 + [5] * (ROWS - 1000),
}
RIVALS = {
    "block_ms": 3 * np.array(MS),
    "total (s)": 3 * np.array(SECONDS),
    "took": [f"{3 * ms} ms" for ms in MS],
    "Zeit": np.array(MS) * 3.0001,
}


def beside(name, values):
    return f"{name},latency_ms\n" + "".join(f"{value},{ms}\n" for value, ms in zip(values, MS, strict=True))


@pytest.mark.parametrize("name", PLAIN)
def test_ids_heights_and_times_give_no_warning(name):
    reply = fitted(beside(name, PLAIN[name]))
    assert (reply.profile, reply.warnings) == (profile_of(SECONDS), [])


@pytest.mark.parametrize("name", MEASURES)
def test_any_other_number_is_named_in_a_warning(name):
    reply = fitted(beside(name, MEASURES[name]))
    assert (reply.profile, codes(reply)) == (profile_of(SECONDS), {"unused_columns"})
    assert f'"{name}"' in reply.warnings[0].message


@pytest.mark.parametrize("name", RIVALS)
def test_a_longer_time_beside_the_delays_is_asked_about(name):
    file = beside(name, RIVALS[name])
    assert [field for field, _ in refusal(file).errors] == ["column"]
    assert points(fitted(file, column=name, unit=None if name != "Zeit" else "ms"))[100] == pytest.approx(
        3 * max(SECONDS), rel=1e-4
    )


def test_a_histogram_that_is_read_as_samples_on_request_is_warned_of():
    reply = fitted("delay_s,k\n1,5\n9,700\n", column="delay_s")
    assert "`weight_column`" in reply.warnings[0].message


def test_a_column_of_medians_is_warned_of():
    assert codes(fitted("day,p50_delay_s\n1,1.5\n2,1.25\n")) == {"low_cutoff"}


@pytest.mark.parametrize(
    "file",
    [
        "Time,delay a (s),delay b (s)\n2025-03-01 00:00:00,1.5,9\n2025-03-01 00:10:00,,4\n",
        '{"a": [1.5], "b": [9, 4]}',
    ],
)
def test_a_pattern_pools_several_columns(file):
    assert "*" in refusal(file).detail
    assert fitted(file, column="*").profile == profile_of([1.5, 9, 4])


def test_a_pattern_drops_no_column_in_silence():
    file = "height,to_a,to_b\n700000,9,3\n700001,1.5,4\n700002,2,5\n"
    assert fitted(file, column="to_*").profile == profile_of([9, 1.5, 2, 3, 4, 5])
    assert '"to_b"' in fitted(file, column="*", unit="s").warnings[0].message
    ranked = fitted("day,p50,p90\n1,0.5,3\n2,0.7,4\n3,0.9,5\n", column="p*")
    assert points(ranked) == {50: 0.7, 90: 4}


def test_pooled_columns_that_may_be_percentiles_are_warned_of():
    file = "slow_s,quick_s,usual_s\n16.2,0.5,3.1\n17.8,0.7,3.7\n20.4,0.9,{}\n"
    assert codes(fitted(file.format(5.2), column="*")) == {"ordered_columns"}
    assert not codes(fitted(file.format(0.2), column="*"))


@pytest.mark.parametrize(
    "header", ["node_50,node_90", "n1,n2", "within_30,within_90", "ip 10.0.0.50,ip 10.0.0.90"]
)
def test_other_numbers_in_names_are_no_percentiles(header):
    assert fitted(f"{header}\n1.5,9\n2,4\n", column="*").profile == profile_of([1.5, 2, 4, 9])


def test_percentiles_of_something_else_leave_the_delays_alone():
    reply = fitted("height,delay_s,fee_50,fee_90\n800000,1.5,7,70\n800001,9,4,30\n")
    assert (reply.profile, codes(reply)) == (profile_of([1.5, 9]), {"unused_columns"})


@pytest.mark.parametrize(
    ("file", "options"),
    [
        ("uncles\n0\n0\n1\n", {}),
        ("height,uncleCount\n800000,0\n800001,2\n", {}),
        ("date,Stale blocks\n2025-03-01,310\n2025-03-02,295\n", {"column": "2", "unit": "s"}),
        ("day,uncle_rate\n1,0.061\n2,0.058\n", {"column": "uncle_rate"}),
        ("day,orphans_per_min\n1,0.1\n2,0.3\n", {"column": "2"}),
        ("ommers,blocks\n0,900\n1,95\n2,5\n", {"column": "1", "weight_column": "2"}),
        ("date,blocks,orphans\n2025-03-01,144,1\n2025-03-02,139,0\n", {"column": "*"}),
        ('{"uncles": [0, 1, 0]}', {}),
        ("Tag;Waisen\n01.03.2025;1\n02.03.2025;0\n03.03.2025;2\n", {"column": "Waisen"}),
    ],
)
def test_counts_of_stale_blocks_are_pointed_to_the_stale_rate(file, options):
    assert "--stale-fraction" in refusal(file, **options).detail


@pytest.mark.parametrize(
    ("file", "options"),
    [
        ("uncle_delay\n0\n0\n2\n", {}),
        ("fork_s\n0\n0\n2\n", {}),
        ("height,uncles,delay_s\n800000,1,0\n800001,0,0\n800002,0,2\n", {}),
        ("Dauer\n0\n0\n2\n", {"unit": "s"}),
    ],
)
def test_delays_that_resemble_such_counts_are_read(file, options):
    assert fitted(file, **options).profile == profile_of([0, 0, 2])


def test_a_pattern_must_fit_columns_of_one_unit():
    assert "one unit" in refusal("delay_s,delay_ms\n1.5,2\n", column="delay*").detail
    assert refusal("delay_s\n1\n", column="lag*").code == "invalid_request"


@pytest.mark.parametrize(
    ("file", "warnings"),
    [
        (
            '"Time","block delay"\n2025-03-01 00:00,850 ms\n2025-03-01 00:10,1.20 s\n2025-03-02,1.5 mins\n',
            set(),
        ),
        ("850 ms\n1.2 s\n1.5 min\n", set()),
        ("850000µs\n1.2s\n90s\n", set()),
        ("Knoten;Dauer\na;850 ms\nb;1,2 s\nc;90 Sek\n", {"assumed_column"}),
        ("node,delay_ms\na,850\nb,1.2 s\nc,90000\n", set()),
        ('[{"lag": "850ms"}, {"lag": "1.2s"}, {"lag": "90s"}]', set()),
        ("0 days 00:00:00.850000\n0 days 00:00:01.200000\n0 days 00:01:30\n", set()),
        ("n lag\na 0 days 00:00:00.85\nb 0 days 00:00:01.2\nc 0 days 00:01:30\n", set()),
        ("height;lag\n1;0:00:00,85\n2;0:00:01,2\n3;00:01:30\n", set()),
        ('{"lag": ["P0DT0H0M0.85S", "PT1.2S", "PT1M30S"]}', set()),
        ("850ms\n1.2s\n1m30s\n", set()),
        (workbook(A=[["height", "lag"], *enumerate(timedelta(seconds=s) for s in (0.85, 1.2, 90))]), set()),
        ("850 ms\n1.2\n90\n", {"assumed_unit"}),
        ("delay_s\n0.85\nnull\n1.2\nNULL\n90\n", {"skipped_rows"}),
        ('lag_seconds{peer="a"} 0.85\nlag_seconds{peer="b"} 1.2\nlag_seconds{peer="c"} 90\nup 1\n', set()),
        ('{"latency_s": [0.85, 1.2, 90], "more": {"block": [200, 300]}}', {"one_sheet_read"}),
    ],
    ids=lambda value: "xlsx" if isinstance(value, bytes) else None,
)
def test_cells_may_have_units_or_be_null(file, warnings):
    reply = fitted(file)
    assert (reply.profile, codes(reply)) == (profile_of([0.85, 1.2, 90]), warnings)


def test_every_part_of_a_duration_counts():
    assert points(fitted("lag\n1 days 02:03:04.5\nP1DT2H3M4.5S\n26h3m4.5s\n")) == dict.fromkeys(
        (50, 90, 99, 100), 93784.5
    )
    assert "row 3" in refusal("lag\n0 days 00:00:01\n-1 days +23:59:59.5\n").detail


@pytest.mark.parametrize("save", [json.dumps, lambda records: "\n".join(map(json.dumps, records))])
def test_keys_that_first_appear_late_are_read(save):
    early = [{"height": at, "event": "connected"} for at in range(ROWS)]
    reply = fitted(save([*early, *({"height": 5, "block": {"delay_ms": ms}} for ms in MS)]))
    assert (reply.profile, reply.summary.rows_skipped) == (profile_of(SECONDS), ROWS)
    rival = [*({"delay_ms": ms} for ms in MS), {"delay_ms": 1, "block_delay_ms": 90_000}]
    assert refusal(save(rival)).code == "ambiguous_file"


def test_a_key_may_be_null_in_one_record_and_an_object_in_the_next():
    reply = fitted('{"delay_s": 1.5, "peer": null, "ok": true}\n{"delay_s": 9, "peer": {"name": "a"}}')
    assert reply.profile == profile_of([1.5, 9])


def log(header, row, by_node=False):
    """Three nodes see each of 400 blocks, after 0, 1.5 and 9 s."""
    seen = [(block, node, after) for block in range(400) for node, after in enumerate((0, 1500, 9000))]
    lines = []
    for at, (block, node, after) in enumerate(sorted(seen, key=lambda one: one[1]) if by_node else seen):
        ms = 1_740_000_000_000 + 600_000 * block + after
        iso, ahead = np.datetime64(ms, "ms"), np.datetime64(ms + node * 3_600_000, "ms")
        lines.append(
            row.format(
                at=at,
                block=block,
                hash=f"{0xABC000 + block:064x}",
                node=node,
                ms=ms,
                iso=iso,
                ahead=ahead,
                spaced=str(iso).replace("T", " "),
            )
        )
    return "\n".join([header, *lines])


@pytest.mark.parametrize(
    "file",
    [
        log("node,hash,time", "n{node},{hash},{iso}Z"),
        log("Zeit;Block;Wo", "{spaced} UTC;{hash};n{node}"),
        log("pool\tprevhash\tseen", "n{node}\t{hash}\t{ahead}+0{node}:00"),
        log("", "{hash} {iso} n{node}"),
        log("", "{block},{hash},{ms},{node}"),
        log("", "{at},{hash},{ms},{node}"),
        log("miner,hash,ms,vantage", "m{block},{hash},{ms},v{node}", by_node=True),
        log("", '{{"who": "n{node}", "block": "{hash}", "at": "{iso}Z"}}'),
    ],
    ids=lambda file: file[:30],
)
def test_arrivals_take_iso_times_and_a_node_column_under_any_name(file):
    reply = fitted(file)
    assert (reply.profile, codes(reply)) == (profile_of([0, 1.5, 9] * 400), {"few_observers"})


def test_a_pattern_joins_arrivals_with_a_column_for_each_node():
    file = f"hash,a,b\n{1:064x},1740000000,1740000004\n{2:064x},1740000607,1740000600\n"
    assert "*" in refusal(file).detail
    assert fitted(file, column="*").profile == profile_of([0, 0, 4, 7])


def test_repeats_in_one_nodes_log_are_no_other_nodes():
    rows = "".join(f"{at},{at // 2 + 0xABC:064x},{1740000000 + 5 * at}\n" for at in range(8))
    assert "one node's log" in refusal(rows).detail


@pytest.mark.parametrize(("zeros", "warned"), [(100, False), (101, True)])
def test_many_delays_of_zero_are_warned_of(zeros, warned):
    reply = fitted("delay_s\n" + "0\n" * zeros + "1\n" * (1000 - zeros))
    assert codes(reply) == ({"few_observers"} if warned else set())
