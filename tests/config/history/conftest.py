import re

import openpyxl
import pytest

from config.history import HistoryError, HistoryOptions, read_history


@pytest.fixture
def read(tmp_path):
    """Reads text, bytes, or a workbook given as {sheet name: rows}."""

    def read(content, product=None, **options):
        file = tmp_path / "past"
        if isinstance(content, dict):
            book = openpyxl.Workbook(write_only=True)
            for name, rows in content.items():
                sheet = book.create_sheet(name)
                for row in rows:
                    sheet.append(row)
            book.save(file)
        else:
            file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_history(file, HistoryOptions(**options), product=product)

    return read


@pytest.fixture
def refusal(read):
    def refusal(content, **options):
        with pytest.raises(HistoryError) as caught:
            read(content, **options)
        return str(caught.value)

    return refusal


@pytest.fixture(params=["csv", "xlsx"])
def read_saved(request, read):
    """Reads comma-separated text as it is, and as a workbook with numbers for its figures."""

    def cell(text):
        return float(text) if re.fullmatch(r"-?[\d.]+", text) else text or None

    def read_saved(text, **options):
        rows = [list(map(cell, line.split(","))) for line in text.splitlines()]
        return read(text if request.param == "csv" else {"Sheet": rows}, **options)

    return read_saved
