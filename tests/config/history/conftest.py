import openpyxl
import pytest

from config.history import HistoryError, HistoryOptions, read_history


@pytest.fixture
def read(tmp_path):
    """Reads text, bytes, or a workbook given as {sheet name: rows}."""

    def read(content, **options):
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
        return read_history(file, HistoryOptions(**options))

    return read


@pytest.fixture
def refusal(read):
    def refusal(content, **options):
        with pytest.raises(HistoryError) as caught:
            read(content, **options)
        return str(caught.value)

    return refusal
