"""Every column of numbers is used, is plainly an id, a height or a time, or is named to the user."""

import json

import numpy as np
import pytest

from tests.app.fit.files import codes, fitted, points, profile_of, refusal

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
        ("850 ms\n1.2\n90\n", {"assumed_unit"}),
        ("delay_s\n0.85\nnull\n1.2\nNULL\n90\n", {"skipped_rows"}),
        ('lag_seconds{peer="a"} 0.85\nlag_seconds{peer="b"} 1.2\nlag_seconds{peer="c"} 90\nup 1\n', set()),
        ('{"latency_s": [0.85, 1.2, 90], "more": {"block": [200, 300]}}', {"one_sheet_read"}),
    ],
)
def test_cells_may_have_units_or_be_null(file, warnings):
    reply = fitted(file)
    assert (reply.profile, codes(reply)) == (profile_of([0.85, 1.2, 90]), warnings)


@pytest.mark.parametrize("save", [json.dumps, lambda records: "\n".join(map(json.dumps, records))])
def test_keys_that_first_appear_late_are_read(save):
    early = [{"height": at, "event": "connected"} for at in range(ROWS)]
    reply = fitted(save([*early, *({"height": 5, "block": {"delay_ms": ms}} for ms in MS)]))
    assert (reply.profile, reply.summary.rows_skipped) == (profile_of(SECONDS), ROWS)
    rival = [*({"delay_ms": ms} for ms in MS), {"delay_ms": 1, "block_delay_ms": 90_000}]
    assert refusal(save(rival)).code == "ambiguous_file"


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
