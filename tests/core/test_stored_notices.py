import json

import pytest

from har_engine.notices import Notice
from har_studio.core.stored_notices import decode_notice, notice_from_json, notice_to_json


def test_a_notice_is_stored_whole():
    notice = Notice("guessed_unit", "Odd.", "gyro_unit", "deg/s", "{Set gyro_unit}.", "a.csv")
    assert vars(decode_notice(json.dumps(notice_to_json(notice)).encode())) == vars(notice)
    assert decode_notice(b"No walking was found.").text == "No walking was found."


@pytest.mark.parametrize(
    ("ending", "option"),
    [
        (".", None),
        (". Pass --encoding with its code page, such as cp1250, or save it in UTF-8.", "encoding"),
        (". If that looks wrong, pass --encoding.", "encoding"),
        (". Pass --acc-unit g, m/s2 or mg, or for raw counts how many make 1 g.", "acc_unit"),
        (". If that is wrong, pass --gyro-unit deg/s.", "gyro_unit"),
        (". Pass --pressure-unit hPa, kPa or Pa.", "pressure_unit"),
        ("; --part chooses another, and --split takes all.", "part"),
        (". Is that wrong? Pass --time-unit s, or --rate HZ to ignore the times.", "time_unit"),
        (". Leave out --rate to use that column.", "rate_hz"),
        (". If the date is wrong, pass --start.", "start"),
        (". If not, pass --date-order.", "date_order"),
        (". To name them, pass --columns, as in time,ax,ay,az,gx,gy,gz.", "columns"),
    ],
)
def test_a_sentence_of_the_first_release_gives_its_option(ending, option):
    found = "a. Pass --rate.csv: It gives 0.5 'b. Pass --start'"
    notice = notice_from_json(found + ending)
    assert (notice.text, notice.option) == (f"{found}.", option)
