from contextlib import suppress
from datetime import date, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvlabel.errors import BadFile
from pvlabel.thermal.conditions import MAX_LOG_ROWS, Sample, conditions_at, read_log
from pvlabel.thermal.log_times import day_in_path
from pvlabel.thermal.readers.picture import photo_capture
from tests.samples import png

AT = datetime(2024, 6, 13, 13, 5)
LOGS = {
    "english": "Timestamp,Irradiance (W/m²),Air temperature (°C),Wind speed (m/s),Humidity (%)\n"
    "2024-06-13T13:05:00+02:00,1012.5,25,5,40\n",
    "american": "Date,Time,Solar Rad. (kW/m2),Temp In (F),Temp Out (F),Wind Speed (mph),Out Hum (%)\n"
    "6/13/24,1:05 PM,1.0125,60,77,11.1847,40\n",
    "spanish": "Fecha/Hora\tRadiación solar (W/m2)\tTemperatura interior(°C)\tTemperatura exterior(°C)\t"
    "Ráfaga(km/h)\tVelocidad del viento(km/h)\tHumedad exterior(%)\r\n"
    "13/06/2024 1:05:00 p.\xa0m.\t1012,5\t19\t25\t30\t18\t40\r\n",
    "german": "Einstrahlung;Tag 2\n\nDatum;Uhrzeit;Modultemperatur;Einstrahlung;Außentemperatur;Windgeschwindigkeit;"
    "Luftfeuchte\n;;°C;W/m²;°C;m/s;%\n13.06.2024;13:05;55;1.012,5;25,0;5,0;40\n;;;;;;\n",
    "script": "time,dni,ghi_w_m2,poa_w_m2,temp_air_k,wind_speed_km_h,relative_humidity\n"
    '"13 Jun 2024 13:05",700,900,"1,012.5",298.15,18,40%\n',
}


def read(text, path="log.csv"):
    return read_log(text.encode(), path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("kind", LOGS)
def test_the_usual_logs_all_give_the_same_sample(kind, encoding):
    log = read_log(LOGS[kind].encode(encoding), "log.csv")
    (sample,) = log.samples
    assert (log.dated, sample.at) == (True, AT)
    values = (sample.irradiance_w_m2, sample.air_c, sample.wind_m_s, sample.humidity_percent)
    assert values == pytest.approx((1012.5, 25, 5, 40), abs=1e-3)


@pytest.mark.parametrize(
    "data",
    [
        b"",
        png(0),
        b"file,class\na.jpg,Cell\n",
        b"file,time,irradiance\na.jpg,10:00,800\n",
        b"21.5\t21.6\n21.7\t21.8\n",
        b"datetime(utc),latitude,satellites,wind_speed(mph)\n2024-06-13 13:05:00,3.5,12,4\n",
        b"Time,Battery temperature (C)\n10:00,35\n",
        b'{"time": "10:00", "irradiance": 800}',
    ],
    ids=range(8),
)
def test_other_files_are_no_logs(data):
    assert read_log(data, "other.csv") is None


@pytest.mark.parametrize(
    ("path", "day"),
    [
        ("2018_April_27/Irradiance/log.csv", date(2018, 4, 27)),
        ("Data_21_dec_2018.csv", date(2018, 12, 21)),
        ("2020-01-01\\flight 2024-06-05.csv", date(2024, 6, 5)),
        ("log_20240605.csv", date(2024, 6, 5)),
        ("irrad_27_04_2018.csv", date(2018, 4, 27)),
        ("2018_May_04/irrad_04_05_2018.csv", date(2018, 5, 4)),
        ("irrad_04_05_2018.csv", None),
        ("2020-01-01/irrad_04_05_2018.csv", None),
        ("2024-06-05_to_2024-06-07.csv", None),
    ],
)
def test_a_path_gives_a_day_only_if_it_reads_one_way(path, day):
    assert day_in_path(path) == day
    log = read("Hour;Irradiance\n00:00:00;0\n", path)
    assert log.dated == (day is not None)
    assert log.samples == [Sample(datetime.combine(day or date(1900, 1, 1), datetime.min.time()), 0)]


@pytest.mark.parametrize(
    ("title", "more", "path", "month"),
    [
        ("Time", "13/06/2024 10:00,1\n", "log.csv", 6),
        ("Time", "05/13/2024 10:00,1\n", "log.csv", 5),
        ("Time (MM/DD/YYYY)", "", "log.csv", 5),
        ("Time", "", "2024_June_05/log.csv", 6),
    ],
)
def test_another_row_the_header_or_the_path_settles_day_and_month(title, more, path, month):
    assert read(f"{title},Irradiance\n05/06/2024 10:00,800\n{more}", path).samples[0].at.month == month


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Time,Irradiance\n05/06/2024 10:00,800\n", "05/06/2024 can be read with the day or the month first"),
        ("Time,Irradiance\n13/06/2024 10:00,1\n06/14/2024 10:00,1\n", "day first and others the month"),
        ("Time,Irradiance\n12:58,1\n12:59,1\n1:00,1\n", "jumps from 12:59 to 01:00"),
        ("Time;Irradiance\n10:00;1,013\n", "about one or about a thousand"),
        ("Time,Wind speed\n10:00,4\n", r"no unit.*\(m/s\)"),
        ("Time,Irradiation (Wh/m2)\n10:00,4\n", "no unit"),
        ("Time,Irradiance\n", "no row"),
        ("Time,Irradiance\n" + "\n" * MAX_LOG_ROWS, "over the limit"),
    ],
    ids=range(8),
)
def test_an_unusable_log_is_refused_with_its_cause(text, cause):
    with pytest.raises(BadFile, match=cause):
        read(text)


def test_noon_and_midnight_are_read_from_a_twelve_hour_clock():
    log = read("Time,Irradiance\n12:05 a. m.,0\n12:05 p. m.,900\n")
    assert [sample.at.hour for sample in log.samples] == [0, 12]


@pytest.mark.parametrize(("other", "value"), [("987", 1013), ("987.5", 1013), ("987,125", 1.013)])
def test_the_rest_of_a_column_tells_a_thousands_mark_from_a_decimal_one(other, value):
    assert read(f"Time;Irradiance\n10:00;1,013\n10:01;{other}\n").samples[0].irradiance_w_m2 == value


def test_rows_and_values_that_cannot_be_read_are_counted():
    log = read('Time,GHI (W/m2),Temp (C)\n10:00,800,20\n25:00,1,2\n10:02,"x\n10:03,-9999,21\n10:04,8,5,20\n')
    assert [(sample.irradiance_w_m2, sample.air_c) for sample in log.samples] == [(800, 20), (None, 21)]
    assert log.notes == ["3 rows (lines 3, 4, 6) could not be read.", "1 row (line 5) had no usable 'GHI (W/m2)'."]


def test_local_time_is_preferred_and_utc_is_pointed_out():
    assert read("Time UTC,Local time,GHI\n11:05,13:05,800\n").samples[0].at.hour == 13
    assert "UTC" in read("Time,GHI\n2024-06-13T11:05:00Z,800\n").notes[0]
    assert read("Time (UTC+02:00),GHI (W/m2)\n2024-06-13 13:05,800\n").notes == []


def test_each_quantity_is_interpolated_held_or_missing_by_its_own_tolerance():
    def later(minutes):
        return AT + timedelta(minutes=minutes)

    samples = [Sample(later(4), 800), Sample(AT, 400), Sample(AT, air_c=20, wind_m_s=3), Sample(later(240), 100)]
    assert conditions_at(samples, [AT, later(1), later(9), later(20), later(120)]) == [
        Sample(AT, 400, 20, 3),
        Sample(later(1), 500, 20, 3),
        Sample(later(9), 800, 20, 3),
        Sample(later(20), None, 20),
        Sample(later(120)),
    ]
    assert conditions_at([], [AT]) == [Sample(AT)]


@given(
    st.sampled_from(list(LOGS.values())),
    st.sampled_from(["utf-8", "utf-16"]),
    st.lists(st.tuples(st.integers(0, 999), st.sampled_from(b'09:/.,;"-e(\n') | st.integers(0, 255)), max_size=6),
    st.none() | st.integers(0, 400),
)
def test_a_damaged_log_gives_plausible_samples_or_a_refusal(text, encoding, changes, length):
    data = bytearray(text.encode(encoding))
    for place, value in changes:
        data[place % len(data)] = value
    with suppress(BadFile):
        if log := read_log(bytes(data[:length]), "log.csv"):
            assert log.samples
            assert all(-20 <= (sample.irradiance_w_m2 or 0) <= 2000 for sample in log.samples)


def test_every_zenmuse_frame_gets_its_day_s_conditions(real_data):
    root = real_data / "zenmuse-xt-flights"
    logs = [read_log(path.read_bytes(), str(path.relative_to(root))) for path in root.rglob("*.csv")]
    moments = sorted(photo_capture(path.read_bytes()).taken_at for path in root.glob("*/Images/*/*"))
    found = conditions_at([sample for log in logs for sample in log.samples], moments)
    assert [log.dated for log in logs] == [True] * 8
    assert sum(len(log.samples) for log in logs) == 1205
    assert sum(150 < sample.irradiance_w_m2 < 850 for sample in found) == 182
    assert sum(None not in (sample.air_c, sample.wind_m_s, sample.humidity_percent) for sample in found) == 156
