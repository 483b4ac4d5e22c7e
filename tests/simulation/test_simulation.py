import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

from .old_faults import OLD_FAULTS
from .schedule import first_failure, play

SEEDS = range(300)
# Each comes up at least a few times in those schedules, so that none of the checks is idle.
EVENTS = """damage_cache mine mine_unreadable reorg rival invalidate pay bump lag crash dissent hang slow
    refuse limit recover restart kill empty_caches inside_a_call"""
OUTCOMES = """credit safe credited settled reversed wait hold seen_block seen_mempool seen_replaced
    seen_nowhere forged nodes_differ node_left_out unread_node available_through_lag
    answer_owed_despite_a_bad_node branch_from_an_earlier_run branches_unseen refused_behind
    refused_rate_limited long_poll_woken"""
CHECKS = """share_is_the_largest_pool's no_safe_depth_is_true over_limit_is_true idle_polls_are_gentle
    confirmations_are_true tip_is_fresh mined_is_found branch_counts branches_are_fresh
    no_branch_without_cause reversal_has_cause node_behind_is_said good_nodes_give_an_answer
    answer_is_prompt same_without_caches credit_is_deep_enough under_the_limits available_is_deep_enough
    available_is_paid available_does_not_flicker paid_is_true underpaid_is_true replaced_by_is_true
    locked_is_true failed_is_true doubt_has_cause only_a_foreign_trace_is_refused pause_obeyed
    long_poll_waits ledger_counts_none_reversed"""


def test_every_answer_keeps_every_rule():
    counts, failures = play(SEEDS)
    assert not failures, failures[0].story
    assert [name for name in f"{EVENTS} {OUTCOMES} {CHECKS}".split() if counts[name] < 3] == []


@pytest.mark.parametrize("fault", OLD_FAULTS)
def test_an_old_fault_is_caught(fault):
    with fault():
        failure = first_failure(SEEDS)
    assert not failure.check.endswith("Error"), "A rule must catch it, and not a crash."
    assert failure.story.startswith(f"Seed {failure.seed}: {failure.check}")
    assert first_failure([failure.seed]) is None


def test_the_oracle_imports_nothing_of_kdeep():
    files = [*(Path(__file__).parent / "oracle").glob("*.py"), Path(__file__).with_name("tree.py")]
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_text()))]
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.level != 1]
    assert {name.partition(".")[0] for name in names} <= sys.stdlib_module_names


@pytest.mark.slow
def test_a_seed_alone_decides_the_story():
    """Whatever Python's hashes are, and whichever schedules came before."""
    program = """if True:
        import sys
        from tests.simulation.schedule import Schedule
        schedules = [Schedule(seed) for seed in range(30)]
        for each in schedules[::int(sys.argv[1])]:
            each.play()
        print(*(each.story(has_details=True) for each in schedules))"""
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", program, order],
            cwd=Path(__file__).parents[2],
            env=os.environ | {"PYTHONHASHSEED": hash_seed},
        )
        for hash_seed, order in (("1", "1"), ("2", "-1"))
    )
    assert first.count(b" answer ") > 30
    assert first == second
