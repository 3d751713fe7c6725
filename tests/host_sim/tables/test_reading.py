import numpy as np
import pytest

from host_sim.errors import InputError
from host_sim.tables.reading import read_table


@pytest.fixture
def table(tmp_path):
    def read(text):
        (tmp_path / "tests.csv").write_text(text, encoding="utf-8")
        return read_table(tmp_path / "tests.csv")

    return read


@pytest.mark.parametrize(
    "text",
    [
        "stress_MPa,life_h\n200.5,1200\n150,\n",
        "stress (MPa);life [h]\n200,5;1.200\n150;\n",
        'stress [MPa],life [h]\n200.5,"1,200"\n150,*\n',
        "Creep tests,batch 7\n\nstress,life\nMPa,h\n200.5,1200\n150,n/a\n",
        "# made up\n(MPa)\t(h)\nstress\tlife\n200.5\t1 200\n\n150\t\n",
        "sep=|\nstress in MPa|life in h\n200.5 MPa|1200\n150|-\n",
        "stress [MPa]   life [h]\n  200.5   1200\n  150   *\n",
    ],
)
def test_ways_of_saving_one_table(table, text):
    found = table(text)
    assert (found.names, found.units) == (["stress", "life"], ["MPa", "h"])
    np.testing.assert_array_equal([found.numbers(0), found.numbers(1)], [[200.5, 150], [1200, np.nan]])


def test_names_that_look_like_units(table):
    found = table("Report,by the lab\n\ntemperature,stress,hours\nC,MPa,h\n600,200,35\n")
    assert (found.names, found.units) == (["temperature", "stress", "hours"], ["C", "MPa", "h"])
    assert table("Report,by the lab\n\nstress,hours\n200,35\n").names == ["stress", "hours"]


def test_text_columns_keep_their_text(table):
    found = table('alloy,form,note,stress\nA-286,bar,"cracked,\nearly",200\nX,sheet,,150\n')
    assert found.texts(2) == ["cracked,\nearly", ""]
    assert found.lines == [2, 4]


def test_one_column(table):
    assert table("life\n1.5\n2\n").numbers(0).tolist() == [1.5, 2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n\n3,about 4\n", "line 4, column 'b': 'about 4' is not a number"),
        ("a,b\nx,y\n3,4\n5,6\n1,2_0\n", "is not a number"),
        ('a,b\n1,"1,200"\n', "may mark decimals or thousands"),
        ("a,b\n1,2\n3,4,5\n", "line 3 has more cells"),
        ('a,b\n1,"2\n3,4\n5,6\n', "line 2 has a quote that is never closed"),
        ("1,2\n3,4\n", "no row of column names"),
        ("\n \n", "empty"),
    ],
)
def test_refusals_name_the_place(table, text, message):
    with pytest.raises(InputError, match=f"tests.csv: .*{message}"):
        table(text).numbers(1)
