"""A table of tiers against the searches that it stands for."""

from itertools import pairwise

import pytest

import engine
from tests.support.cost_cases import chain

MONEY = "max_amount", "max_expected_loss", "block_reward", "block_cost"
TABLES = {
    "by cost": (0.3, {"max_amount": 1e4, "block_reward": 3.125}),
    "by loss": (0.1, {"max_amount": 1e6, "max_expected_loss": 10}),
    "by both": (0.2, {"max_amount": 5e5, "max_expected_loss": 200, "block_reward": 3, "block_cost": 4}),
    "a majority": (0.9, {"max_amount": 1e6, "block_cost": 38.4}),
    "rented work": (0.2, {"max_amount": 1e4, "block_reward": 1, "rented_blocks": 5}),
    "a burst": (0.2, {"max_amount": 1e3, "block_cost": 1, "burst": engine.Burst(0.45, 7200)}),
    "a tiny attacker": (1e-6, {"max_amount": 1e100, "max_expected_loss": 1, "block_reward": 1}),
}


def table(share, rules):
    return engine.tiers(chain("percentiles"), beta=engine.beta_from_share(share), effort=1, **rules)


def needed(share, rules, amount):
    """The depth for one amount, by the strictest rule."""
    model, depths = chain("percentiles"), []
    race = {"beta": engine.beta_from_share(share)} | {
        n: rules[n] for n in {"rented_blocks", "burst"} & set(rules)
    }
    if loss := rules.get("max_expected_loss"):
        depths.append(engine.confirmations(model, target_risk=min(loss / amount, 1), **race).k)
    if prices := {name: rules[name] for name in {"block_reward", "block_cost"} & set(rules)}:
        depths.append(engine.confirmations_by_cost(model, amount=amount, effort=1, **prices, **race).k)
    return max(depths)


@pytest.mark.parametrize(("share", "rules"), TABLES.values(), ids=TABLES)
@pytest.mark.slow
def test_each_tier_covers_its_amount_to_three_digits_and_no_more(share, rules):
    rows = table(share, rules).tiers
    assert 5 < len(rows) <= 20
    assert all(a.k < b.k and a.max_amount < b.max_amount for a, b in pairwise(rows))
    assert rows[-1].k == needed(share, rules, rules["max_amount"])
    assert rows[-1].max_amount >= rules["max_amount"]
    for row in rows:
        assert row.max_amount == float(f"{row.max_amount:.3g}")
        assert needed(share, rules, row.max_amount) <= row.k
    for row in rows[:-1:3]:
        assert needed(share, rules, 1.011 * row.max_amount) > row.k


@pytest.mark.long
def test_tiers_at_the_limit_are_flagged_and_still_agree_with_the_search():
    share, rules = 0.497, {"max_amount": 3e4, "block_reward": 1}
    with engine.work_limit(1.3):
        found = table(share, rules)
    assert (found.is_lower_bound, found.is_least) == (True, False)
    for row in found.tiers[::-5]:
        assert needed(share, rules, row.max_amount) <= row.k


@pytest.mark.slow
@pytest.mark.parametrize("name", ["by cost", "by both", "a majority"])
@pytest.mark.parametrize("unit", [1e-8, 1e8, 1e18])
def test_satoshis_and_wei_give_the_same_table(name, unit):
    share, rules = TABLES[name]
    scaled = table(
        share, {field: value * unit if field in MONEY else value for field, value in rules.items()}
    )
    expected = [(row.k, float(f"{row.max_amount * unit:.3g}")) for row in table(share, rules).tiers]
    assert [(row.k, row.max_amount) for row in scaled.tiers] == expected


def test_depths_go_by_one_at_first_and_then_spread_out():
    depths = [row.k for row in table(*TABLES["a majority"]).tiers]
    assert depths[:3] == [1, 2, 3]
    assert depths[-1] == 26_042
    assert all(b <= 2.5 * a for a, b in pairwise(depths))


def test_the_last_amount_is_not_rounded_below_the_request():
    assert vars(table(0.9, {"max_amount": 1234.5, "block_cost": 1}).tiers[-1]) == {
        "k": 1235,
        "max_amount": 1234.5,
    }


def test_no_depth_is_below_the_least_asked_for_or_what_the_target_needs():
    share, rules = TABLES["by cost"]
    by_risk = engine.confirmations(chain("percentiles"), beta=3 / 7, target_risk=0.05).k
    assert table(share, rules | {"min_k": 5}).tiers[0].k == 5
    assert table(share, rules | {"min_k": 5, "target_risk": 0.05}).tiers[0].k == by_risk > 5
    assert [row.k for row in table(share, rules | {"min_k": 90}).tiers] == [90]


def test_chosen_depths_are_sorted_and_those_that_cover_nothing_new_are_left_out():
    share, rules = TABLES["by cost"]
    rows = table(share, rules | {"ks": [12, 1, 6, 6, 5000]}).tiers
    assert [row.k for row in rows] == [6, 12, needed(share, rules, rules["max_amount"])]
    assert rows[0].max_amount == 29.1


def test_a_default_table_for_a_large_pool_is_exact_and_takes_a_fifth_of_the_work_limit():
    with engine.work_limit(0.3):
        found = table(0.3, {"max_amount": 21e6, "block_reward": 3.125, "max_expected_loss": 1e4})
    assert (found.is_lower_bound, found.is_least) == (False, True)


def test_a_majority_that_is_repaid_in_full_has_no_table():
    with pytest.raises(engine.TargetUnreachableError, match="block_cost"):
        table(0.6, {"max_amount": 10, "block_reward": 1})


@pytest.mark.parametrize(
    ("field", "wrong"),
    [("max_expected_loss", {"block_reward": None}), ("max_amount", {"max_amount": 0}), ("ks", {"ks": [0]})],
)
def test_bad_input_names_its_field(field, wrong):
    with pytest.raises(engine.InvalidInputError) as refusal:
        table(0.3, {"max_amount": 10, "block_reward": 1} | wrong)
    assert refusal.value.field == field
