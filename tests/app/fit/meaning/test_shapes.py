"""One set of delays, as the tools that count and summarise them export it. No shape may lower the risk."""

import json
from itertools import accumulate

import numpy as np
import pytest

import engine
from app.base.errors import ProblemError
from tests.app.fit.files import codes, fitted, points, profile_of, refusal, workbook
from tests.support.processes import ROOT

LOWER = [0, 0.5, 1, 2, 10]
EDGES = [0.5, 1, 2, 10, 30]
COUNTS = [100, 200, 300, 1200, 200]
TOTALS = list(accumulate(COUNTS))
SAMPLES = np.repeat(EDGES, COUNTS).tolist()


def rows(header, row, order=range(5)):
    lines = (
        row.format(
            at=at, low=LOWER[at], s=EDGES[at], ms=round(1000 * EDGES[at]), n=COUNTS[at], total=TOTALS[at],
            left=2000 - TOTALS[at], waiting=(2000 - TOTALS[at]) / 2000, share=COUNTS[at] / 2000,
            cdf=TOTALS[at] / 2000, percent=TOTALS[at] // 20,
            density=COUNTS[at] / 2000 / (EDGES[at] - LOWER[at]),
        )
        for at in order
    )  # fmt: skip
    return "\n".join([header, *lines]).lstrip("\n") + "\n"


def buckets(labels="", totals=TOTALS, name="block_delay_seconds", end=""):
    pairs = zip([*EDGES, "+Inf"], [*totals, totals[-1]], strict=True)
    lines = "".join(f'{name}_bucket{{{labels}le="{edge}"}} {total}{end}\n' for edge, total in pairs)
    return f"{lines}{name}_sum{{{labels}}} 18850{end}\n{name}_count{{{labels}}} {totals[-1]}{end}\n"


def answer(*series, kind="vector"):
    """Of Prometheus's HTTP API. A series is its labels, and its values at times a minute apart."""
    result = []
    for labels, values in series:
        pairs = [[1740000000.5 + 60 * at, str(value)] for at, value in enumerate(values)]
        result.append({"metric": labels} | ({"value": pairs[0]} if kind == "vector" else {"values": pairs}))
    return json.dumps(
        {"status": "success", "warnings": ["a"], "data": {"resultType": kind, "result": result}}
    )


def series(*scrapes, **labels):
    columns = zip(*([*totals, totals[-1]] for totals in scrapes), strict=True)
    return [(labels | {"le": str(le)}, values) for le, values in zip([*EDGES, "+Inf"], columns, strict=True)]


def risk(profile):
    return engine.risk(profile.to_engine().model(), beta=0.2, k=6).q


FAST, SLOW = [100, 300, 600, 600, 600], [0, 0, 0, 1200, 1400]
OTHER_METRICS = '# TYPE go_goroutines gauge\ngo_goroutines 12\n# TYPE blocks counter\nblocks_total{a="b"} 7\n'
GC = '# TYPE go_gc_duration_seconds summary\ngo_gc_duration_seconds{quantile="0.5"} 0.0001\n'
RAW = {"__name__": "block_delay_seconds_bucket"}
BY_NAME = {"column": "1", "weight_column": "2"}

# The file, and the options that it is asked for.
HISTOGRAMS = {
    "value and count": (rows("delay_s,count", "{s},{n}"), {"weight_column": "count"}),
    "by count": (rows("delay_s,count", "{s},{n}", [3, 2, 1, 4, 0]), {"weight_column": "count"}),
    "in no order": (rows("delay_ms,x", "{ms},{n}", [2, 0, 4, 1, 3]), {"weight_column": "x"}),
    "in German": (rows("Verzögerung (ms);Anzahl", "{ms};{n}"), {"weight_column": "Anzahl"}),
    "in Chinese": (rows("延迟(毫秒),次数", "{ms},{n}"), {"weight_column": "次数"}),
    "with an index": (rows(",delay_s,peers", "{at},{s},{n}"), {"weight_column": "peers"}),
    "with a row of totals": (rows("delay_s,k", "{s},{n}") + "Total,2000\n", {"weight_column": "k"}),
    "with shares": (rows("delay_s,proportion", "{s},{share}", [3, 0, 2, 4, 1]), {"weight_column": "2"}),
    "with percentages": (rows("delay_s,of all", "{s},{share:.0%}"), {"weight_column": "2"}),
    "with rising percentages": (
        rows("delay_s,percent", "{s},{share}", [0, 1, 4, 2, 3]),
        {"weight_column": "2"},
    ),
    "with no header": (rows("", "{s}\t{n}"), BY_NAME),
    "with meaningless names": (rows("a,b", "{s},{n}"), BY_NAME),
    "from uniq -c": (rows("", "{n:7} {s}"), {"column": "2", "weight_column": "1"}),
    "named for the delays that it counts": (rows(",delay_s", "{s},{n}", [3, 2, 1, 4, 0]), BY_NAME),
    "for each pool": (
        rows("pool,delay_s,k", "A,{s},{n}", [0, 1, 2]) + rows("", "B,{s},{n}", [3, 4]),
        {"weight_column": "k"},
    ),
    "in a workbook": (
        workbook(A=[["delay_s", "k"], *zip(EDGES, COUNTS, strict=True)]),
        {"weight_column": "k"},
    ),
    "JSON by value": (
        json.dumps({"delay_s": dict(zip(EDGES, COUNTS, strict=True))}),
        {"column": "2", "weight_column": "1"},
    ),
    "JSON by value, bare": (
        json.dumps(dict(zip(EDGES, COUNTS, strict=True))),
        {"column": "2", "weight_column": "1"},
    ),
    "JSON pairs": (json.dumps(list(zip(EDGES, COUNTS, strict=True))), BY_NAME),
    "numpy's edges": (json.dumps({"bin_edges": [0, *EDGES], "hist": COUNTS}), BY_NAME),
    "numpy's edges in CSV": (rows("delay_s,count", "{low},{n}") + "30,\n", {"weight_column": "count"}),
    "two edges": (rows("bin_start_s,bin_end_s,count", "{low},{s},{n}"), {}),
    "two edges, both delays": (rows("delay_from_s,delay_to_s,blocks", "{low},{s},{n}"), {}),
    "two edges, the other way round": (rows("count,to_s,from_s", "{n},{s},{low}"), {}),
    "two edges from numpy's savetxt": (rows("", "{low:.18e} {s:.18e} {n:.18e}"), {}),
    "two edges with bare exponents": (rows("a,b,c", "{low:.0E},{s:.0E},{n}"), {}),
    "two edges and no header": (rows("", "{low} {s} {n}"), {}),
    "two edges and a density": (rows("left,right,y", "{low},{s},{density}"), {}),
    "two edges, counts and shares": (rows("von,bis,x,y", "{low},{s},{n},{share}"), {"weight_column": "x"}),
    "two edges and running totals": (rows("von,bis,x", "{low},{s},{total}"), {"percentile_column": "x"}),
    "ranges": (rows("range,value", "{low}-{s},{n}"), {}),
    "ranges with units": (rows("Bereich;Knoten", "{low} – {s} s;{n}"), {}),
    "ranges from pandas": (rows("delay_s,count", '"({low}, {s}]",{n}', [3, 2, 1, 4, 0]), {}),
    "Excel's": (rows("Bin,Frequency", "{s},{n}") + "More,0\n", {}),
    "Excel's with shares": (rows("Bin,Frequency,Cumulative %", "{s},{n},{cdf:.2%}") + "More,0,100%\n", {}),
    "upper bounds": (rows("bucket,value", "<{ms}ms,{n}") + ">30000ms,0\n", {}),
    "JSON by range": (
        json.dumps({"delay_s": {f"{a}-{b}": n for a, b, n in zip(LOWER, EDGES, COUNTS, strict=True)}}),
        {},
    ),
    "a CDF": (rows("delay_s,F", "{s},{cdf}"), {}),
    "a CDF, falling": (rows("delay_s,anteil", "{s},{cdf}", [4, 3, 2, 1, 0]), {}),
    "a CDF with counts": (rows("delay_s,k,F", "{s},{n},{cdf}"), {}),
    "a CDF called share": (rows("delay_s,share", "{s},{cdf}"), {}),
    "a CDF with an empty bin": (rows("delay_s,cdf", "{s},{cdf}") + "60,1\n", {}),
    "a survival function": (rows("delay_s,survival", "{s},{waiting}"), {}),
    "a survival function from 1": (rows("delay_s,y\n0,1", "{s},{waiting}"), {}),
    "a survival function, rising": (rows("delay_s,ccdf", "{s},{waiting}", [4, 3, 2, 1, 0]), {}),
    "a survival function in percent": (rows("delay_s,y", "{s},{waiting:.0%}"), {"percentile_column": "y"}),
    "a survival function called share": (rows("delay_s,share", "{s},{waiting}"), {"percentile_column": "2"}),
    "a survival function with counts": (rows("delay_s,k,survival", "{s},{n},{waiting}"), {}),
    "a survival function in bins": (rows("von,bis,y", "{low},{s},{waiting}"), {"percentile_column": "y"}),
    "a survival function for each pool": (
        rows("pool,delay_s,survival", "A,{s},{waiting}") + rows("", "B,{s},{waiting}"),
        {},
    ),
    "nodes still waiting": (rows("delay_s,nodes_waiting\n0,2000", "{s},{left}"), {}),
    "falling totals": (rows("delay_s,y\n0,2000", "{s},{left}"), {"percentile_column": "y"}),
    "running totals": (rows("delay_s,seen", "{s},{total}"), {"percentile_column": "seen"}),
    "running totals with no header": (rows("", "{s},{total}"), {"column": "1", "percentile_column": "2"}),
    "le and +Inf": (rows("le,value", "{s},{total}") + "+Inf,2000\n", {}),
    "le and a count named as a delay": (rows("le,block_delay", "{s},{total}") + "+Inf,2000\n", {}),
    "le for each node": (
        "node,le,value\n"
        + "".join(
            f"{node},{edge},{total}\n"
            for node, totals in (("a", FAST), ("b", SLOW))
            for edge, total in zip([*EDGES, "+Inf"], [*totals, totals[-1]], strict=True)
        ),
        {},
    ),
    "JSON buckets": (
        json.dumps(
            {
                "buckets": [
                    {"le": a, "count": b} for a, b in zip([*EDGES, "+Inf"], [*TOTALS, 2000], strict=True)
                ]
            }
        ),
        {},
    ),
    "a heat map": (
        '"Time","0.5","1","2","10","30","+Inf"\n'
        "2025-03-01 00:00:00,100,200,300,0,0,0\n2025-03-01 01:00:00,0,0,0,1200,200,0\n",
        {},
    ),
    "a heat map of running totals": (
        "Time,"
        + ",".join(f'"delay_seconds_bucket{{le=""{edge}""}}"' for edge in [*EDGES, "+Inf"])
        + "\n1740000000000,100,300,600,600,600,600\n1740003600000,0,0,0,1200,1400,1400\n",
        {},
    ),
    "Prometheus": (
        "# HELP block_delay_seconds Delay.\n# TYPE block_delay_seconds histogram\n" + buckets(),
        {},
    ),
    "Prometheus with no comments": (buckets(end=" 1740000000000"), {}),
    "Prometheus with labels": (buckets('pool="a, \\"b\\"",', FAST) + buckets('pool="c",', SLOW), {}),
    "Prometheus, twice scraped": (buckets(totals=FAST) + buckets(totals=SLOW), {}),
    "Prometheus among counters": (OTHER_METRICS + buckets(), {}),
    "Prometheus among summaries": (GC + buckets(name="arrival_seconds"), {"column": "arrival_seconds"}),
    "a query": (answer(*series(FAST, pool="a", **RAW), *series(SLOW, pool="b", **RAW)), {}),
    "a query's result alone": (json.dumps(json.loads(answer(*series(TOTALS, **RAW)))["data"]["result"]), {}),
    "a query of many nodes, by bucket": (
        answer(
            *sorted(
                (one for node in range(400) for one in series([FAST, SLOW][node % 2], node=node, **RAW)),
                key=lambda one: one[0]["le"],
            )
        ),
        {},
    ),
    "a query of counters over time": (answer(*series(FAST, FAST, TOTALS, **RAW), kind="matrix"), {}),
    "a query over a restart": (answer(*series(FAST, [0] * 5, SLOW, **RAW), kind="matrix"), {}),
    "a query of rates over time": (
        answer(*series(np.divide(FAST, 8), np.divide(SLOW, 8)), kind="matrix"),
        {},
    ),
    "OpenMetrics": (
        "# TYPE block_delay_seconds histogram\n# UNIT block_delay_seconds seconds\n"
        + buckets().replace("} 300", '} 300 # {hash="a b"} 0.7 1740000000.5')
        + "block_delay_seconds_created 1.74e9\n# EOF\n",
        {},
    ),
}


def settled(file, options):
    """The reply, after a question that names each of the options."""
    if options:
        problem = refusal(file)
        assert problem.code == "ambiguous_file", problem.detail
        assert set(options) <= {field for field, _ in problem.errors}, problem.detail
    return fitted(file, **options)


@pytest.mark.slow
@pytest.mark.parametrize("shape", HISTOGRAMS)
def test_a_histogram_gives_the_risk_of_the_delays_that_it_counts(shape):
    reply = settled(*HISTOGRAMS[shape])
    assert points(reply) == {50: 10, 90: 10, 99: 30, 100: 30}
    # Values with a weight each get no more steps than there are rows.
    close = 1e-9 if reply.summary.format == "histogram" else 1e-3
    assert risk(reply.profile) == pytest.approx(risk(profile_of(SAMPLES)), rel=close, abs=0)


def test_bins_never_give_less_risk_than_the_delays_in_them():
    delays = np.random.default_rng(5).lognormal(1, 1, 4000)
    counts, edges = np.histogram(delays, np.geomspace(0.01, 300, 25))
    reply = fitted(
        "from_s,to_s,count\n"
        + "".join(f"{a},{b},{n}\n" for a, b, n in zip(edges, edges[1:], counts, strict=False))
    )
    assert 1 < risk(reply.profile) / risk(profile_of(delays.tolist())) < 1.2
    assert [notice.code for notice in reply.warnings] == ["binned_delays"]


def test_a_bin_with_no_end_must_lie_past_the_cutoff():
    file = "delay_s,count\n<1,900\n1-5,{}\n5+,{}\n"
    assert points(fitted(file.format(90, 10))) == {50: 1, 90: 1, 99: 5}
    assert "`epsilon`" in refusal(file.format(89, 11)).detail
    assert points(fitted(file.format(89, 11), epsilon=0.011)) == {50: 1, 90: 1}


def test_one_column_of_evenly_spaced_bins_is_warned_of():
    assert codes(fitted("delay_s,count\n1,5\n2,9\n3,4\n", weight_column="count")) == {"binned_delays"}


def test_a_share_that_is_still_waiting_is_not_taken_for_a_count():
    assert "still waiting" in refusal("delay_s,left\n1,0.9\n5,0.5\n30,0\n").detail


def test_those_who_still_wait_at_the_end_must_lie_past_the_cutoff():
    file = "delay_s,survival\n1,0.9\n5,0.5\n30,{}\n"
    assert points(fitted(file.format(0.01))) == {50: 5, 90: 30, 99: 30}
    assert "`epsilon`" in refusal(file.format(0.02)).detail


@pytest.mark.parametrize(
    "file",
    [
        "from_s,to_s,y\n0,1,0.6\n1,2,0.3\n2,5,0.1\n5,9,0\n",
        "from_s,to_s,y\n0,1,0.6\n1,2,0.3\n2,5,0.03333\n5,9,0\n",
        "from_s,to_s,y\n0,1,60\n1,2,30\n2,5,9\n5,9,0\n",
    ],
    ids=["shares", "a density", "counts"],
)
def test_a_histogram_that_falls_is_no_survival_function(file):
    assert points(fitted(file))[50] == 1


def test_a_query_of_bare_values_is_asked_about():
    file = answer(({}, [1.5, 9, 4]), kind="matrix")
    assert "one percentile" in refusal(file).detail
    assert fitted(file, column="result").profile == profile_of([1.5, 9, 4])
    named = answer(({"__name__": "lag_seconds"}, [1.5, 9, 4]), kind="matrix")
    assert fitted(named).profile == profile_of([1.5, 9, 4])


@pytest.mark.parametrize(
    ("file", "said"),
    [
        (buckets(totals=[5, 9, 7, 12, 12]), "falls at 2 s"),
        ("from_s,to_s,count\n0,1,5\n1,2,n/a\n2,5,3\n5,9,7\n", "row 3"),
        (buckets(totals=[0] * 5), "all 0"),
        (buckets().replace("+Inf", "60"), "+Inf"),
        (buckets() + "block_delay_seconds{a=} 1\n", "Line 9"),
        ("delay_ms,y\n0,inf\n500,0.95\n1000,0.7\n30000,0\n", "histogram"),
        ("delay_s,y\n1,0.9\n2,0.2\n5,0.5\n30,0\n", "histogram"),
        (answer(*series([9, 7, 5, 3, 1], **RAW)), "falls at 1 s"),
        (answer(*series(TOTALS, **RAW)[:-1]), "+Inf"),
        (answer(*series(TOTALS, **RAW), (RAW, ["x"])), "Series 7"),
        (answer(*series(TOTALS, ["NaN"] * 5, **RAW), kind="matrix"), "series"),
        ('{"data": {"result": [{"metric": {}, "histogram": [1, {"count": "2"}]}]}}', "classic buckets"),
        ("# TYPE blocks counter\nblocks_total 7\n", "no histogram"),
    ],
)
def test_broken_histograms_are_refused(file, said):
    assert said in refusal(file).detail


def test_counts_are_not_pooled_with_single_delays():
    assert "Fit them apart" in refusal(buckets(), "delay_s\n1\n").detail
    assert points(fitted(buckets(totals=FAST), buckets(totals=SLOW))) == {50: 10, 90: 10, 99: 30, 100: 30}


QUARTILES = {0: 0.1, 25: 0.6, 50: 1.1, 75: 2.6, 100: 40}
TAIL = {50: 1.1, 90: 3.5, 99: 14.6}
DESCRIBED = {
    "count": 1000.0,
    "mean": 2.1,
    "std": 3.0,
    "min": 0.1,
    "25%": 0.6,
    "50%": 1.1,
    "75%": 2.6,
    "max": 40.0,
}
HEIGHTS = dict(
    zip(DESCRIBED, [1000, 800499.5, 288.8, 800000, 800249.75, 800499.5, 800749.25, 800999], strict=True)
)


def across(*cells):
    return ",".join(map(str, cells)) + "\n"


SUMMARIES = {
    "describe": (",delay_s\n" + "".join(map(across, DESCRIBED, DESCRIBED.values())), {}, QUARTILES),
    "describe, spaced": (", delay_s\n" + "".join(f"{a}, {b}\n" for a, b in DESCRIBED.items()), {}, QUARTILES),
    "describe, printed": (
        "".join(f"{name:8}{value:12f}\n" for name, value in DESCRIBED.items())
        + "Name: delay_s, dtype: float64\n",
        {},
        QUARTILES,
    ),
    "describe of two columns": (
        ",height,delay_s\n" + "".join(map(across, DESCRIBED, HEIGHTS.values(), DESCRIBED.values())),
        {},
        QUARTILES,
    ),
    "describe, turned": (across("", *DESCRIBED) + across("delay_s", *DESCRIBED.values()), {}, QUARTILES),
    "describe of two columns, turned": (
        across("", *DESCRIBED) + across("height", *HEIGHTS.values()) + across("delay_s", *DESCRIBED.values()),
        {},
        QUARTILES,
    ),
    "describe as JSON": (json.dumps(DESCRIBED), {}, QUARTILES),
    "describe of two columns as JSON": (json.dumps({"height": HEIGHTS, "delay_s": DESCRIBED}), {}, QUARTILES),
    "describe up to 99": (",delay_s\ncount,9\nmean,2\n50%,1.1\n90%,3.5\n99%,14.6\nmax,40\n", {}, TAIL),
    "quantiles from pandas": (",delay_s\n0.5,1.1\n0.9,3.5\n0.99,14.6\n", {"percentile_column": "1"}, TAIL),
    "quantiles as a header": ("pool,0.5,0.9,0.99\nA,1.1,3.5,14.6\n", {}, TAIL),
    "percentiles under a foreign name": (
        "Rang;Verzögerung (s)\n50;1,1\n90;3,5\n99;14,6\n",
        {"percentile_column": "Rang"},
        TAIL,
    ),
    "a CDF in percent": (
        "delay_s,erreicht\n1.1,50\n3.5,90\n14.6,100\n",
        {"percentile_column": "2"},
        {50: 1.1, 90: 3.5, 100: 14.6},
    ),
    "a maximum past 90": ("p50_ms,p90_ms,max_ms\n1100,3500,60000\n", {}, {50: 1.1, 90: 3.5, 100: 60}),
    "a maximum past 99": ("p50_ms,p90_ms,p99_ms,max_ms\n1100,3500,14600,60000\n", {}, TAIL),
    "a maximum that is listed": (
        "stat,delay_s\np50,1.1\np99,14.6\nmax,60\n",
        {},
        {50: 1.1, 99: 14.6, 100: 60},
    ),
    "a maximum of something else": ("p50_s,p90_s,max_peers\n1.1,3.5,125\n", {}, {50: 1.1, 90: 3.5}),
    "a median and a maximum": (
        "min_delay_s,mean_delay_s,median_delay_s,max_delay_s\n0.1,2,1.1,40\n",
        {},
        {0: 0.1, 50: 1.1, 100: 40},
    ),
    "labels with units": (
        "metric,value\ndelay_p50_ms,1100\ndelay_p90_ms,3500\ndelay_p99_ms,14600\n",
        {},
        TAIL,
    ),
    "polars": (
        "statistic,delay_s\nnull_count,0\n" + "".join(map(across, DESCRIBED, DESCRIBED.values())),
        {},
        QUARTILES,
    ),
    "hash power reached": (
        "delay_s,hashrate\n1,10\n2,45\n9,100\n",
        {"percentile_column": "2"},
        {10: 1, 45: 2, 100: 9},
    ),
    **{
        f"numbers in {name}": (across(*map(name.format, ranks)) + "1.1,3.5,14.6\n", {}, TAIL)
        for name, ranks in {
            "t{}": TAIL,
            "proptime_{}_s": TAIL,
            "Delay percentile {}": TAIL,
            "{}pct": TAIL,
            "lag_{}": (0.5, 0.9, 0.99),
            "q_0_{}": (5, 9, 99),
            "reach_{}": ("median", 90, 99),
        }.items()
    },
    "numbers before a unit": ("t_50_ms,t_90_ms,t_99_ms\n1100,3500,14600\n", {}, TAIL),
    "numbers and extremes": (
        "t_min,t_mean,t_50,t_90,t_max\n0.1,2,1.1,3.5,60\n",
        {},
        {0: 0.1, 50: 1.1, 90: 3.5, 100: 60},
    ),
    "numbers in labels": ("metric,value\nt_50,1.1\nt_90,3.5\nt_99,14.6\n", {}, TAIL),
    "numbers in keys": ('{"t_50": 1.1, "t_90": 3.5, "t_99": 14.6}', {}, TAIL),
    "numbers in the keys of delays": ('{"delays": {"t_50": 1.1, "t_90": 3.5, "t_99": 14.6}}', {}, TAIL),
    "numbers for two things": (
        "tx_50,tx_99,block_50,block_90,block_99\n20,90,1.1,3.5,14.6\n",
        {"column": "block_*"},
        TAIL,
    ),
    "a query of a summary": (
        answer(*(({"__name__": "lag_seconds", "quantile": rank / 100}, [s]) for rank, s in TAIL.items())),
        {},
        TAIL,
    ),
    "gauges with a percentile": (
        "".join(f'lag_seconds{{percentile="{rank}"}} {delay}\n' for rank, delay in TAIL.items()),
        {},
        TAIL,
    ),
    "k6": ("p(50),p(90),p(99)\n1.1s,3.5s,14.6s\n", {}, TAIL),
    "percentiles with units": ("percentile,delay\n50%,1100ms\n90%,3.50s\n99%,14.60s\n", {}, TAIL),
    "percentiles beside a ping's": (
        "ping_p50_ms,ping_p99_ms,block_p50_ms,block_p90_ms,block_p99_ms\n20,90,1100,3500,14600\n",
        {"column": "block_*"},
        TAIL,
    ),
    "Grafana's quantiles": (
        "Time,"
        + ",".join(f'"delay_seconds{{quantile=""{q}""}}"' for q in (0.5, 0.9, 0.99))
        + "\n2025-03-01 00:00:00,1.1,3.5,14.6\n",
        {},
        TAIL,
    ),
    "a Prometheus summary": (
        "".join(
            f'delay_seconds{{node="a",quantile="{rank / 100}"}} {delay}\n'
            f'delay_seconds{{node="idle",quantile="{rank / 100}"}} NaN\n'
            for rank, delay in TAIL.items()
        ),
        {},
        TAIL,
    ),
    "HdrHistogram": (
        "       Value     Percentile TotalCount 1/(1-Percentile)\n\n"
        "       0.100 0.000000000000          2           1.00\n"
        "       1.100 0.500000000000        500           2.00\n"
        "       2.600 0.750000000000        750           4.00\n"
        "      40.000 1.000000000000       1000\n"
        "#[Mean    =        2.100, StdDeviation   =        3.000]\n"
        "#[Max     =       40.000, TotalCount     =     1000.000]\n",
        {},
        {0: 0.1, 50: 1.1, 75: 2.6, 100: 40},
    ),
}


@pytest.mark.parametrize("shape", SUMMARIES)
def test_a_summary_gives_its_percentiles(shape):
    file, options, expected = SUMMARIES[shape]
    assert {one.percentile: one.delay_s for one in settled(file, options).profile.percentiles} == expected


# Two quick and one slow, with their 50th and 100th percentiles.
THREE = [(1, 2), (1, 2), (10, 20)]
POOLS, DAYS = ["A", "B", "Slow"], ["2025-03-01", "2025-03-02", "2025-03-03"]


def wide(header, labels):
    return f"{header},p50_s,p100_s\n" + "".join(
        across(label, *row) for label, row in zip(labels, THREE, strict=True)
    )


def long(header, labels):
    pairs = zip(labels, THREE, strict=True)
    return f"{header},delay_s\n" + "".join(f"{label},0.5,{a}\n{label},1,{b}\n" for label, (a, b) in pairs)


def keyed(labels):
    return json.dumps({label: {"p50_s": a, "p100_s": b} for label, (a, b) in zip(labels, THREE, strict=True)})


SOURCES = {
    "pools": [wide("pool", POOLS)],
    "numbered nodes": [wide("node", [1, 2, 3])],
    "a meaningless name": [wide("x", [7, 3, 9])],
    "addresses": [wide("ip", ["10.0.0.1", "10.0.0.2", "10.11.12.13"])],
    "long ids": [wide("node_id", [100001, 100002, 100003])],
    "ids like hashes": [wide("enode", [f"{0xABC + at:064x}" for at in range(3)])],
    "no labels": ["p50_s,p100_s\n1,2\n1,2\n10,20\n"],
    "pools on one day": [wide("date,pool", [f"2025-03-01,{pool}" for pool in POOLS])],
    "one day and no names": [wide("date", DAYS[:1] * 3)],
    "nodes, each at its own time": [wide("date,node_id", [f"{day},{at}" for at, day in enumerate(DAYS)])],
    "pools over days": [
        "date,pool,p50_s,p100_s\n"
        + "".join(
            across(day, pool, a * by, b * by)
            for day, by in zip(DAYS, (0.5, 1, 4), strict=True)
            for pool, (a, b) in zip(POOLS, THREE, strict=True)
        )
    ],
    "a row for each percentile": [long("pool,quantile", POOLS)],
    "a row for each, by a number": [long("shard,quantile", [7, 3, 9])],
    "JSON by pool": [keyed(POOLS)],
    "Prometheus": [
        "".join(
            f'lag_seconds{{pool="{pool}",quantile="0.5"}} {a}\n'
            f'lag_seconds{{pool="{pool}",quantile="1"}} {b}\n'
            for pool, (a, b) in zip(POOLS, THREE, strict=True)
        )
    ],
    "a file for each": [f"p50_s,p100_s\n{a},{b}\n" for a, b in THREE],
    "a file of days for each": [
        f"date,p50_s,p100_s\n{DAYS[0]},{a},{b}\n{DAYS[1]},{a},{b}\n" for a, b in THREE
    ],
}
PERIODS = {
    "dates": [wide("x", DAYS)],
    "German dates": [wide("Datum", ["01.03.2025", "02.03.2025", "03.03.2025"])],
    "Unix times": [wide("t", [1740000000, 1740003600, 1740007200])],
    "heights": [wide("x", [800000, 800001, 800005])],
    "blocks": [wide("height,hash", [f"{800000 + at},{0xABC + at:064x}" for at in range(3)])],
    "months": [wide("month", ["Jan", "Feb", "Mar"])],
    "an index and dates": [wide(",date", [f"{at},{day}" for at, day in enumerate(DAYS)])],
    "a row for each percentile": [long("date,quantile", DAYS)],
    "JSON by date": [keyed(DAYS)],
    "a query over time": [
        answer(
            ({"__name__": "lag_seconds", "quantile": "0.5"}, [a for a, _ in THREE] * 200),
            ({"__name__": "lag_seconds", "quantile": "1"}, [b for _, b in THREE] * 200),
            kind="matrix",
        )
    ],
    "a file for each": [
        f"date,p50_s,p100_s\n{day},{a},{b}\n" for day, (a, b) in zip(DAYS, THREE, strict=True)
    ],
}


def curve(reply):
    return [value for one in reply.profile.percentiles for value in (one.percentile, one.delay_s)]


# By 1 s the quick two have half, and the slow one a twentieth: (50 + 50 + 5)/3. And so on.
MIXED = pytest.approx([35, 1, 70, 2, 250 / 3, 10, 100, 20], rel=1e-12)


@pytest.mark.parametrize("shape", SOURCES)
def test_percentiles_of_pools_or_nodes_are_mixed(shape):
    reply = fitted(*SOURCES[shape])
    assert curve(reply) == MIXED
    assert "mixed_percentiles" in codes(reply)


def test_spaces_and_letter_case_make_no_other_pool():
    file = wide("date,pool", [f"{DAYS[0]},big", f"{DAYS[1]},Big ", f"{DAYS[2]},BIG"])
    assert curve(fitted(file)) == [50, 1, 100, 2]


@pytest.mark.parametrize("shape", PERIODS)
def test_percentiles_of_periods_keep_their_median(shape):
    reply = fitted(*PERIODS[shape])
    assert (curve(reply), codes(reply)) == ([50, 1, 100, 2], {"median_of_percentiles"})


@pytest.mark.parametrize(
    "file", [wide("pool,power", ["A,1", "B,0", "C,3"]), long("pool,power,quantile", ["A,1", "B,0", "C,3"])]
)
def test_a_mixture_goes_by_weight(file):
    reply = fitted(file, weight_column="power")
    assert curve(reply) == pytest.approx([16.25, 1, 32.5, 2, 62.5, 10, 100, 20], rel=1e-12)
    assert not reply.warnings


@pytest.mark.parametrize(
    "file",
    [
        "percentile,A,B,Slow\n50,1,1,10\n100,2,2,20\n",
        "Time,A p50,A p100,B p50,B p100,C p50,C p100\n2025-03-01,1,2,1,2,10,20\n",
    ],
)
def test_a_pattern_mixes_the_pools_of_several_columns(file):
    assert curve(settled(file, {"column": "*"})) == MIXED


@pytest.mark.parametrize("pools", [4, 400])
def test_a_mixture_has_the_risk_of_delays_drawn_from_its_rows(pools):
    generator = np.random.default_rng(pools)
    # Minima leave stretches in which nothing arrives, and rounding gives ties.
    table = np.sort(generator.lognormal(1, 1, (pools, 1)) * generator.uniform(1, 3, (pools, 4))).round(
        pools // 200
    )
    file = "min_s,p50_s,p90_s,max_s\n" + "".join(across(*row) for row in table)
    drawn = [np.interp(np.arange(0.05, 100, 0.1), [0, 50, 90, 100], row) for row in table]
    truth = engine.SamplesProfile(
        block_interval_s=600, delays_s=np.r_[np.ravel(drawn), table.max()], epsilon=0
    )
    expected = engine.risk(truth.model(), beta=0.2, k=6).q
    assert risk(fitted(file).profile) == pytest.approx(expected, rel=1e-4, abs=0)


CASES = json.loads((ROOT / "tests/data/delay_files.json").read_text(encoding="utf-8"))
ANSWERS = {"count": "weight_column", "peers": "weight_column", "cumulative_count": "percentile_column"}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_a_file_of_the_collection_gives_its_result(case):
    file, expect = case["text"], case["expect"]
    try:
        reply = fitted(file, **case["options"])
    except ProblemError as problem:
        if "stale_fraction" in expect:
            assert "stale rate" in problem.detail
            return
        if not expect.get("may_ask"):
            assert problem.code == expect.get("error")
            return
        last = file.partition("\n")[0].split(",")[-1]
        reply = settled(file, {ANSWERS[last]: last} if last in ANSWERS else {"percentile_column": "1"})
    assert not {"error", "stale_fraction"} & set(expect)
    steps = reply.profile.to_engine()._steps()
    half_s = np.r_[0, steps.until_s][np.searchsorted(steps.fractions, 0.5 - 1e-12)]
    low, high = expect.get("median_s", (0, np.inf))
    assert low <= half_s <= high
    assert steps.max_delay_s >= expect.get("least_max_delay_s", 0)
    assert {expect.get("warning")} - {None} <= codes(reply)
