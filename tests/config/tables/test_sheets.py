import pytest

from config.tables.options import TableOptions
from config.tables.sheets import read_sheets


def sheet_of(folder, words, page, **options):
    (folder / "list").write_bytes("".join(f"{word},1\n" for word in words).encode(page))
    return read_sheets(folder / "list", TableOptions(**options))[0]


@pytest.mark.parametrize("repeats", [1, 50])
@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        *(
            ("cp1251", words)
            for words in ("Вал", "ВАЛ-12", "ЖД-1", "ЖД-1 КамАЗ", "Шків", "втулка Корпус")
        ),
        *(
            ("gbk", words)
            for words in ("轴", "华为", "齿轮", "法兰 齿轮 轴", "订单 零件 时间 车床 外壳")
        ),
        ("cp932", "シャフト"),
        ("cp949", "샤프트 기어 선반"),
    ],
)
def test_a_guessed_code_page_reads_right_and_shows_a_word(tmp_path, encoding, words, repeats):
    words = words.split() * repeats
    sheet = sheet_of(tmp_path, words, encoding)
    assert [row[0] for _, row in sheet.rows()] == words
    assert words[0][:2] in sheet.warnings[0]
    assert "--encoding" in sheet.warnings[0]


@pytest.mark.parametrize(("encoding", "word"), [("cp950", "齒輪"), ("cp1253", "Γρανάζι")])
def test_too_few_letters_of_a_rarer_code_page_get_the_question(tmp_path, encoding, word):
    assert "--encoding" in sheet_of(tmp_path, [word] * 50, encoding).warnings[0]


def test_western_letters_and_a_named_encoding_need_no_warning(tmp_path):
    western = sheet_of(tmp_path, ["Größe", "Ø12", "à"], "cp1252")
    assert [row[0] for _, row in western.rows()] == ["Größe", "Ø12", "à"]
    assert (
        western.warnings == sheet_of(tmp_path, ["Вал"], "koi8-r", encoding="koi8-r").warnings == ()
    )
