from datetime import UTC, datetime

import pytest

from host_sim.ledger.sheet.reading import SheetOptions, read_sheet
from lifemeter import InputError
from tests import engines

DAY = datetime(2025, 3, 1, tzinfo=UTC).timestamp()
PLAIN = "ESN,Part,S/N,TSN,CSN\n417,Disc,D1,5120.5,7950\n"


def read(tmp_path, text):
    (tmp_path / "sheet.csv").write_text(text)
    parts = read_sheet(tmp_path / "sheet.csv", engines.model(), SheetOptions()).parts
    return [
        (part.engine, life.opening_hours, life.opening_cycles, part.date and part.date.at)
        for part in parts
        for life in part.balances.values()
    ]


@pytest.mark.parametrize(
    "text",
    [
        "LLP status report 2025-03-01\n" + PLAIN,
        PLAIN + "\nStatus as of 2025-03-01\nPrinted 2025-06-01\n",
        "Engine: 417\nPart,S/N,TSN,CSN,True at\nDisc,D1,5120h30,7950,2025-03-01\n",
        "ESN,Part,S/N,Since new,,Max,,Date\n,,,Hours,Cycles,Hours,Cycles,\n417,Disc,D1,5120.5,7950,,9000,2025-03-01\n",
        ",,,Since new,,Max,,\nESN,Part,S/N,Hours,Cycles,Hours,Cycles,Date\n417,Disc,D1,5120.5,7950,,9000,2025-03-01\n",
        "ESN,Part,S/N,Total,,Date\n,,,TSN,CSN,\n417,Disc,D1,5120.5,7950,2025-03-01\n",
        'ESN,Part,S/N,TSN,CSN,Date\n417,Hub,H1,1,1,2025-03-01\n"""",Disc,D1,5120.5,7950,""""\n',
    ],
)
def test_layouts_that_say_the_same(tmp_path, text):
    assert read(tmp_path, text) == [("417", 5120.5, 7950, DAY)]


def test_a_title_between_blocks_may_lie_under_the_serials(tmp_path):
    text = "ESN,{},TSN,9,CSN,9\nPart,S/N,P/N,TSN,CSN,Notes\n{},1,10,20,\n"
    found = read(tmp_path, text.format(417, "Disc,D1") + text.format(418, "Blade,B1"))
    assert [part[0] for part in found] == ["417", "418"]


def test_the_date_of_a_signature_is_not_the_sheets(tmp_path):
    assert read(tmp_path, PLAIN + "\nDate: 2025-06-01\n")[0][-1] is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN + "ESN,Part,S/N,CSN,TSN\n418,Disc,D2,9500,1200\n", "lines 3 and 1 hold different headings"),
        (PLAIN + "\nESN,Part,S/N,TSN,CSN,Notes\n418,Disc,D2,1,1,\n", "lines 1 and 4 hold different headings"),
        ("ESN,Engine cycles,Part,S/N\n417,200,Disc,D1\n", "no column holds the life used"),
        (PLAIN.replace("7950", "7.95"), "may have been 7950"),
        ("Engine: TFE731\nPart,S/N,TSN,CSN\nDisc,D1,1,1\n", "does not say which engine"),
    ],
)
def test_what_would_be_misread_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
