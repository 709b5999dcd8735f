import csv
import json

from hypothesis import example, given
from hypothesis import strategies as st
from pydantic import BaseModel

from agent.audit.export import csv_lines, json_lines


class Note(BaseModel):
    text: str | None
    number: float = -1.5
    cursor: int = 1


def test_csv_is_marked_as_utf8_and_keeps_words_and_numbers():
    lines = csv_lines([Note(text='Größe, "B"'), Note(text=None)], Note)
    assert "".join(lines) == '\ufefftext,number\r\n"Größe, ""B""",-1.5\r\n,-1.5\r\n'


@given(st.text('=+-@;," \t\r\n\0a1', max_size=8))
@example("=1+1")
def test_no_text_becomes_a_formula_with_commas_or_with_semicolons(text):
    _, line = csv_lines([Note(text=text, number=1)], Note)
    assert len(line.splitlines()) == 1
    for delimiter in ",;":
        [cells] = csv.reader([line], delimiter=delimiter)
        assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]


def test_a_cell_never_outgrows_excel():
    _, line = csv_lines([Note(text="x" * 100_000)], Note)
    assert 30_000 < len(line) < 32_767


def test_json_is_one_array_of_any_length():
    for size in range(3):
        notes = [Note(text="=1+1\n")] * size
        assert json.loads("".join(json_lines(notes))) == [note.model_dump() for note in notes]
