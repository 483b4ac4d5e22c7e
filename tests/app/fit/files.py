"""Small files to fit, and ways to fit them."""

import io

import openpyxl
import pytest

from app.base.errors import ProblemError
from app.fit.reader import DelayFile, fit
from app.fit.schemas import FitOptions


def fitted(*files, max_bytes=None, **options):
    sources = [
        DelayFile(f"file{at}", io.BytesIO(file.encode() if isinstance(file, str) else file))
        for at, file in enumerate(files, 1)
    ]
    return fit(sources, FitOptions(block_interval_s=600, **options), max_bytes=max_bytes)


def refusal(*files, **options):
    with pytest.raises(ProblemError) as caught:
        fitted(*files, **options)
    return caught.value


def codes(reply):
    return {notice.code for notice in reply.warnings} - {"few_samples"}


def points(reply):
    return {point.percentile: point.delay_s for point in reply.summary.percentiles}


def profile_of(delays_s, **options):
    return fitted("delay_s\n" + "\n".join(map(repr, delays_s)), **options).profile


def workbook(**sheets):
    """Each sheet is a list of rows, or a mapping from cells such as "B2" to values."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        if isinstance(content, dict):
            for place, value in content.items():
                sheet[place] = value
        else:
            for row in content:
                sheet.append(row)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def invstat(*rows):
    """KIT's summary, with these block delays in ms."""
    return "".join(
        f"{1700000000000 + at}\t1700003600000\t1234567\t0.5\t6000\t0.9\t19000\t0.99\t28000\t"
        f"0.5\t{p50}\t0.9\t{p90}\t0.99\t{p99}\t2023-11-14 22:13:20_1\t2023-11-14 23:13:20_2\n"
        for at, (p50, p90, p99) in enumerate(rows)
    )


def arrival_log(*arrivals):
    """Of (block, ms after the block's slot) pairs."""
    return "".join(
        f"{800000 + block},{0xABC000 + block:064x},{1700000000000 + 600000 * block + ms}\n"
        for block, ms in arrivals
    )
