from pathlib import Path

import pytest

import hybrid
from models.formats.text import decode


def table(names):
    return "name,quantity\n" + "".join(f"{name},12\n" for name in names.split())


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("선반 연삭기", "cp949"),
        ("기어 샤프트 부시", "cp949"),
        ("车床 磨床", "gbk"),
        ("齿轮A 法兰", "gbk"),
        ("車床 銑床", "cp950"),
        ("旋盤 研削盤", "cp932"),
        ("ｷﾞｱ ｼｬﾌﾄ", "cp932"),
        ("歯車 シャフト", "euc_jp"),
        ("Вал Шестерня", "cp1251"),
        ("ВТУЛКА ОПОРА", "cp1251"),
        ("втулка шестерня", "koi8-r"),
        ("Fräse Größe", "cp1252"),
        ("Pièce Ø20 µm", "cp1252"),
        ("Wałek Koło Łożysko", "cp1250"),
        ("Hřídel Ložisko Příruba", "cp1250"),
        ("Taşlama Dişli Gövde", "cp1254"),
        ("Pièce", "cp1252"),
        ("N°Série", "cp1252"),
        ("Cigüeñal Válvula", "cp1252"),
        ("Τόρνος Γρανάζι", "cp1253"),
        # chardet alone takes each of these for Chinese, or for Icelandic.
        ("너트 드릴 커버", "cp949"),
        ("歯車 熱処理", "euc_jp"),
        ("Vérin N°Série Entraînement Écrou", "cp1252"),
        ("ГайкаA", "cp1251"),
        ("مكبس محمل صامولة", "cp1256"),
        ("Şaft Gövde Bağlantı Cıvata", "cp1254"),
    ],
)
def test_a_short_table_is_read_in_its_own_encoding_and_says_so(names, encoding):
    with pytest.warns(hybrid.InputWarning, match=f"read as {encoding}, giving .*--encoding"):
        assert decode(table(names).encode(encoding), Path("lots.csv"), None) == table(names)


def test_a_close_call_is_refused_with_its_readings():
    data = table("מיסב").encode("cp1255")
    with pytest.raises(hybrid.InputError, match=r"line 2 .*cp1255, giving .*or cp1253, giving .*--encoding"):
        decode(data, Path("lots.csv"), None)
    assert decode(data, Path("lots.csv"), "windows-1255") == table("מיסב")


def test_the_only_accents_may_stand_far_down():
    text = table("Shaft " * 30_000 + "Шестерня Втулка")
    with pytest.warns(hybrid.InputWarning, match="cp1251, giving 'Шестерня'"):
        assert decode(text.encode("cp1251"), Path("lots.csv"), None) == text
