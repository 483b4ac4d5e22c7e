"""The rule for a table's columns: none is passed over in silence.

A column of measurements is used, or a warning names it. If its shape suggests that it changes what the delays
mean, the file is refused as ambiguous. Columns of times and labels are ignored without a warning.
"""

from itertools import pairwise
from statistics import median

from ..formats import names
from ..formats.cells import LEAST_FOR_PATTERN, PERCENT, any_number
from ..problems import ambiguous, unclear, unreadable
from . import units
from .columns import Column, adds_up, is_sorted
from .survey import Survey

# Any two rows are in order, so groups must average more than two for their order to mean anything.
_LEAST_ROWS_PER_GROUP = 2.5
# A column with no more different values than this is a flag, and counts nothing.
_FLAG_VALUES = 2
# How many stale blocks a block or a day usually has.
_STALE_COUNTS = set(range(10))


def choose_delays(survey: Survey, columns: list[Column]) -> Column:
    """The column that is named as a delay, or else the only one that could hold delays."""
    # `Column.numbers` leaves out rows such as "Total" and "Max", but here a number in them counts.
    numeric = [one for one in columns if one.numbers or any(map(any_number, survey.table.sample(one.at)))]
    likely = [one for one in columns if not names.is_something_else(one.name)]
    named = [one for one in likely if names.is_delay(one.name)]
    if len(named) > 1:
        # Rule out columns of text, such as delay_source. Keep empty ones, which may have values further down.
        named = [one for one in named if one in numeric or not one.present] or named

    def will_do(column: Column) -> bool:
        rest = [other for other in columns if other is not column and (other.name or other.present)]
        if not rest:
            return True
        if column.name:
            rivals = [other for other in rest if other in numeric and other in likely and other.name]
            stamps = all(other.role == "time" and column.role == "measure" for other in rivals)
            timed = column.has_units or names.is_plain(column.name) or survey.table.format == "prometheus"
            return timed and stamps and all(other.is_large_and_level for other in rivals)
        labels = all(str(cell).strip()[:1].isalpha() for other in rest for cell in other.present)
        return labels and not all(b - a == 1 for a, b in pairwise(column.numbers))

    found = named or [one for one in numeric if one in likely and will_do(one)]
    refuse_stale_counts(survey, found or numeric)
    if len(found) == 1:
        column = found[0]
        if column.is_large_and_level and column.numbers[1:] and not (named and names.has_unit(column.name)):
            raise ambiguous(
                f"Column {survey.labels(column)} looks like heights or timestamps. If it does hold delays, "
                "set `column` to it."
            )
        mention_name(survey, column)
        return column
    if not (found or numeric):
        raise unreadable("No column holds numbers. Give delays as plain numbers, in a column named delay_s.")
    hint = " If each is a node's, a pattern such as * pools them." if len(found or numeric) > 1 else ""
    if not found and len(numeric) > 1:
        hint += " If another counts them, set `weight_column` too."
        hint += " If it holds percentiles or running totals, set `percentile_column` too."
    raise unclear("column holds the delays", survey.labels(*found or numeric), f"Set `column`.{hint}")


def refuse_stale_counts(survey: Survey, columns: list[Column]) -> None:
    """Counts of stale blocks, if read as seconds, give too low a risk. A name or their size shows them."""
    named = [one for one in columns if names.is_stale_count(one.name) and not one.has_units]
    unknown = [one for one in columns if _is_unknown(one.name) and not one.unit]
    small = [one for one in unknown if {0} < set(one.numbers) <= _STALE_COUNTS]
    if named or (small and small == columns and not (survey.options.unit or survey.table.unit_names)):
        raise ambiguous(
            f"Column {survey.labels(*named or small)} seems to count stale blocks. Those give a stale rate, "
            "and need no fit: for s stale blocks beside n in the chain, give s/(n + s) as --stale-fraction, "
            "or in a profile of kind stale_rate. To fit delays, set "
            + ("`column` to another, or put delay in this one's name." if named else "`unit`.")
        )


def _is_unknown(name: str) -> bool:
    return bool(name) and not (names.is_delay(name) or names.is_plain(name) or names.is_unit(name))


def mention_name(survey: Survey, delay: Column) -> None:
    if _is_unknown(delay.name):
        survey.warn(delay, "assumed_column", field="column")


def account(survey: Survey, delay: Column, *used: Column | None) -> None:
    """Refuse or warn for each measure that is not used. With `column` set, only warn."""
    spare = [one for one in survey.others(delay, *used) if one.role == "measure"]
    for other in [] if survey.options.column else spare:
        if not any(used) and _may_count(survey, delay, other):
            raise ambiguous(
                f"The table may be a histogram. {how_to_count(survey, delay, other)} If each row is one "
                "delay, or if the two are the other way round, set `column` to the delays."
            )
        if _is_rival(delay, other):
            longer = f"{survey.labels(other)} is longer than {survey.labels(delay)}"
            raise unclear("column holds the delays", longer)
    mention_unused(survey, spare, weighable=not survey.options.weight_column)


def how_to_count(survey: Survey, delay: Column, other: Column) -> str:
    text = f"If {survey.labels(other)} counts the delays of its row, set `weight_column` to it."
    if survey.rises(delay, other) or survey.falls(delay, other):
        text += " If it holds percentiles, running totals or those still waiting, set `percentile_column`."
    return text


def mention_unused(survey: Survey, columns: list[Column], *, weighable: bool = False) -> None:
    spare = [one for one in columns if one.role == "measure"]
    weight = next((one for one in spare if weighable and names.says(one.name, names.WEIGHTS)), None)
    if weight:
        survey.warn(weight, "unused_weights")
    if rest := [one for one in spare if one is not weight]:
        field = "weight_column" if weighable else None
        survey.table.warn("unused_columns", text=survey.labels(*rest), field=field)


def keep_one_order(columns: list[Column]) -> bool:
    """Whether the rows all rank these columns alike, as they do percentiles, and seldom do nodes."""
    cells = zip(*(one.values for one in sorted(columns, key=lambda one: sum(one.numbers))), strict=True)
    rows = [[value for value in row if value is not None] for row in cells]
    rising = [row == sorted(row) for row in rows if len(set(row)) > 1]
    return len(rising) >= LEAST_FOR_PATTERN and all(rising)


def _may_count(survey: Survey, delay: Column, other: Column) -> bool:
    """Whether `other` may hold counts. A histogram lists each delay once, sorted or in round figures."""
    groups = [tuple(map(list, zip(*group, strict=True))) for group in survey.paired(delay, other)]
    if names.says(other.name, names.OTHER_QUANTITIES) or all(len(set(counts)) <= 1 for _, counts in groups):
        return False
    once = all(len(set(delays)) == len(delays) for delays, _ in groups)
    in_order = all(is_sorted(delays) for delays, _ in groups)
    counting = names.key(other.name) in names.COUNTS
    # Rows with times or names of their own are measurements.
    own = [one for one in survey.others(delay) if one.role == "time" or (one.is_distinct and not one.numbers)]
    few = len(delay.numbers) >= LEAST_FOR_PATTERN and (
        len(delay.numbers) < _LEAST_ROWS_PER_GROUP * len(groups) or len(set(other.numbers)) <= _FLAG_VALUES
    )
    if few or any(len(set(map(str, one.present))) > 1 for one in own):
        return counting and once and in_order
    if names.says(other.name, names.WEIGHTS):
        # Hash power only gets the warning `unused_weights`, unless it looks like a cumulative share.
        ends_whole = max(other.numbers) in (1, PERCENT) and len(other.numbers) >= LEAST_FOR_PATTERN
        waiting = survey.may_be_waiting(delay, other) and (other.whole == 1 or 0 in other.numbers)
        return waiting or (ends_whole and survey.rises(delay, other))
    by_count = all(is_sorted(counts) for _, counts in groups)
    is_split = adds_up(other.numbers, len(groups))
    rounded = other.is_whole and all(float(f"{value:.2g}") == value for value in delay.numbers)
    swapped = delay.is_whole and all(len(set(counts)) == len(counts) for _, counts in groups)
    return ((once or swapped) and (in_order or by_count)) or (once and (counting or is_split or rounded))


def _is_rival(delay: Column, other: Column) -> bool:
    """Whether `other` holds durations longer than the delays. Ignoring shorter ones cannot lower the risk."""
    values = other.numbers
    constant = len(values) > 1 == len(set(values))
    if constant or not (values and delay.numbers) or names.is_something_else(other.name):
        return False
    named = names.is_delay(other.name) or names.is_plain(other.name) or names.percentile_of(other.name)
    # Whatever its name, a column looks like delays if its values have fractions and spread widely.
    shaped = not other.is_whole and 2 * len(set(values)) > len(values) and 0 <= 2 * min(values) < max(values)
    share = "%" in f"{other.name}{other.present[0]}" or names.says(other.name, names.WEIGHTS)
    unit = delay.unit or other.unit or "s"
    converted = [units.converted(value, other.unit or unit, unit) for value in values]
    longer = median(converted) > median(delay.numbers) or max(converted) > max(delay.numbers)
    return bool(other.unit or named or (shaped and not share)) and longer
